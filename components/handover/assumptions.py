"""The settings that a run had, in words."""

from collections.abc import Callable, Iterator
from functools import partial

from pydantic import BaseModel

from components.widgets import words
from components.widgets.fields import source_of, titled, to_form
from engine.model.edits import own_figures
from engine.model.presets import Default, sharing_values
from engine.model.project import Project
from engine.model.search import SearchSettings
from engine.model.supply import WEAK_GRID
from engine.studies.registry import STUDIES

_WORDS = {
    "pv": "PV",
    "equipment": "Catalogue",
    "day": "Daily shape of the load",
    "winds": "Wind distribution",
    "ev_day": "The cars' day",
    "ev": "EV",
    "flat_demand": "Monthly demand rates",
    "energy": "Energy rates",
    "catalogue": "Cable catalogue",
    "existing": "Existing cables",
    "forbidden": "Forbidden routes",
}
_NOT_OF_A_VILLAGE = tuple(
    f"Supply, {part}"
    for part in (
        "connection",
        "tariff",
        "weak grid",
        "backup",
        "growth: Demand",
        "growth: Uptake",
        "growth: Full uptake",
        "growth: Grid",
    )
)


def settings_of(project: Project, search: SearchSettings) -> Iterator[tuple[str, object]]:
    """Each title with its value as text; a table or a series comes as it is."""
    yield from input_settings(project)
    yield from search_settings(project, search)


def input_settings(project: Project, has_accounts: bool = False) -> Iterator[tuple[str, object]]:
    """As `settings_of`, without the search, and with the financial settings if they count."""
    own = own_figures(project, project.study)
    shares = not own or len(own) < len(sharing_values(project.study))
    parts = [part for part in STUDIES[project.study].parts if shares or part != "equipment"]
    is_village = "village" in parts
    if is_village and not has_accounts:  # the network alone
        parts = [part for part in parts if part in ("site", "village", "economics")]
    unread = _NOT_OF_A_VILLAGE if is_village else ("Finance, village",)
    unread += ("Supply, weak grid",) * (project.supply.connection.kind != WEAK_GRID)
    currency, only = project.economics.currency, (*parts, *["finance"] * has_accounts)
    found = _flattened(project, "", currency, only, partial(source_of, project))
    yield from ((title, value) for title, value in found if not title.startswith(unread))


def search_settings(project: Project, search: SearchSettings) -> Iterator[tuple[str, object]]:
    group = STUDIES[project.study].algorithms[str(search.algorithm)].settings
    only = ("algorithm", "substrates", "generations", "seconds", "seed", group)
    return _flattened(search, "", "", only)


def _flattened(
    model: BaseModel,
    prefix: str,
    currency: str,
    only: tuple[str, ...] = (),
    default_at: Callable[[str], Default | None] = lambda path: None,
    path: str = "",
) -> Iterator[tuple[str, object]]:
    for name, value in model:
        info, title = (
            type(model).model_fields[name],
            _WORDS.get(name, name.replace("_", " ").capitalize()),
        )
        if only and name not in only:
            continue
        if info.title:
            default = default_at(path + name)
            source = f" ({default.source})" if default and default.value == value else ""
            yield prefix + titled(info, currency), _shown(to_form(info, value)) + source
        elif isinstance(value, BaseModel) and name not in ("weather", "origin"):
            yield from _flattened(
                value,
                f"{prefix[:-2]}, {words.in_sentence(title)}: " if prefix else f"{title}: ",
                currency,
                (),
                default_at,
                f"{path}{name}.",
            )
        else:
            yield prefix + title, value


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "On" if value else "Off"
    if isinstance(value, tuple):
        return words.names(value) or "–"
    return f"{value:,.8g}" if isinstance(value, float) else str(value) or "–"
