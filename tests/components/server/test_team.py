"""A server and two workers on real Redis and PostgreSQL, each with a folder of its own."""

import subprocess
import urllib.error
from contextlib import ExitStack
from dataclasses import dataclass

import psutil
import pytest

from app import main
from engine.model.result import Result
from engine.model.sweep import SweepPlan, SweepResult
from engine.runs import recovery
from engine.storage.home import Home
from engine.storage.project_file import export_project, import_project
from engine.storage.runs import Status
from engine.studies.registry import STUDIES
from engine.studies.study import Unwatched
from engine.studies.sweeps import Sweep
from tests.support.rooms import person
from tests.support.servers import ask, free_port, launch, postgresql, redis, serving, started, until
from tests.support.sites import changed, optimize, random_site
from tests.test_released_formats import FIXTURES

pytestmark = pytest.mark.xdist_group("team")  # they share their servers, and go in order
PROJECT = random_site(1, search={"algorithm": "mo-sl-cro", "generations": 30})
ENDLESS = changed(PROJECT, search__seconds=600)


@dataclass
class Team:
    url: str
    home: Home
    workers: list
    broker: subprocess.Popen

    def start(self, project, plan=None):
        run_id = self.home.runs.enqueue(
            self.home.projects.add(project), project, "A run", plan and plan.model_dump_json()
        )
        launch(self.url, run_id)
        return run_id

    def ended(self, run_id):
        until(
            lambda: (
                recovery.recover(self.home.runs, has_workers=True)
                or self.home.runs.get(run_id).is_over
            )
        )
        return self.home.runs.get(run_id).status, self.home.runs.document(run_id, "result")

    def two_endless(self):
        runs = [self.start(ENDLESS) for _ in self.workers]
        until(lambda: all(self.home.runs.get(run_id).designs for run_id in runs))
        return runs


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("team"), free_port()
    with ExitStack() as stack:
        broker = stack.enter_context(redis(port))
        settings = {
            "REEFGRID_BROKER_URL": f"redis://127.0.0.1:{port}/0",
            "REEFGRID_DATABASE_URL": stack.enter_context(postgresql()),
        }
        workers = [
            stack.enter_context(
                started(folder / name, "worker", REEFGRID_HOME=str(folder / name), **settings)
            )
            for name in ("one", "two")
        ]
        url, _ = stack.enter_context(serving(folder / "server", **settings))
        home = Home(folder, settings["REEFGRID_DATABASE_URL"])
        stack.callback(home.database.engine.dispose)
        yield Team(url, home, workers, broker)
        assert [path.name for name in ("one", "two") for path in (folder / name).iterdir()] == [
            "errors.log"
        ] * 2
        assert not list(folder.rglob("*.sqlite"))


def test_the_same_seed_gives_the_same_front_as_locally(team):
    assert ask(team.url, "/health") == {"status": "ok", "database": "ok", "broker": "ok"}
    status, document = team.ended(team.start(PROJECT))
    assert status == Status.FINISHED
    assert Result.model_validate_json(document).designs == optimize(PROJECT).designs


def test_both_workers_search_at_once_and_cancel_keeps_their_fronts(team):
    for run_id in team.two_endless():
        team.home.runs.cancel(run_id)
        status, document = team.ended(run_id)
        assert status == Status.CANCELLED and Result.model_validate_json(document).designs


def test_a_sweep_spreads_over_the_workers(team):
    plan, processes = (
        SweepPlan(kind="alone", seeds=2, generations=150),
        [psutil.Process(worker.pid) for worker in team.workers],
    )
    before = [process.cpu_times().user for process in processes]
    status, document = team.ended(team.start(PROJECT, plan))
    spent = [
        process.cpu_times().user - earlier
        for process, earlier in zip(processes, before, strict=True)
    ]
    assert status == Status.FINISHED and min(spent) > sum(spent) / 5
    alone = Sweep(PROJECT, plan, STUDIES["network"], Unwatched()).run()
    assert [trial.front for trial in SweepResult.model_validate_json(document).trials] == [
        trial.front for trial in alone.trials
    ]


def test_an_exported_project_and_its_workshop_live_in_postgresql(team, home):
    project_id = import_project(team.home, (FIXTURES / "format_1/project.reefgrid").read_bytes())
    (held,) = (
        one for one in team.home.workshops.of_project(project_id) if not one.workshop.decision
    )
    team.home.workshops.answer(held.id, "secret", person(0, "Funders", 3))
    back = import_project(home, export_project(team.home, project_id))
    assert home.projects.get(back) == team.home.projects.get(project_id)
    assert len(home.runs.of_project(back)) == len(team.home.runs.of_project(project_id)) > 3
    team.home.projects.delete(project_id)
    assert team.home.workshops.of_project(project_id) == []


def test_undo_and_the_bin_work_in_postgresql_and_emptying_frees_space(team):
    def size_bytes():
        with team.home.database.reading() as connection:
            return connection.exec_driver_sql("SELECT pg_database_size('postgres')").scalar()

    project_id = team.home.projects.add(PROJECT)
    team.home.projects.change(project_id, lambda _: random_site(2, nodes=60, hours=8760))
    team.home.projects.undo(project_id)
    assert team.home.projects.get(project_id) == PROJECT
    team.home.bin.put(project_id)
    team.home.bin.restore(project_id)
    team.home.bin.put(project_id)
    before = size_bytes()
    assert [item.id for item in team.home.bin.items()] == [project_id]
    team.home.bin.empty()
    assert size_bytes() < before - 3e6


def test_a_killed_workers_run_is_marked_interrupted_and_the_other_goes_on(team, monkeypatch):
    monkeypatch.setattr(recovery, "STALE_WORKER_S", 4)
    runs = team.two_endless()
    team.workers[0].kill()
    (lost,) = until(
        lambda: (
            recovery.recover(team.home.runs, True)
            or [one for one in runs if team.home.runs.get(one).is_over]
        )
    )
    status, document = team.ended(lost)
    assert status == Status.INTERRUPTED and Result.model_validate_json(document).designs
    waiting = team.start(PROJECT)
    team.home.runs.cancel(next(one for one in runs if one != lost))
    assert team.ended(waiting)[0] == Status.FINISHED


def test_health_says_when_the_broker_is_gone(team):
    team.broker.kill()
    team.broker.wait()
    with pytest.raises(urllib.error.HTTPError, match="503"):
        ask(team.url, "/health")


def test_a_worker_needs_both_settings(monkeypatch, capsys):
    monkeypatch.setenv("REEFGRID_BROKER_URL", "redis://127.0.0.1:1/0")
    assert main(["worker"]) == 2
    assert "REEFGRID_DATABASE_URL" in capsys.readouterr().err
