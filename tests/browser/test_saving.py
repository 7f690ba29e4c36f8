"""Nothing that is typed is lost, whatever happens to the server."""

import json
import resource
import urllib.error
from contextlib import ExitStack

import psutil
import pytest
from playwright.sync_api import expect

from engine.model.edits import value_at
from engine.storage.home import Home
from engine.storage.runs import Status
from tests.browser.planner import FIRST_RUN_MS, Planner
from tests.support.rooms import finished, workshop_on
from tests.support.servers import ask, free_port, postgresql, redis, serving, started
from tests.support.sites import one_load, random_site

NODES = "site.nodes"
AWAY = "The server cannot be reached"


class Server:
    """One that can be killed, and started again on the same port."""

    def __init__(self, folder):
        self.folder, self.port, self.running = folder, 0, ExitStack()
        self.start()

    def start(self):
        self.url, self.process = self.running.enter_context(serving(self.folder, self.port))
        self.port = int(self.url.rpartition(":")[2])

    def limit_files(self, size_bytes=resource.RLIM_INFINITY):
        """Like a full disk, but it needs no rights: no file of it or its jobs may be larger."""
        server = psutil.Process(self.process.pid)
        for process in (server, *server.children()):
            process.rlimit(resource.RLIMIT_FSIZE, (size_bytes, resource.RLIM_INFINITY))

    def kill(self):
        self.running.close()


@pytest.fixture
def own(browser, tmp_path):
    """A planner with a server of their own. Failed requests are expected, but no other error."""
    server, problems = Server(tmp_path), []
    with browser.new_context(base_url=server.url, device_scale_factor=0.5) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: problems.append(str(error)))
        yield Planner(page, Home(tmp_path)), server
    server.kill()
    assert problems == [] and "Traceback" not in (tmp_path / "errors.log").read_text()


def test_edits_wait_while_the_server_is_down_and_are_saved_when_it_returns(own):
    planner, server = own
    planner.open(random_site(1), "site?tab=prices")
    planner.tab("Nodes")
    planner.cell(NODES, 1, "name").wait_for()
    planner.tab("Cables")
    planner.field("Voltage limit, %").wait_for()
    planner.tab("Catalogue")
    takes_a_fraction = 'input[id*="equipment."][inputmode]:not([id*=life_years])'
    prices = planner.page.locator(takes_a_fraction).filter(visible=True)
    prices.nth(14).wait_for()  # more than the 12 requests that Dash keeps open
    planner.shows_state("Saved")
    server.kill()
    paths = []
    for field in prices.all()[:15]:
        field.fill("0.9")
        paths.append(json.loads(field.get_attribute("id"))["path"])
    planner.tab("Cables")
    planner.field("Voltage limit, %").fill("70")
    planner.tab("Nodes")
    planner.page.locator(f'[data-table="{NODES}"] [row-index="3"] .ag-selection-checkbox').click()
    planner.press("Delete ticked rows")
    planner.type_in(NODES, 1, "name", "Mill")
    planner.type_in(NODES, 2, "x_m", "77")
    planner.sees(AWAY)
    planner.shows_state("Not saved: ")
    before = planner.home.projects.get(planner.project_id)
    assert before == random_site(1)

    server.start()
    planner.saved(lambda p: (p.site.nodes[1].name, p.site.nodes[2].x_m) == ("Mill", 77))
    after = planner.home.projects.get(planner.project_id)
    assert len(after.site.nodes) == len(before.site.nodes) - 1
    assert [path for path in paths if value_at(after, path) not in (0.9, 0.009)] == []
    planner.misses(AWAY)
    planner.shows_state("Not saved: correct what is marked")
    planner.tab("Cables")
    planner.sees("Enter a number of at most 50")


