"""Builds the Dash app."""

import logging
import os
import secrets
from pathlib import Path

import dash
import dash_mantine_components as dmc

from components.runs import launcher
from components.server import access, downloads, health, media_types, saving, shell, workspace
from components.widgets import ui
from components.workshop import forms, room_pages
from engine.errors import InputError
from engine.storage.database import DiskFullError, is_out_of_space
from engine.storage.home import HOME_VARIABLE, Home

_log = logging.getLogger(__name__)
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>
<link rel="icon" href="/assets/icons/logo.svg" type="image/svg+xml">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def build_dashboard(root: Path, home_folder: Path) -> dash.Dash:
    """The app with its shell. Pages register themselves when they are imported after this."""
    os.environ[HOME_VARIABLE] = str(home_folder.resolve())  # jobs inherit it
    home = workspace.home().prepare()
    dash._dash_renderer._set_react_version("19.2.4")  # dash-mantine-components 3 needs React 19
    app = dash.Dash(
        "reefgrid_dashboard",
        title="Reefgrid",
        update_title=None,
        index_string=_INDEX,
        assets_folder=str(root / "assets"),
        use_pages=True,
        pages_folder="",
        include_pages_meta=False,
        suppress_callback_exceptions=True,
        background_callback_manager=launcher.job_manager(home),
        on_error=_show_error,
    )
    app.server.secret_key = _secret(home, "signing")
    access.Gate(os.environ.get(access.KEY_VARIABLE) or _secret(home, "planner")).install(app.server)
    for routes in (downloads.routes, health.routes, forms.join, forms.paper, room_pages.routes):
        app.server.register_blueprint(routes)
    app.server.after_request(media_types.with_own_type)
    saving.install(app.server)

    def layout() -> ui.Element:  # a function, because the pages' callbacks are not there yet
        writers = dmc.Box(**{"data-writers": saving.writers(app)})
        return dmc.MantineProvider(
            [writers, *shell.shell()], theme=shell.THEME, defaultColorScheme="auto"
        )

    app.layout = layout
    return app


def _secret(home: Home, name: str) -> str:
    """Kept across restarts, so that an open page goes on working."""
    file = home.private_folder("keys") / name
    if not file.exists() or not file.read_text().strip():
        file.write_text(secrets.token_urlsafe(24))
    return file.read_text().strip()


def _show_error(error: Exception) -> None:
    saving.note_failure()
    error = DiskFullError() if is_out_of_space(error) else error
    if isinstance(error, InputError):
        ui.notify(str(error), "red")
    else:
        _log.error("A callback failed", exc_info=error)
        ui.notify("Reefgrid itself failed. What was saved is safe; the log has the details.", "red")
