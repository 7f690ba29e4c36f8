"""Writes settings.md from the declarations in engine/model: python -m docs.make_settings"""

from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import PydanticUndefined

from components.widgets.fields import choices_of
from engine.model.base import PERCENT, symbol_of, unit_of
from engine.model.presets import Default, defaults_of, own_figure_paths
from engine.model.project import Project

PAGE = Path(__file__).with_name("settings.md")
_INTRO = """# Settings

Every key of a project, as `case.toml` takes it. Shares are fractions here, and percentages in the
dashboard. This page is made by `python -m docs.make_settings`.
"""
_PRESETS = """## The defaults of format 2

New projects and `format = 2` cases start from these, in US dollars. They also keep their limits in
the AC flow, use the PVWatts model in every study, and fit an island's units to its load. The other
tables give the defaults of format 1, which hold for every other key.

A key marked † is a study's [own figure](catalogue.md#a-studys-own-figures), and empty in format 2.
"""
_FROM_FILES = ("profiles", "weather", "origin", "chosen_supply")
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def _row(path: str, name: str, info: FieldInfo, default: object) -> str:
    bounds = [
        f"{sign} {getattr(rule, key):,.12g}"
        for rule in info.metadata
        for key, sign in _BOUNDS.items()
        if hasattr(rule, key)
    ]
    allowed = ", ".join(bounds or [f"`{choice}`" for choice in choices_of(info)])
    default = f"{default:.7g}" if isinstance(default, float) else default
    default = str(default).lower() if isinstance(default, bool) else default
    default = "by preset" if path.startswith("equipment.") else default
    mark = " †" * (path in own_figure_paths(path.split(".")[0]))
    shown = "required" if default is PydanticUndefined else "" if default is None else default
    unit = "" if unit_of(info) == PERCENT else unit_of(info)
    symbol = f" ({symbol_of(info)})" if symbol_of(info) else ""
    return (
        f"| `{info.alias or name}`{mark} | {info.title}{symbol}. {info.description} | {unit} | "
        f"{shown} | {allowed} |"
    )


def _sections(
    model: type[BaseModel], path: str, heading: str, preset: object = None
) -> Iterator[str]:
    rows = [
        _row(f"{path}.{name}", name, info, getattr(preset, name, info.default))
        for name, info in model.model_fields.items()
        if info.title
    ]
    yield "\n".join(
        [
            f"## {heading}\n",
            "| Key | Meaning | Unit | Default | Allowed |",
            "|---|---|---|---|---|",
            *rows,
            "",
        ]
    )
    for name, info in model.model_fields.items():
        inner = next(
            (
                a
                for a in (info.annotation, *get_args(info.annotation))
                if isinstance(a, type) and issubclass(a, BaseModel)
            ),
            None,
        )
        if inner and name not in _FROM_FILES:
            key = f"{path}.{name}".lstrip(".")
            heading = f"`[{key}]`" if inner is info.annotation else f"`[[{key}]]`"
            is_file = name in ("nodes", "distances")
            yield from _sections(
                inner,
                key,
                f"Columns of the {name} file" if is_file else heading,
                info.default if isinstance(info.default, inner) else None,
            )


def _presets() -> str:
    def cell(default: Default) -> str:
        value = default.value
        shown = f"standard {value[0].material}" if isinstance(value, tuple) else f"{value:,.6g}"
        return f"{shown} ({default.source})"

    village, campus = defaults_of("village"), defaults_of("campus")
    rows = [f"| `{path}` | {cell(village[path])} | {cell(campus[path])} |" for path in village]
    return "\n".join([_PRESETS, "| Key | Village | Campus |", "|---|---|---|", *rows, ""])


def settings_page() -> str:
    return "\n".join([_INTRO, _presets(), *_sections(Project, "", "Top level")])


if __name__ == "__main__":
    PAGE.write_text(settings_page(), encoding="utf-8")
