"""Starts queued runs as Dash background jobs.

The callback must stay in a plain module: a spawned process cannot import a page. It has no
outputs, progress or cancel of Dash's own, which a reload would lose; the runs table has those.
"""

import os
import signal
import time
from contextlib import suppress

import diskcache
import multiprocess
from dash import CeleryManager, DiskcacheManager, Input, callback, dcc, set_props

from components.server import team, workspace
from engine.errors import InputError
from engine.model.project import Project
from engine.runs.job import Job
from engine.runs.recovery import recover
from engine.storage.database import DiskFullError, StorageError
from engine.storage.home import Home
from engine.storage.runs import Status
from engine.studies.registry import STUDIES
from engine.studies.study import run_title

_REQUEST = "launch-request"
_RELAUNCH_AFTER_S = 10


class _Manager(DiskcacheManager):
    def terminate_job(self, job: object) -> None:
        # Dash would kill a tab's earlier job when it starts another. Reaping the ended ones
        # instead also frees their descriptors.
        multiprocess.active_children()


def job_manager(home: Home) -> DiskcacheManager | CeleryManager:
    if team.broker_url():
        return team.manager()
    # A forked job inherits locks and SQLite connections, and hangs or loses rows.
    multiprocess.set_start_method("spawn", force=True)
    # diskcache unpickles what it finds, so nobody else may write to its folder.
    return _Manager(diskcache.Cache(str(home.private_folder("jobs"))))


def launcher() -> dcc.Store:
    """Belongs in the shell, so that leaving a page does not drop a request."""
    return dcc.Store(id=_REQUEST)


def launch(run_id: str) -> None:
    if not team.is_broker_down():  # or it stays queued, and `tend_runs` starts it later
        set_props(_REQUEST, {"data": {"run": run_id, "at": time.time()}})


def queue_run(
    project_id: str, project: Project, title: str, plan: str | None = None, name: str = ""
) -> str:
    home = workspace.home()
    try:
        home.check_space()
    except DiskFullError as error:  # refused, so that it does not start unseen much later
        raise InputError(str(error)) from None
    run_id = home.runs.enqueue(project_id, project, title, plan, name)
    launch(run_id)
    return run_id


def start_run(project_id: str, project: Project, remark: str = "", name: str = "") -> str:
    study = STUDIES[project.study]
    if faults := study.check(project):
        raise InputError(faults[0].message)
    return queue_run(project_id, project, run_title(project.search, study) + remark, name=name)


def tend_runs() -> None:
    """Called by whatever polls: ends dead runs, and starts one whose request a reload lost."""
    runs = workspace.home().runs
    multiprocess.active_children()
    with suppress(StorageError):  # the page names the cause, and the next poll tries again
        recover(runs, bool(team.broker_url()))
        for run in runs.unfinished():
            is_lost = time.time() - run.heartbeat_at > _RELAUNCH_AFTER_S
            if run.status == Status.QUEUED and is_lost and not team.is_broker_down():
                runs.update(run.id, only_if=(Status.QUEUED,), heartbeat_at=time.time())
                launch(run.id)
                return


@callback(Input(_REQUEST, "data"), background=True, interval=5000, prevent_initial_call=True)
def execute(request: dict[str, str] | None) -> None:
    if request and team.broker_url():
        team.job_of(str(request["run"])).execute()
    elif request:
        job = Job(workspace.home().runs, str(request["run"]))
        signal.signal(signal.SIGINT, lambda *_: job.stop())  # Ctrl+C on the server reaches jobs
        if hasattr(os, "nice"):
            os.nice(4)  # pages and participants come first
        job.execute()
