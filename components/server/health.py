"""For the pages, a load balancer or a monitor: whether the server can store work and start runs."""

import logging

import flask

from components.server import team, workspace
from engine.runs.job import DISK_IS_FULL
from engine.storage.database import DiskFullError

routes = flask.Blueprint("health", __name__)
_log = logging.getLogger(__name__)
_logged: dict[str, str] = {}


def _storage() -> dict[str, str]:
    home = workspace.home()
    try:
        home.check_space()
        if any(run.message == DISK_IS_FULL for run in home.runs.unfinished()):
            raise DiskFullError
    except DiskFullError:
        return {"database": "ok", "disk": "full"}
    except Exception:  # each driver has its own, and this route is open to all
        return {"database": "down"}
    return {"database": "ok"}


@routes.get("/health")
def health() -> tuple[dict[str, str], int]:
    states = _storage()
    if team.broker_url():
        states["broker"] = "down" if team.is_broker_down() else "ok"
    faults = {name: state for name, state in states.items() if state != "ok"}
    for name, state in faults.items() - _logged.items():  # every open page asks all the time
        _log.warning("The %s is %s.", name, state)
    _logged.clear()
    _logged.update(faults)
    return {"status": "down" if faults else "ok", **states}, 503 if faults else 200
