"""Says in a planner's words how one state of a project differs from another."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from engine.errors import listed, quoted
from engine.model.base import PERCENT, unit_of
from engine.model.edits import changed_paths, field_at, value_at
from engine.model.project import Project

# What a row of each table is called: one, and several.
ROW_NOUNS = {
    "site.nodes": ("node", "nodes"),
    "site.distances": ("distance", "distances"),
    "site.existing": ("existing cable", "existing cables"),
    "site.forbidden": ("forbidden route", "forbidden routes"),
    "site.roads": ("road", "roads"),
    "site.keep_out": ("keep-out area", "keep-out areas"),
    "generators": ("generator", "generators"),
    "wind.table": ("point of the power curve", "points of the power curve"),
    "cables.catalogue": ("cable type", "cable types"),
    "village.conductors": ("conductor", "conductors"),
    "village.pinned": ("pinned pole", "pinned poles"),
    "village.existing_spans": ("existing span", "existing spans"),
    "supply.tariff.energy": ("energy rate", "energy rates"),
    "supply.tariff.flat_demand": ("monthly demand rate", "monthly demand rates"),
    "supply.tariff.demand": ("demand rate", "demand rates"),
    "supply.weak_grid.schedule": ("scheduled outage", "scheduled outages"),
    "demand.classes": ("customer class", "customer classes"),
    "demand.appliances": ("appliance", "appliances"),
    "grid.buses": ("bus", "buses"),
    "grid.branches": ("line of the grid", "lines of the grid"),
    "grid.day": ("hour of the grid's day", "hours of the grid's day"),
    "feeder.mix.pollutants": ("pollutant", "pollutants"),
    "uncertainty.ev_day": ("hour of the vehicles' day", "hours of the vehicles' day"),
    "island.cycle_rules": ("cycle charging rule", "cycle charging rules"),
    "island.relations": ("row of the QFD matrix", "rows of the QFD matrix"),
}
_MOST_NAMED = 4


def described(before: Project, after: Project) -> str:
    """Such as "10 nodes deleted; 65 distances deleted". Tables and files come before settings."""
    tables: list[str] = []
    settings: list[str] = []
    for path in changed_paths(before, after):
        if path in ROW_NOUNS:
            tables += _rows(value_at(before, path), value_at(after, path), ROW_NOUNS[path])
        elif (part := path.partition(".")[0]) == "weather":
            tables.append(f"weather {'changed' if before.weather else 'added'}")
        elif part not in ("profiles", "chosen_supply") and (info := field_at(before, path)).title:
            old, new = (_shown(value_at(one, path), unit_of(info)) for one in (before, after))
            settings.append(f"{info.title} from {old} to {new}")
    parts = [*dict.fromkeys(tables), *_profiles(before, after), *settings] or ["a setting changed"]
    more = f"; and {len(parts) - _MOST_NAMED} more" * (len(parts) > _MOST_NAMED)
    words = "; ".join(parts[:_MOST_NAMED]) + more
    return words[0].upper() + words[1:]


def _rows(old: tuple[Any, ...], new: tuple[Any, ...], nouns: tuple[str, str]) -> Iterator[str]:
    grown = len(new) - len(old)
    changed = (Counter(new) - Counter(old)).total() - max(grown, 0)
    counts = {"deleted": -grown, "added": grown, "changed": changed}
    return (f"{n:,} {nouns[n != 1]} {verb}" for verb, n in counts.items() if n > 0)


def _profiles(before: Project, after: Project) -> Iterator[str]:
    old, new = before.profiles, after.profiles
    for verb, names in {
        "deleted": [name for name in old if name not in new],
        "added": [name for name in new if name not in old],
        "changed": [name for name in new if name in old and old[name] != new[name]],
    }.items():
        if names:
            yield f"profile{'s' * (len(names) > 1)} {listed(names, 3)} {verb}"


def _shown(value: Any, unit: str) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, int | float):
        return f"{100 * value:.10g}%" if unit == PERCENT else f"{value:,.10g}"
    if isinstance(value, tuple):
        return listed(value, 3) or "none"
    return "empty" if value in (None, "") else quoted(value)
