"""The gate, on the real app, as a participant and as a planner."""

import http.client
import json
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from components.server import access, phones, workspace
from components.workshop import forms, tries
from tests.support.rooms import finished, workshop_on
from tests.support.sites import one_load

LAN = "http://192.0.2.7:8050"  # never contacted: the test client calls the app itself
ANSWER = {"name": "<b>x</b></script>", "group": "Funders", "answers": {"1": 5}}


@pytest.fixture(scope="module")
def run(dashboard):
    return finished(
        workspace.home(), one_load(40, 100, search__algorithm="mo-sl-cro", search__generations=2)
    )[0]


def switch(dashboard, is_on):
    with dashboard.app_context():
        phones.let_join(is_on)
    return dashboard.extensions["gate"].phone_port


@pytest.fixture(params=["switch off", "switch on"])
def held(dashboard, run, monkeypatch, request):
    switch(dashboard, request.param == "switch on")
    request.addfinalizer(lambda: switch(dashboard, False))
    monkeypatch.setattr(dashboard.extensions["gate"], "host", "0.0.0.0")
    workshops = workspace.home().workshops
    return workshops.get(workshops.add(run.id, workshop_on("network")))


def joined(dashboard, held, answer=ANSWER):
    phone = dashboard.test_client()
    phone.get(f"/join/{held.token}")
    assert phone.post(f"/join/{held.token}", json=answer).status_code == 200
    return phone


def given(page):
    return json.loads(re.search(r'id="given">(.*?)</script>', page.text)[1])


def test_a_participants_credentials_are_refused_on_every_planner_route(dashboard, held, run):
    phone = joined(dashboard, held)
    secret = phone.get_cookie("reefgrid_participant", path="/join").value
    phone.set_cookie("reefgrid_participant", secret)
    known = {"workshop_id": held.id, "project_id": run.project_id, "outcome_id": run.id}
    rules = [
        rule
        for rule in dashboard.url_map.iter_rules()
        if rule.rule not in ("/join", "/join/<token>", "/health")
    ]
    assert "/_dash-update-component" in [rule.rule for rule in rules]
    for rule in rules:
        path = re.sub(r"<(?:[^>]*:)?(\w+)>", lambda name: known.get(name[1], "x"), rule.rule)
        for method in rule.methods:
            for credential in (secret, held.token):
                phone.set_cookie("reefgrid_planner", credential)
                reply = phone.open(
                    path,
                    method=method,
                    query_string={"key": credential},
                    headers={"Authorization": f"Bearer {credential}"},
                )
                assert reply.status_code == 401, (method, path)


def test_the_key_opens_the_app_and_leaves_the_address(dashboard, held):
    laptop, key = dashboard.test_client(), dashboard.extensions["gate"].key
    assert laptop.post("/", data={"key": "wröng"}).status_code == 401
    assert laptop.get(f"/?key={key}").location == "/"
    assert laptop.get("/_dash-layout").status_code == 200


def test_loopback_needs_no_key_unless_a_proxy_is_in_front(dashboard):
    laptop = dashboard.test_client()
    assert laptop.get("/_dash-layout").status_code == 200
    assert laptop.get("/_dash-layout", headers={"X-Forwarded-For": "192.0.2.9"}).status_code == 401
    assert laptop.get("/_dash-layout", base_url=LAN).status_code == 401


