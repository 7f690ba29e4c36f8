"""The place to drop files, and where they wait until they are saved or skipped."""

import base64
import secrets
import time
from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from components.server import workspace
from components.widgets import ui
from engine.errors import InputError
from engine.readers.tables.text import LARGEST_FILE_BYTES

_KEEP_S = 86_400


def upload_area(content: ui.Element, name: str, identity: Any, **props: Any) -> html.Div:
    upload = dcc.Upload(content, id=identity, max_size=LARGEST_FILE_BYTES, **props)
    # dcc.Upload drops a file that is too large without a word, so assets/uploads.js says it.
    marks: dict[str, Any] = {"data-upload": name, "data-largest-bytes": LARGEST_FILE_BYTES}
    return html.Div(upload, **marks)


def drop_zone(name: str, invitation: str, kinds: str, own_id: Any = "") -> html.Div:
    """The import dialog takes its files, unless it has an id of its own. Then it takes one."""
    words = [
        ui.icon("upload"),
        dmc.Text(invitation, size="sm", fw=500),
        ui.hint(kinds, ta="center"),
    ]
    return upload_area(
        dmc.Stack(words, gap=2, align="center"),
        name,
        own_id or {"type": "upload", "name": name},
        multiple=not own_id,
        className="drop-zone",
        className_active="drop-zone active",
    )


def decoded(contents: str) -> bytes:
    """The file in what dcc.Upload sends."""
    return base64.b64decode(contents.partition(",")[2])


def _folder() -> Path:
    return workspace.home().private_folder("uploads")


def _path(token: str) -> Path:
    return _folder() / f"{int(token, 16):x}"


def keep(raw: bytes) -> str:
    for old in _folder().iterdir():
        if time.time() - old.stat().st_mtime > _KEEP_S:
            old.unlink(missing_ok=True)
    token = secrets.token_hex(12)
    try:
        _path(token).write_bytes(raw)
    except OSError:
        discard(token)  # a part of it would keep the disk full
        raise
    return token


def fetch(token: str) -> bytes:
    try:
        return _path(token).read_bytes()
    except FileNotFoundError:
        raise InputError("This upload has expired. Upload the file again.") from None


def discard(token: str) -> None:
    _path(token).unlink(missing_ok=True)
