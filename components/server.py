"""Serves the dashboard with waitress."""

import logging
import sys
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

import waitress
from dash import Dash

from engine.errors import InputError
from engine.readers.text import LARGEST_FILE_BYTES
from engine.storage.home import default_folder

_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def serve(
    create_app: Callable[[Path], Dash], home: Path | None, host: str, port: int, open_browser: bool
) -> None:
    home = home or default_folder()
    app = create_app(home)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page's first load trips it
    try:
        server = waitress.create_server(
            app.server,
            host=host,
            port=port,
            threads=8,
            max_request_body_size=LARGEST_FILE_BYTES * 3 // 2,  # uploads come as base64
        )
    except (OSError, ValueError, OverflowError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot serve on {host}:{port} ({reason}). Try another --port.") from None
    shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    url = f"http://{shown}:{getattr(server, 'effective_port', port)}"
    print(f"Reefgrid is at {url} and keeps its projects in {home}. Ctrl+C stops it.", flush=True)
    if host not in _LOOPBACK:
        print("There is no login: whoever reaches it can change every project.", file=sys.stderr)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    server.run()
