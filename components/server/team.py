"""Jobs on other machines: Dash's Celery manager on Redis, and the worker."""

import os
import secrets
import time
from functools import cache, lru_cache
from typing import Any

from dash import CeleryManager

from components.server import workspace
from engine.errors import InputError
from engine.runs.job import Job
from engine.storage.home import DATABASE_VARIABLE

BROKER_VARIABLE = "REEFGRID_BROKER_URL"
_HELP = "reefgrid.help_with_sweep"
_MOST_HELPERS = 16


def broker_url() -> str:
    return os.environ.get(BROKER_VARIABLE, "")


class _Manager(CeleryManager):
    def terminate_job(self, job: object) -> None:
        """Dash would end a tab's earlier job when it starts another. Cancel is a flag instead."""


@cache
def _celery() -> Any:
    if not (broker_url() and os.environ.get(DATABASE_VARIABLE)):
        raise InputError(
            f"Workers share no files with the server, so set both {BROKER_VARIABLE} and "
            f"{DATABASE_VARIABLE}."
        )
    if not broker_url().startswith(("redis://", "rediss://")):
        raise InputError(f"{BROKER_VARIABLE} must name Redis, as in redis://host:6379/0.")
    try:
        import celery
        import redis  # noqa: F401 - Celery would miss it only at the first job
    except ImportError:
        raise InputError(
            'Workers need Celery and Redis. Install Reefgrid with its "team" extra.'
        ) from None
    app = celery.Celery("reefgrid", broker=broker_url(), backend=broker_url())
    # A worker takes a job only when it is free, so that none waits behind a long search.
    app.conf.update(
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        accept_content=["json"],
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        redis_socket_connect_timeout=3,
        redis_socket_timeout=10,
    )
    app.task(name=_HELP, ignore_result=True)(_help_with_sweep)
    return app


@cache
def manager() -> CeleryManager:
    return _Manager(_celery())


def ping() -> None:
    _celery().backend.client.ping()


def is_broker_down() -> bool:
    return bool(broker_url()) and _is_down_in(int(time.monotonic()))


@lru_cache(maxsize=1)
def _is_down_in(_second: int) -> bool:
    """Pages ask many times a second."""
    try:
        ping()
    except Exception:  # the driver has its own
        return True
    return False


def job_of(run_id: str) -> Job:
    def call_helpers(searches: int) -> None:
        for _ in range(min(searches - 1, _MOST_HELPERS)):
            _celery().tasks[_HELP].delay(run_id)

    return Job(workspace.home().runs, run_id, call_helpers)


def _help_with_sweep(run_id: str) -> None:
    job_of(run_id).help_with_sweep()


def work() -> None:
    """One search at a time, on all cores. The launcher must have been imported."""
    manager()
    workspace.home().database.check_reachable()
    _celery().worker_main(
        [
            "worker",
            "--pool=solo",
            "--concurrency=1",
            "--loglevel=WARNING",
            f"--hostname={secrets.token_hex(3)}@%h",
            "--without-gossip",
            "--without-mingle",
        ]
    )