def test_a_foreign_host_or_origin_is_refused(dashboard, held, monkeypatch):
    phone, link = joined(dashboard, held), f"/join/{held.token}"
    assert phone.get(link, base_url=LAN).status_code == 200
    assert phone.get(link, base_url="http://other.example").status_code == 400
    for headers in (
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://localhost:9"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert phone.post(link, json=ANSWER, headers=headers).status_code == 403
    assert phone.post(link, data=json.dumps(ANSWER), content_type="text/plain").status_code == 400
    monkeypatch.setenv(access.PUBLIC_URL_VARIABLE, "https://other.example/")
    assert phone.get(link, base_url="http://other.example").status_code == 200
    assert dashboard.extensions["gate"].shared_urls() == ["https://other.example"]


def test_the_form_is_light_and_has_only_ones_own_answers(dashboard, held):
    first, second = (
        joined(dashboard, held),
        joined(dashboard, held, ANSWER | {"name": "Second", "answers": {}}),
    )
    page = first.get(f"/join/{held.token}")
    assert len(page.data) < 150_000
    assert given(page)["own"] == ANSWER
    assert ANSWER["name"] not in page.text and "Second" not in page.text
    assert given(second.get(f"/join/{held.token}"))["own"]["answers"] == {}


@pytest.mark.parametrize(
    "change",
    [
        {"name": "x" * 61},
        {"name": " "},
        {"group": "Other"},
        {"answers": {"1": 4}},
        {"answers": {"2": 3}},
        {"answers": []},
        {"name": "x" * 50_000},
    ],
)
def test_what_the_form_would_not_send_is_refused(dashboard, held, change):
    reply = joined(dashboard, held).post(f"/join/{held.token}", json=ANSWER | change)
    assert reply.status_code == 400 and reply.json["refusal"]
    assert [r.answers for r in workspace.home().workshops.responses(held.id)] == [{"1": 5}]


def test_a_replaced_link_stops_working_and_answers_stay(dashboard, held):
    phone, workshops = joined(dashboard, held), workspace.home().workshops
    workshops.replace_link(held.id)
    assert phone.get(f"/join/{held.token}").status_code == 404
    assert phone.post(f"/join/{held.token}", json=ANSWER).status_code == 404
    assert given(phone.get(f"/join/{workshops.get(held.id).token}"))["own"] == ANSWER


def asked(connection, method, path, body=None, **headers):
    connection.request(method, path, body, headers)
    reply = connection.getresponse()
    reply.read()
    return reply


def test_the_switch_opens_the_participants_routes_alone_and_closes_them_again(dashboard, run):
    workshops, gate = workspace.home().workshops, dashboard.extensions["gate"]
    held = workshops.get(workshops.add(run.id, workshop_on("network")))
    known = {"workshop_id": held.id, "project_id": run.project_id, "outcome_id": run.id}
    assert gate.shared_urls() == []
    port, link = switch(dashboard, True), f"/join/{held.token}"
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=10)) as phone:
        try:
            assert asked(phone, "GET", link).status == asked(phone, "GET", "/join").status == 200
            assert asked(phone, "GET", "/").headers["Location"] == "/join"
            # Not from this machine, and not with the planner's own key.
            for rule in dashboard.url_map.iter_rules():
                path = re.sub(
                    r"<(?:[^>]*:)?(\w+)>", lambda name: known.get(name[1], "x"), rule.rule
                )
                for method in rule.methods if path != "/" and not path.startswith("/join") else ():
                    for own in (path, f"/join/..{path}/x"):
                        reply = asked(phone, method, own, Authorization=f"Bearer {gate.key}")
                        assert reply.status == 404, (method, own)
            assert dashboard.test_client().get("/_dash-layout").status_code == 200
            assert asked(phone, "GET", link).status == 200
        finally:
            assert switch(dashboard, False) is None
        for _ in ("the open connection", "a new one"):
            with pytest.raises(ConnectionError):
                asked(phone, "GET", link)
            phone.close()
    assert switch(dashboard, True) and not switch(dashboard, False)


def test_a_full_room_answers_at_once_through_the_switch_and_no_answer_is_lost(dashboard, run):
    workshops = workspace.home().workshops
    held = workshops.get(workshops.add(run.id, workshop_on("network")))
    port, link = switch(dashboard, True), f"/join/{held.token}"

    def share_a_phone(number):
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as phone:
            cookie = asked(phone, "GET", link).headers["Set-Cookie"].split(";")[0]
            headers = {"Cookie": cookie, "Content-Type": "application/json"}
            for own, value in (("", 3), ("1", 5), ("2", -7)):
                body = json.dumps(ANSWER | {"name": f"{number} {own}", "answers": {"1": value}})
                assert asked(phone, "POST", f"{link}?person={own}", body, **headers).status == 200

    try:
        with ThreadPoolExecutor(100) as pool:
            list(pool.map(share_a_phone, range(100)))
    finally:
        switch(dashboard, False)
    kept = sorted(response.answers["1"] for response in workshops.responses(held.id))
    assert kept == [-7] * 100 + [3] * 100 + [5] * 100


def test_the_code_leads_to_the_form_and_wrong_ones_are_limited(dashboard, held, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(forms, "_tries", tries.Tries(lambda: now[0]))

    def typed(code, device="192.0.2.1"):
        place = {"REMOTE_ADDR": device}
        return dashboard.test_client().post("/join", data={"code": code}, environ_base=place)

    assert typed(f"{held.code[:3]} {held.code[3:]}").location == f"/join/{held.token}"
    assert [typed("12").status_code for _ in range(6)] == [404] * 5 + [429]
    assert (typed(held.code).status_code, typed(held.code, "192.0.2.2").status_code) == (429, 303)
    now[0] = 301
    assert typed(held.code).status_code == 303
    statuses = [typed("12", f"198.51.100.{at}").status_code for at in range(96)]
    assert statuses == [404] * 95 + [429]
