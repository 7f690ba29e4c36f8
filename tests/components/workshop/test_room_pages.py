"""What a room reads: every text in every language, and nothing of fewer than three people."""

import gzip
import json
import re

import pytest

from components.handover.report import report_html
from components.server import plain_pages, workspace
from components.workshop import catalogues, everyday, findings, language
from components.workshop.cards import option_of
from components.workshop.language import LOCALES, PLACEHOLDER, Language, languages, texts_of
from components.workshop.short_list_form import options_of
from engine.model.base import revised
from engine.model.workshop import Workshop
from engine.readers.case import example_path, read_case
from engine.studies.registry import FRONTS
from tests.support.rooms import finished, person
from tests.support.sites import changed
from tests.support.villages import strewn_village, with_sun


def workshop_of(outcome, designs, **agenda):
    """With every text as the app proposes it."""
    names = everyday.names_of(outcome.info, [outcome.result.designs[at] for at in designs])
    criteria = [
        {
            "key": m.key,
            "title": everyday.WORDS[m.key].title,
            "detail": everyday.WORDS[m.key].sentence,
        }
        for m in everyday.first_criteria(outcome.info)
    ]
    options = [option_of(outcome, at, name) for at, name in zip(designs, names, strict=True)]
    agenda |= {"title": "123", "criteria": criteria, "groups": everyday.GROUPS, "options": options}
    agenda["second_front"] = outcome.id != outcome.run.id
    workshops = workspace.home().workshops
    return workshops.get(workshops.add(outcome.run.id, Workshop(agenda=agenda)))


@pytest.fixture(scope="module")
def plan(dashboard):
    return workspace.outcome(finished(workspace.home(), with_sun(strewn_village(60)))[0].id)


def given(page):
    return json.loads(re.search(r'id="given">(.*?)</script>', page.text)[1])


def close(held):
    workspace.home().workshops.change(
        held.id, lambda own, _: revised(own, decision=findings.room_of(held.id).tally.decision())
    )


@pytest.mark.parametrize("code", [path.stem for path in LOCALES.glob("*.po")])
def test_no_translation_is_missing(code):
    texts, own = catalogues.all_texts(), texts_of(LOCALES / f"{code}.po")
    assert list(texts_of(language.TEMPLATE)) == texts, "run make format"
    assert [text for text in texts if not own.get(text)] == []
    assert [
        t for t in texts if sorted(PLACEHOLDER.findall(t)) != sorted(PLACEHOLDER.findall(own[t]))
    ] == []


def test_the_five_languages_are_there_and_every_objective_has_everyday_words():
    assert {"en", "es", "fr", "pt", "sw"} <= set(languages())
    assert {m.key for front in FRONTS.values() for m in front.objectives} <= everyday.WORDS.keys()
    icons = set(re.findall(r'<symbol id="(\w+)"', plain_pages.source_of("parts.html")))
    assert {words.icon for words in everyday.WORDS.values()} <= icons
    source = "".join(
        p.read_text()
        for p in (LOCALES.parent / "forms.py", LOCALES.parents[2] / "engine/storage/workshops.py")
    )
    assert all(text[:25] in source for text in catalogues.REFUSALS)