def test_leaving_with_an_unsent_edit_warns_and_a_reload_still_sends_it(own):
    planner, _ = own
    planner.open(random_site(1), "site")
    planner.field("Voltage, V").click()
    planner.page.route("**/_dash-update-component*", lambda route: route.abort())
    planner.page.route("**/health", lambda route: route.fulfill(status=502, body="Bad gateway"))
    planner.field("Voltage, V").fill("690")
    planner.shows_state("Not saved: 1 change waits")
    warnings = []
    planner.page.on("dialog", lambda dialog: (warnings.append(dialog.type), dialog.accept()))
    planner.page.reload()
    planner.page.unroute_all()
    expect(planner.field("Voltage, V")).to_have_value("690")
    planner.shows_state("Saved")
    planner.page.reload()
    assert warnings == ["beforeunload"]


@pytest.mark.long
def test_optimize_and_the_board_do_not_look_alive_when_the_server_hangs(own):
    planner, server = own
    run, _ = finished(planner.home, one_load(10, 50, search__generations=1))
    workshop_id = planner.home.workshops.add(run.id, workshop_on("network"))
    going = planner.home.runs.enqueue(run.project_id, one_load(10, 50), "A run")
    planner.home.runs.update(going, status=Status.RUNNING, heartbeat_at=1e11, fraction_done=0.5)
    planner.page.goto(f"/projects/{run.project_id}/optimize")
    board = Planner(planner.page.context.new_page(), planner.home)
    board.page.goto(f"/projects/{run.project_id}/workshops/{workshop_id}")
    planner.sees("designs tried")
    board.sees("Joining and counting")
    psutil.Process(server.process.pid).suspend()
    planner.sees("The state of this run is not known")
    planner.misses("Running")
    planner.misses("designs tried")
    board.sees("Nobody can join now")
    expect(board.page.locator("#board-invitation")).to_be_hidden()
    psutil.Process(server.process.pid).resume()
    planner.sees("designs tried")
    board.misses("Nobody can join now")


def test_a_full_disk_is_named_and_an_edit_waits_for_space(own):
    planner, server = own
    planner.open(random_site(1), "site?tab=loads")
    planner.sees("Drop load files here")
    server.limit_files(5000)
    planner.upload("loads", {"mill.csv": "kW\n" + "2\n3\n" * 4380})
    planner.sees("disk is full, so nothing was changed")
    assert not list((server.folder / "uploads").iterdir())
    planner.tab("Nodes")
    planner.field("Voltage, V").fill("690")
    planner.shows_state("Not saved: 1 change waits")
    expect(planner.page.locator("#server-trouble")).to_contain_text("disk is full")
    with pytest.raises(urllib.error.HTTPError, match="503") as refused:
        ask(server.url, "/health")
    assert json.load(refused.value)["disk"] == "full"
    planner.go("Projects")  # the bin must stay within reach
    planner.press("Delete")
    planner.sees("to the bin?")
    server.limit_files()
    planner.shows_state("Saved")
    (project,) = planner.home.projects.summaries()
    assert planner.home.projects.get(project.id).site.voltage_v == 690


@pytest.mark.long
def test_a_run_that_fills_the_disk_says_so_and_keeps_its_result(own):
    planner, server = own
    planner.open(random_site(1, search__seconds=6), "optimize")
    planner.press("Start the search")
    planner.sees("designs tried", FIRST_RUN_MS)
    server.limit_files(5000)
    planner.sees("this run cannot store what it finds", 5000)
    planner.page.wait_for_timeout(7000)  # the search is over by now
    server.limit_files()
    planner.explore_results()
    (run,) = planner.home.runs.of_project(planner.project_id)
    assert (run.status, run.message) == (Status.FINISHED, "")


def test_a_run_says_that_it_waits_for_redis_and_starts_when_it_is_back(browser, tmp_path):
    port = free_port()
    with ExitStack() as stack:
        settings = {
            "REEFGRID_BROKER_URL": f"redis://127.0.0.1:{port}/0",
            "REEFGRID_DATABASE_URL": stack.enter_context(postgresql()),
        }
        url, _ = stack.enter_context(serving(tmp_path, **settings))
        home = Home(tmp_path, settings["REEFGRID_DATABASE_URL"])
        stack.callback(home.database.engine.dispose)
        planner = Planner(stack.enter_context(browser.new_context(base_url=url)).new_page(), home)
        planner.open(one_load(10, 50, search__generations=1), "optimize")
        planner.press("Start the search")
        planner.sees("This run waits because Redis does not answer", 5000)
        stack.enter_context(redis(port))
        stack.enter_context(started(tmp_path / "worker", "worker", **settings))
        planner.misses("Redis does not answer")
        planner.explore_results()
    assert "Traceback" not in (tmp_path / "errors.log").read_text()


