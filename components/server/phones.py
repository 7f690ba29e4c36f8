"""A second listener, which a switch opens to the network. The gate lets only participants in."""

import socket
import threading
from collections.abc import Callable, Iterable
from typing import Any

import flask
import waitress
from waitress import wasyncore

from components.server import access
from engine.errors import InputError

_LARGEST_BYTES = 50_000
_switching = threading.Lock()
_closers: list[Callable[[], None]] = []


def _listening_socket(wanted_port: int) -> socket.socket:
    """On the same port each time if it can be, so that a printed code stays right."""
    for port in (wanted_port, 0):
        try:
            return socket.create_server(("0.0.0.0", port), backlog=1024)
        except (OSError, OverflowError) as error:
            reason = error
    raise InputError(f"No port could be opened for phones ({reason}). Check the firewall.")


def _open(app: flask.Flask, gate: access.Gate) -> Callable[[], None]:
    def for_phones(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        return app(environ | {access.FROM_PHONES: True}, start_response)

    listener, channels = _listening_socket(gate.port + 1), dict[int, Any]()
    server = waitress.create_server(
        for_phones,
        map=channels,
        sockets=[listener],
        threads=8,
        connection_limit=1000,
        asyncore_use_poll=True,
        max_request_body_size=_LARGEST_BYTES,
    )
    serving = threading.Thread(target=server.run, daemon=True)
    serving.start()
    gate.phone_port = listener.getsockname()[1]

    def close() -> None:
        gate.phone_port = None
        server.task_dispatcher.shutdown()  # first, so that no request writes to a closed socket
        server.trigger.pull_trigger(lambda: wasyncore.close_all(channels, ignore_all=True))
        serving.join(10)

    return close


def let_join(is_on: bool) -> None:
    """Switching off also ends the connections that phones have open."""
    with _switching:
        if is_on and not _closers:
            app = flask.current_app._get_current_object()  # type: ignore[attr-defined]
            _closers.append(_open(app, access.gate()))
        elif not is_on and _closers:
            _closers.pop()()
