"""Pages that load without Dash: the forms, the key, and the report."""

from pathlib import Path
from typing import Any

import flask
import jinja2

FOLDER = Path(__file__).with_name("templates")
_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FOLDER),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)


def render(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(values)


def page(template: str, status: int = 200, **values: Any) -> flask.Response:
    return flask.Response(
        render(template, **values), status, {"Cache-Control": "no-store"}, mimetype="text/html"
    )


def message(title: str, text: str, status: int, **values: Any) -> flask.Response:
    return page("message.html", status, title=title, text=text, **values)


def source_of(template: str) -> str:
    return (FOLDER / template).read_text(encoding="utf-8")
