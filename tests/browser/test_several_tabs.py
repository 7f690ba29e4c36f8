import os
import time
from contextlib import ExitStack

import psutil
import pytest
from playwright.sync_api import expect

from engine.storage.home import Home
from engine.storage.runs import MOST_UNFINISHED, Status
from tests.browser.conftest import watch
from tests.browser.planner import Planner
from tests.support.servers import serving, until
from tests.support.sites import one_load

# Each run starts a process, so the full 200 take longer than all other tests together.
RUNS = int(os.environ.get("REEFGRID_TEST_RUNS", 10))
QUICK = {"search__algorithm": "mo-sl-cro", "search__generations": 1}


def test_two_tabs_do_not_overwrite_each_other(planner, context):
    planner.open(one_load(10, 50), "site")
    other = Planner(context.new_page(), planner.home)
    other.page.goto(planner.page.url)
    expect(other.cell("site.nodes", 1, "x_m")).to_have_text("50")
    planner.field("Voltage, V").fill("690")
    planner.type_in("site.nodes", 1, "x_m", "70")
    planner.saved(lambda project: (project.site.voltage_v, project.site.nodes[1].x_m) == (690, 70))
    other.field("Power factor").fill("0.9")
    other.saved(lambda project: project.site.power_factor == 0.9)
    other.field("Voltage, V").fill("230")
    other.type_in("site.nodes", 1, "y_m", "5")
    expect(other.page.get_by_text("changed in another tab")).to_have_count(2)
    site = planner.home.projects.get(planner.project_id).site
    assert (site.voltage_v, site.nodes[1].x_m, site.nodes[1].y_m) == (690, 70, 0)


@pytest.mark.long
def test_an_interrupted_run_says_so_and_is_run_again(planner):
    project = one_load(10, 50, **QUICK)
    project_id = planner.home.projects.add(project)
    planner.home.runs.update(
        planner.home.runs.enqueue(project_id, project, "A run"),
        status=Status.RUNNING,
        heartbeat_at=0,
    )
    planner.page.goto(f"/projects/{project_id}/optimize")
    planner.sees("Its job ended unexpectedly")
    planner.press("Run again")
    planner.explore_results()


def test_many_runs_from_four_browsers(browser, tmp_path):
    home, problems = Home(tmp_path), []
    with serving(tmp_path) as (url, process), ExitStack() as opened:
        server = psutil.Process(process.pid)
        planners = [
            Planner(
                watch(
                    opened.enter_context(
                        browser.new_context(base_url=url, device_scale_factor=0.25)
                    ).new_page(),
                    url,
                    problems,
                ),
                home,
            )
            for _ in range(4)
        ]
        for planner in planners:
            planner.open(one_load(10, 50, **QUICK), "optimize")
        projects = [planner.project_id for planner in planners]

        def runs():
            return [run for project_id in projects for run in home.runs.of_project(project_id)]

        def start(planner):
            with planner.page.expect_response(
                lambda reply: "run-start.n_clicks" in (reply.request.post_data or "")
            ) as answer:
                planner.press("Start the search")
            return "already under way or waiting" not in answer.value.text()

        def held():
            files = [
                file
                for file in server.open_files()
                if "sqlite" in file.path or file.path.endswith(("db", "-wal", "-shm"))
            ]
            return len(server.children(recursive=True)), server.num_fds() - len(files) - len(
                server.net_connections()
            )

        def has_let_go():
            # The page's first poll reaps the ended jobs, so it must not be cut short.
            with planners[0].page.expect_response(
                lambda reply: "run-poll" in (reply.request.post_data or "")
            ):
                planners[0].page.reload()
            return all(now <= then for now, then in zip(held(), before, strict=True))

        start(planners[0])  # the first starts a helper process of the standard library, which stays
        planners[0].explore_results()
        planners[0].go("Optimize")
        before, accepted, refused, deadline = held(), 1, 0, time.monotonic() + 120 + 10 * RUNS
        blocker = home.runs.enqueue(
            projects[0], one_load(10, 50), "Holds the slot, so that the queue fills"
        )
        home.runs.update(blocker, status=Status.RUNNING, heartbeat_at=time.time() + 1e6)
        while accepted < RUNS:
            assert time.monotonic() < deadline
            for planner in planners[: RUNS - accepted]:
                is_accepted = start(planner)
                accepted, refused = accepted + is_accepted, refused + (not is_accepted)
                assert len(home.runs.unfinished()) <= MOST_UNFINISHED
                if not is_accepted:
                    planner.sees("Let one finish, or cancel one")
                    home.runs.delete(blocker)
                    until(lambda: len(home.runs.unfinished()) < MOST_UNFINISHED - 2)
        until(lambda: not home.runs.unfinished())
        assert refused and [run.status for run in runs()] == [Status.FINISHED] * RUNS
        until(has_let_go, 60)
    assert problems == [] and (tmp_path / "errors.log").read_text() == ""
