"""Marks the callbacks that write, so that the browser delivers each request once and in order.

assets/saving.js keeps such a request until it is answered, and sends it again after a failure.
"""

import json
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, ParamSpec, TypeVar
from urllib.parse import quote

import dash
import flask
from dash.exceptions import PreventUpdate

from engine.storage.database import StorageError

_Parameters = ParamSpec("_Parameters")
_Returned = TypeVar("_Returned")
_KIND = "reefgrid_writer"
_MOST_ANSWERS_KEPT = 64


class NotStoredError(Exception):
    """A StorageError on its way past the handlers that would call the input wrong."""


def in_order(callback: Callable[_Parameters, _Returned]) -> Callable[_Parameters, _Returned]:
    """For an edit, or what builds on edits. If it cannot be stored, it waits until it can."""

    @wraps(callback)
    def kept(*arguments: _Parameters.args, **named: _Parameters.kwargs) -> _Returned:
        try:
            return callback(*arguments, **named)
        except (NotStoredError, StorageError) as error:
            flask.g.unsaved = str(error)
            raise PreventUpdate from None

    setattr(kept, _KIND, "in_order")
    return kept


def independent(callback: Callable[_Parameters, _Returned]) -> Callable[_Parameters, _Returned]:
    """For a write that may overtake edits that wait for space, as one that frees it must."""
    setattr(callback, _KIND, "independent")
    return callback


def writers(app: dash.Dash) -> str:
    """As JSON: the kind of each callback that writes, by Dash's name for it."""
    kinds = {
        name: getattr(one.get("callback"), _KIND, None) for name, one in app.callback_map.items()
    }
    return json.dumps({name: kind for name, kind in kinds.items() if kind})


def note_failure() -> None:
    """The page must not say that this request's change is saved."""
    flask.g.has_failed = True


@dataclass
class _Answer:
    lock: threading.Lock = field(default_factory=threading.Lock)
    response: flask.Response | None = None


def install(server: flask.Flask) -> None:
    """A request that comes again, because its answer was lost, only gets that answer."""
    route = "/_dash-update-component"
    dispatch = server.view_functions[route]
    answers: OrderedDict[str, _Answer] = OrderedDict()
    lock = threading.Lock()

    def answered() -> flask.Response:
        try:
            response = flask.make_response(dispatch())
        except PreventUpdate:
            response = flask.Response(status=204)
        if cause := flask.g.get("unsaved"):
            return flask.Response(status=503, headers={"X-Reefgrid-Unsaved": quote(cause)})
        if flask.g.get("has_failed"):
            response.headers["X-Reefgrid-Failed"] = "true"
        return response

    @wraps(dispatch)
    def once() -> Any:
        if not (request_id := flask.request.headers.get("X-Reefgrid-Request")):
            return answered()
        with lock:
            answer = answers.setdefault(request_id, _Answer())
            if len(answers) > _MOST_ANSWERS_KEPT:
                answers.popitem(last=False)
        with answer.lock:
            if answer.response is None or answer.response.status_code == 503:
                answer.response = answered()
            return answer.response

    server.view_functions[route] = once