@pytest.mark.parametrize(
    "study", ["village", "island", "feeder", "uncertainty", "network", "supply"]
)
def test_no_page_of_a_room_has_a_word_that_goes_past_the_catalogue(
    dashboard, plan, study, monkeypatch
):
    """In a language whose every text is a mark, only units and the plans' letters may remain."""
    outcomes = [plan]
    if study != "village":
        project = changed(read_case(example_path(study)).project, search__generations=2)
        run, result = finished(workspace.home(), project)
        outcomes = [
            workspace.outcome(run.id + end)
            for end in ["", "-second"][: 1 + bool(result.second_front)]
        ]
    known = texts_of(language.TEMPLATE)
    marks = {text: "§ " + " ".join(re.findall(r"{\w+}", text)) for text in known}
    monkeypatch.setattr(Language, "usual", lambda self, text: marks.get(text, text))
    client = dashboard.test_client()
    for outcome in outcomes:
        size, needs = outcome.result.size, everyday.NEEDS * (study == "island")
        held = workshop_of(outcome, [0, size // 2, size - 1], needs=needs)
        keys = findings.room_of(held.id).tally.questions.keys
        for at in range(4):
            answers = dict.fromkeys(keys, 3) | {"rank": (12, 3)[at % 2]}
            response = revised(person(0, "Residents"), name=str(at), answers=answers)
            workspace.home().workshops.answer(held.id, f"secret {at}", response)
        form = client.get(f"/join/{held.token}?lang=sw")
        assert len(form.data) < 150_000
        pages = ["blank?", "board?", "board?present&", "board?present&questions&"]
        texts = [client.get(f"/workshops/{held.id}/{page}lang=sw").text for page in pages]
        close(held)
        texts += [client.get(f"/workshops/{held.id}/record?lang=sw").text, form.text]
        for html in texts:
            assert '<html lang="sw"' in html
            shown = re.sub(
                r'(?s)<(script|style|select|title)\b.*?</\1>|<p class="hint" lang="en">.*?</p>',
                "",
                html,
            )
            shown = re.sub(r"<[^>]*>|&\w+;", " ", shown).replace(outcome.inputs.place, "")
            words = set(re.findall(r"[A-Za-z]{3,}", shown)) - {"kWh"}
            assert len(words) <= ("§" in shown and html is texts[-2]), words  # the record's month
        for step in given(form)["steps"]:
            said = [item[key] for item in step.get("items", ()) for key in ("title", "sentence")]
            said += [title for _, title in step.get("rows", ())]
            assert set(said) <= {"§ "}


def test_the_language_and_the_numbers_follow_the_phone_or_the_choice(dashboard, plan):
    held = workshop_of(plan, [0, 5, plan.result.size - 1])
    rounded = f"{float(format(plan.result.designs[0].value('investment'), '.3g')):,.0f}"
    phone, link = dashboard.test_client(), f"/join/{held.token}"
    for accepted, lang, mark in (
        ("de, es-ES;q=0.8, en;q=0.5", "es", "."),
        ("es-MX", "es", ","),
        ("fr", "fr", "\N{NARROW NO-BREAK SPACE}"),
        ("xx-!, ../en", "en", ","),
    ):
        page = phone.get(link, headers={"Accept-Language": accepted}).text
        assert f'<html lang="{lang}"' in page and rounded.replace(",", mark) in page
    assert "Nenhuma pessoa a reviu" in phone.get(f"{link}?lang=pt").text
    assert '<html lang="pt"' in phone.get(link, headers={"Accept-Language": "fr"}).text
    workspace.home().workshops.reword(held.id, "pt", {"Monthly bill": "<b>{x.y}</b>"})
    assert "&lt;b&gt;{x.y}&lt;/b&gt;" in phone.get(link).text
    assert "{x.y}" not in phone.get(f"{link}?lang=es").text


def test_a_cards_figures_stay_as_they_were_offered(dashboard, plan):
    held, phone = workshop_of(plan, [0, 5, 9]), dashboard.test_client()
    before, projects = phone.get(f"/workshops/{held.id}/blank").text, workspace.home().projects
    projects.change(plan.run.project_id, lambda own: changed(own, finance__grant_share=0.5))
    now = options_of(workspace.outcome(plan.id), [1, 6], ["a", "b"])
    assert now[0].values != held.workshop.agenda.options[0].values
    assert phone.get(f"/workshops/{held.id}/blank").text == before
    projects.undo(plan.run.project_id)


def test_the_map_says_which_plans_connect_each_house(dashboard, plan):
    designs = [0, plan.result.size - 1]
    reply = dashboard.test_client().get(f"/join/{workshop_of(plan, designs).token}?houses")
    houses = json.loads(gzip.decompress(reply.data))["houses"]
    node = plan.inputs.site.nodes[1]
    assert houses[0][:2] == [round(node.x_m), round(-node.y_m)]
    for bit, at in enumerate(designs):
        connected = [pole is not None for pole in plan.result.designs[at].drops]
        assert [bool(house[2] >> bit & 1) for house in houses] == connected


def test_no_weights_of_a_group_or_a_room_under_three_are_shown(dashboard, plan):
    held, client = workshop_of(plan, [0, 5, 9]), dashboard.test_client()

    def join(name, group, value):
        answers = {"1": value, "2": value, "3": 1}
        workspace.home().workshops.answer(held.id, name, revised(person(0, group), answers=answers))
        room = findings.room_of(held.id)
        pages = client.get(f"/workshops/{held.id}/board").text
        panels = repr(findings.summary_panels(room))
        return (
            pages,
            panels,
            {trace["name"] for trace in findings.weights_chart(room.tally)["data"]},
        )

    for name in "ab":
        board, panels, traces = join(name, "Residents", 9)
        assert 'class="weight"' not in board and "%" not in panels and not traces
    join("c", "Residents", 9)
    board, panels, traces = join("d", "Funders", -9)
    assert 'class="weight"' in board
    # The residents' weights would give the one funder's away.
    assert not {"Funders", "Residents"} & traces and "Funders" not in panels
    close(held)
    assert (
        "Funders"
        not in report_html(plan, 0).partition("The workshop")[2].partition("Assumptions")[0]
    )
    record = client.get(f"/workshops/{held.id}/record").text
    assert "another plan: \u20681\u2069 of \u20684" in record or "another plan: 1 of 4" in record
    assert "The group" not in record
