"""The inputs of a run, as the report lists them."""

from collections.abc import Sized
from typing import Any

from components.handover.assumptions import input_settings
from components.studies.registry import LABELS
from components.widgets import words
from components.widgets.blocks import ROUNDED, Panel, Table
from components.widgets.fields import titled
from engine.model.base import Model, is_numeric
from engine.model.project import Project
from engine.model.site import Profile, Weather

_MOST_ROWS_OF_AN_INPUT, _MOST_COLUMNS = 24, 10


def _input_text(value: object) -> str:
    if isinstance(value, Weather):
        return value.source or "Given"
    if isinstance(value, Model):
        return "Given"
    return (
        value
        if isinstance(value, str)
        else words.counted(len(value), "row")
        if isinstance(value, Sized) and value
        else "–"
    )


def _cell(name: str, value: Any) -> Any:
    return (
        ("Yes" if value else "No")
        if isinstance(value, bool)
        else LABELS.get(name, {}).get(value, value)
    )


def _rows_panel(title: str, rows: tuple[Model, ...], currency: str) -> Panel:
    """A table that is too wide for the page has its texts apart."""
    fields = {
        name: info
        for name, info in type(rows[0]).model_fields.items()
        if info.title
        and name not in ("x", "y")
        and any(getattr(row, name) != info.default for row in rows)
    } or {name: info for name, info in type(rows[0]).model_fields.items() if info.title}
    groups = [list(fields)]
    if len(fields) > _MOST_COLUMNS:
        first, *others = fields
        texts = [name for name in others if isinstance(getattr(rows[0], name), str)]
        groups = [[name for name in fields if name not in texts], *[[first, *texts]] * bool(texts)]
    tables = [
        Table(
            {titled(fields[n], currency): ",.6g" if is_numeric(fields[n]) else None for n in names},
            [[_cell(name, getattr(row, name)) for name in names] for row in rows],
        )
        for names in groups
    ]
    return Panel(title, tables)


def _profiles_panel(profiles: dict[str, Profile]) -> Panel:
    rows = [
        [name, own.source, own.power_kw.values.sum(), own.power_kw.values.max()]
        for name, own in profiles.items()
    ]
    columns = {"Profile": None, "From": None, "Energy, kWh": ROUNDED, "Peak, kW": ROUNDED}
    return Panel("Profiles", [Table(columns, rows)])


def assumptions_of(
    project: Project, has_accounts: bool
) -> tuple[list[tuple[str, str]], list[Panel]]:
    """The single settings, and the short tables."""
    settings, panels = [], []
    for title, value in input_settings(project, has_accounts):
        is_short = isinstance(value, tuple) and 0 < len(value) <= _MOST_ROWS_OF_AN_INPUT
        if isinstance(value, tuple) and is_short and isinstance(value[0], Model):
            panels.append(_rows_panel(title, value, project.economics.currency))
        elif title == "Profiles" and isinstance(value, dict) and value:
            panels.append(_profiles_panel(value))
        elif (text := _input_text(value)) != "–":
            settings.append((title, text))
    return settings, panels
