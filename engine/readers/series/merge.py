"""Puts what was read into a project."""

import re
import unicodedata
from pathlib import PurePath

from engine.errors import InputError, quoted
from engine.model.base import Model, Name, revised, setting
from engine.model.project import MOST_PROFILES, Project
from engine.model.series import Series
from engine.model.site import MOST_NODES, Node, Profile, Weather
from engine.readers.series.reading import Reading
from engine.readers.series.typical_loads import SOURCE, typical_loads
from engine.readers.series.units import POWER

_AND_WIND = ", with wind from "


class Assignment(Model):
    """Where one column of power goes."""

    profile: Name = setting(..., "Profile name", "A profile of the same name is replaced.")
    node: Name | None = setting(
        None,
        "At node",
        "The load goes to this node. A name that is not a node yet makes a new one.",
    )
    yearly_kwh: float | None = setting(
        None,
        "Scale to",
        "The profile is scaled so that it has this yearly energy.",
        "kWh",
        gt=0,
        le=1e12,
    )


def _words(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold()))


def name_key(name: str) -> str:
    """What is left of a name without its case, spaces and punctuation."""
    return "".join(_words(name)) or name


def matching_node(name: str, project: Project) -> str | None:
    """The node of that name, whatever the case and punctuation, or the one node named in it."""
    words = _words(name)
    nodes = [node for node in project.site.nodes if not node.junction and _words(node.name)]
    for matches in (
        [node for node in nodes if name_key(node.name) == name_key(name)],
        [
            n
            for n in nodes
            if set(_words(n.name)) <= set(words) and n.name != project.site.grid_node
        ],
    ):
        if len(matches) == 1:
            return matches[0].name
    return None


def suggest_assignments(
    reading: Reading, file_name: str, project: Project
) -> dict[str, Assignment]:
    channels = reading.of_role(*POWER)
    known = {node.load for node in project.site.nodes} | project.profiles.keys()
    suggestions = {}
    for channel in channels:
        name = channel.name
        # The heading of a file's only series says what it is; the file's name says whose.
        if len(channels) == 1 and name not in known and not matching_node(name, project):
            name = PurePath(file_name).stem[:100].strip() or name
        node = matching_node(name, project)
        if node is None and len(project.site.nodes) == 1 and len(channels) > 1:
            node = name  # an empty site starts from its loads
        is_placed = channel.role == "output" or (name in known and node is None)
        suggestions[channel.name] = Assignment(profile=name, node=None if is_placed else node)
    return suggestions


def with_reading(
    project: Project,
    reading: Reading,
    file_name: str,
    assignments: dict[str, Assignment],
    extend: bool,
) -> Project:
    profiles: dict[str, Profile] = {}
    loads: dict[str, str] = {}
    project = _with_calendar_year(project, reading.calendar_year)
    for column, profile in reading.profiles(file_name, extend, project.calendar_year).items():
        target = assignments[column]
        if target.profile in profiles:
            raise InputError(f"Two columns are called {quoted(target.profile)}. Rename one.")
        if target.node in loads:
            raise InputError(f"Two columns go to the node {quoted(target.node)}. Choose one.")
        profiles[target.profile] = scaled(profile, target.yearly_kwh)
        if target.node:
            loads[target.node] = target.profile
    weather = reading.weather(file_name, extend, project.calendar_year)
    return revised(
        with_profiles(project, profiles, loads),
        weather=_merged(project.weather, weather) if weather else project.weather,
    )


def _with_calendar_year(project: Project, year: int | None) -> Project:
    """If it has none yet. Its typical loads, which have no dates of their own, follow."""
    if project.calendar_year or not year:
        return project
    moved = {
        name: load.profile(year)
        for load in typical_loads().values()
        for name, profile in project.profiles.items()
        if profile.source == SOURCE and profile == load.profile()
    }
    return revised(project, calendar_year=year, profiles=project.profiles | moved)


def with_profiles(project: Project, profiles: dict[str, Profile], loads: dict[str, str]) -> Project:
    """Add or replace profiles, and make them the loads of some nodes, new or not."""
    nodes = [
        revised(node, load=loads[node.name], load_scale=1) if node.name in loads else node
        for node in project.site.nodes
    ]
    present = {node.name for node in nodes}
    if len(present | loads.keys()) > MOST_NODES or len(project.profiles | profiles) > MOST_PROFILES:
        raise InputError(
            f"A project holds {MOST_NODES} nodes and {MOST_PROFILES} profiles. Use fewer columns."
        )
    nodes += (Node(name=name, load=load) for name, load in loads.items() if name not in present)
    site = revised(project.site, nodes=nodes)
    return revised(project, site=site, profiles=project.profiles | profiles)


def scaled(profile: Profile, yearly_kwh: float | None) -> Profile:
    if yearly_kwh is None:
        return profile
    values = profile.power_kw.values
    if values.sum() <= 0:
        raise InputError("A profile with no energy cannot be scaled. Leave “Scale to” empty.")
    try:
        power_kw = Series(values * yearly_kwh / values.sum())
    except ValueError as error:
        raise InputError(f"{error} Scale it to less.") from None
    return revised(profile, power_kw=power_kw, source=f"{profile.source}, scaled")


def _merged(old: Weather | None, new: Weather) -> Weather:
    """Sun and wind may come from two files; each replaces only its own kind."""
    if old is None or (new.sunshine_w_m2 and new.wind_speed_ms):
        return new
    sun, wind = (new, old) if new.sunshine_w_m2 else (old, new)
    if not (sun.sunshine_w_m2 and wind.wind_speed_ms):
        return new
    return revised(
        sun,
        source=f"{sun.source.partition(_AND_WIND)[0]}{_AND_WIND}{wind.source.rpartition(_AND_WIND)[2]}",
        station=revised(sun.station, wind_height_m=wind.station.wind_height_m),
        wind_speed_ms=wind.wind_speed_ms,
        air_temperature_c=sun.air_temperature_c or wind.air_temperature_c,
    )