def test_the_app_loads_where_the_system_calls_scripts_text(browser, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import mimetypes\nfor end in '.js', '.css', '.svg': mimetypes.add_type('text/plain', end)"
    )
    with serving(tmp_path, PYTHONPATH=str(tmp_path)) as (url, _), browser.new_context() as context:
        planner, types = Planner(context.new_page(), Home(tmp_path)), set()
        planner.page.on("response", lambda reply: types.add(reply.headers.get("content-type", "")))
        planner.page.goto(url)
        planner.sees("Electrify a village")
        assert {kind.partition(";")[0] for kind in types} >= {"text/css", "image/svg+xml"}
        assert not any("text/plain" in kind for kind in types)


def test_a_request_whose_answer_is_lost_acts_once(own):
    planner, _ = own
    planner.home.projects.add(random_site(1))
    planner.page.goto("/")
    planner.sees("Duplicate")
    lost = []

    def lose_the_first_answer(route):
        if "x-reefgrid-request" in route.request.headers and not lost:
            lost.append(route.fetch().status)
            return route.abort()
        return route.continue_()

    planner.page.route("**/_dash-update-component*", lose_the_first_answer)
    planner.press("Duplicate")
    planner.sees("(copy)")
    assert lost == [200] and len(planner.home.projects.summaries()) == 2


def test_what_is_typed_just_before_leaving_a_page_is_saved_first(planner):
    planner.open(one_load(10, 50, search__generations=1), "site")
    link = planner.page.get_by_role("navigation").get_by_role("link", name="Optimize")
    planner.field("Voltage, V").fill("690")
    link.dispatch_event("click")  # with no pause, and the field keeps the focus
    planner.sees("Start the search")
    assert planner.home.projects.get(planner.project_id).site.voltage_v == 690

    planner.go("Site")
    planner.cell(NODES, 1, "x_m").dblclick()
    planner.cell(NODES, 1, "x_m").locator("input").fill("61")
    planner.page.go_back()
    planner.sees("Start the search")
    assert planner.home.projects.get(planner.project_id).site.nodes[1].x_m == 61


def test_a_word_is_one_change_however_many_letters_it_has(planner):
    planner.open(random_site(1), "site")
    planner.field("Voltage, V").clear()
    planner.field("Voltage, V").press_sequentially("11000")
    planner.saved(lambda p: p.site.voltage_v == 11_000)
    changes = planner.home.projects.next_changes(planner.project_id)
    assert changes.undo == "Voltage from 400 to 11,000"


def test_a_reload_keeps_the_open_tab_and_a_form_that_is_not_sent(planner):
    planner.open_finished(random_site(1, search__generations=2))
    for page, tab, text in (
        ("Results", "All designs", "Click a row to draw it"),
        ("Site", "Routes", "Forbidden routes"),
        ("Compare", "Sweeps", "New sweep"),
    ):
        planner.go(page)
        planner.tab(tab)
        planner.sees(text)
        planner.page.reload()
        expect(planner.page.get_by_role("tab", selected=True)).to_have_text(tab)
        planner.sees(text)
    planner.go("Workshop")
    planner.field("Title").fill("Town hall")
    planner.shows_state("Saved")
    planner.go("Site")
    planner.sees("Describe the place")
    planner.go("Workshop")
    expect(planner.field("Title")).to_have_value("Town hall")
    planner.press("Open the workshop")
    planner.tab("People and paper forms")
    planner.sees("Who has answered")
    planner.page.reload()
    planner.sees("Who has answered")
