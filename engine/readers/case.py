"""A project from a case.toml and the tables beside it."""

import json
import tomllib
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import Fault, InputError, listed, naming, quoted
from engine.model.base import Model, validated
from engine.model.equipment import AMPACITY_A
from engine.model.grid import Grid
from engine.model.project import Project
from engine.model.series import HOURS_PER_YEAR, MOST_HOURS, Series
from engine.model.site import Profile, Site, Weather
from engine.readers.files import read_file, read_series_file, read_site_file
from engine.readers.grids.grid_reading import GridReading
from engine.readers.maps.case_map import CaseMap, map_keys
from engine.readers.maps.merge_site import with_credit
from engine.readers.maps.site_reading import SiteReading
from engine.readers.options import ReadOptions
from engine.readers.questions import Question, refuse_if_open
from engine.readers.series.hourly_values import read_outages, read_prices
from engine.readers.series.reading import Channel, Reading
from engine.readers.series.typical_loads import typical_profiles
from engine.readers.series.units import without_unit
from engine.readers.tables.text import decode, read_bytes
from engine.readers.urdb import read_tariff

EXAMPLES = Path(__file__).parents[2] / "data"
EXAMPLE_PREFIX = "example:"
Read = Callable[[Path], bytes]


@dataclass(frozen=True)
class Case:
    project: Project
    warnings: list[str]
    origins: dict[str, tuple[Path, list[int]]]  # the file and lines of each table of the site
    path: Path

    def located(self, fault: Fault) -> Fault:
        """The fault with its file, and its line where it has one, in place of a field's path."""
        place = fault.place
        if len(place) > 1 and place[0] == "site" and place[1] in self.origins:
            file, lines = self.origins[str(place[1])]
            is_in_file = place[2:] and int(place[2]) < len(lines)  # a map's grid node is not
            where = f', line {lines[int(place[2])]}, column "{place[3]}"' if is_in_file else ""
            return Fault(f"{file}{where}: {fault.message}")
        return Fault(f"{self.path}: {fault}")


def example_path(name: str) -> Path:
    examples = {path.parent.name: path for path in sorted(EXAMPLES.glob("*/case.toml"))}
    if name not in examples:
        choices = ", ".join(EXAMPLE_PREFIX + known for known in examples)
        raise InputError(f"There is no example {quoted(name)}. Use {choices}.")
    return examples[name]


class _Files(Model):
    """The keys of [site] that name other files."""

    nodes: str | None = None
    distances: str | None = None
    profiles: str | tuple[str, ...] = ()
    weather: str | None = None
    network: str | tuple[str, ...] = ()


class _Sections(Model):
    """The short way to give a catalogue: copper, priced by its section."""

    sections_mm2: tuple[float, ...]
    ampacity_a: tuple[float, ...] | None = None
    material_cost_per_m_mm2: float


def read_case(path: Path) -> Case:
    with naming(path):
        try:
            spec = tomllib.loads(decode(read_bytes(path), []))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"This is not valid TOML: {error}. Correct it there.") from None
    return case_of(spec, path)


def case_of(
    spec: dict[str, Any], path: Path, read: Read = read_bytes, power_columns: Collection[str] = ()
) -> Case:
    """From the keys of a case, which are used up. `read` gives the files that lie beside `path`.

    A column that the case names, or that is one of `power_columns`, is power whatever its heading.
    """
    warnings: list[str] = []
    with naming(path):
        if spec.get("format", 1) == 1 and (new := spec.keys() & {"preset", "equipment"}):
            raise InputError(Fault("This needs format = 2 at the top of the case.", (min(new),)))
        site = _section(spec, "site")
        files = validated(_Files, _take(site, _Files), at=("site",))
        _expand_sections(_section(spec, "cables"))
        wanted_map = _case_map(spec, has_nodes=bool(files.nodes or site.get("nodes")))
        supply_files = _supply_files(spec)
        answers = _answers(spec, files, wanted_map, supply_files.values())
        spec.setdefault("name", path.parent.name or path.stem)

    origins = {}
    for key in ("nodes", "distances"):
        if name := getattr(files, key):
            file = path.parent / name
            with naming(file):
                reading = _site_file(read(file), name, answers.get(name, ReadOptions()))
                if key == "distances" and not reading.distances:
                    raise InputError(
                        'It has no distances. Head its columns "from", "to" and "length_m".'
                    )
            warnings += (f"{file.name}: {note}" for note in reading.warnings)
            if key == "nodes":
                site["nodes"], origin = reading.placed()
                site.setdefault("origin", origin)
                _add_credit(spec, reading)
            else:
                site["distances"] = reading.distances
            origins[key] = file, reading.lines
    maps = {}
    for name, roles in wanted_map.roles_by_file().items():
        file, options = path.parent / name, answers.get(name, ReadOptions())
        with naming(file):
            maps[name] = _map_file(read(file), name, options.updated({"read_for": roles}))
        warnings += (f"{file.name}: {note}" for note in maps[name].notes())
        _add_credit(spec, maps[name])
        if "buildings" in roles:
            origins["nodes"] = file, maps[name].lines
    if maps:
        with naming(path):
            site |= map_keys(wanted_map, validated(Site, site, at=("site",)), maps.values())
    with naming(path):
        grid = validated(Grid, _section(spec, "grid"), at=("grid",))
    for name in _each(files.network):
        with naming(path.parent / name):
            network = read_file(read(path.parent / name), answers.get(name))
            if not isinstance(network, GridReading):
                raise InputError(
                    "It has no buses or lines. Name a MATPOWER case, pandapower JSON, or tables "
                    "of them."
                )
            grid = network.merged_into(grid)
        warnings += (f"{name}: {note}" for note in network.notes())
    spec["profiles"], spec["grid"] = {}, grid
    used = (
        {node.load for node in site.get("nodes", ())}
        | {bus.profile for bus in grid.buses}
        | _named_profiles(spec)
        | set(power_columns)
    )
    names = _each(files.profiles)
    readings = {}
    for name in names:
        with naming(path.parent / name):
            raw, wanted = read(path.parent / name), set(filter(None, used))
            readings[name] = read_series_file(raw, wanted, answers.get(name))
            _refuse_if_open(readings[name].questions, name)
    with naming(path):
        year, moves_to = _calendar_years(spec, list(readings.values()))
    alone = len(names) == 1 and not files.weather
    for name, series in readings.items():
        with naming(path.parent / name):
            spec["profiles"] |= _profiles(series, Path(name).name, used, alone, moves_to, warnings)
    spec["profiles"] |= typical_profiles(used - spec["profiles"].keys(), year)
    for key, name in supply_files.items():
        with naming(path.parent / name):
            notes = _add_to_supply(spec, key, read(path.parent / name), year, answers.get(name))
        warnings += (f"{Path(name).name}: {note}" for note in notes)
    if files.weather:
        with naming(path.parent / files.weather):
            raw = read(path.parent / files.weather)
            weather = _weather(raw, files.weather, answers.get(files.weather), warnings)
        with naming(path):
            stated = _section(_section(spec, "weather"), "station")
        spec["weather"] |= dict(weather) | {"station": dict(weather.station) | stated}
    with naming(path):
        return Case(validated(Project, spec), list(dict.fromkeys(warnings)), origins, path)


def _case_map(spec: dict[str, Any], has_nodes: bool) -> CaseMap:
    wanted = validated(CaseMap, _section(spec, "map"), at=("map",))
    del spec["map"]
    if wanted.buildings and has_nodes:
        raise InputError(Fault("[site] has nodes too. Keep one of the two.", ("map", "buildings")))
    if not wanted.buildings and (wanted.grid or wanted.load):
        message = "Name the file of the buildings, which grid and load are for."
        raise InputError(Fault(message, ("map", "buildings")))
    return wanted


def _supply_files(spec: dict[str, Any]) -> dict[str, str]:
    """A tariff's file may stand in the place of its table, or within it as `file`."""
    if "supply" not in spec:
        return {}
    supply = _section(spec, "supply")
    if isinstance(supply.get("tariff"), str):
        supply["tariff"] = {"file": supply["tariff"]}
    tariff, weak_grid = _section(supply, "tariff"), _section(supply, "weak_grid")
    owners = {"file": tariff, "hourly_prices": tariff, "series": weak_grid}
    return {key: own.pop(key) for key, own in owners.items() if isinstance(own.get(key), str)}


def _add_to_supply(
    spec: dict[str, Any], key: str, raw: bytes, year: int | None, options: ReadOptions | None
) -> list[str]:
    supply, notes = spec["supply"], list[str]()
    if key == "file":
        supply["tariff"] = dict(read_tariff(raw)) | supply["tariff"]
    elif key == "hourly_prices":
        supply["tariff"][key], notes = read_prices(raw, year, options)
    else:
        supply["weak_grid"][key], notes = read_outages(raw, year, options)
        supply["weak_grid"].setdefault("kind", "uploaded series")
    return notes


def _site_file(raw: bytes, name: str, options: ReadOptions) -> SiteReading:
    reading = read_site_file(raw, options.updated({"read_for": ["buildings"]}))
    # Cases of release 1.0 have GeoJSON in plain metres, and say nothing of it.
    is_plan = reading.format == "GeoJSON" and reading.degrees is None
    asked = [q for q in reading.questions if not (is_plan and "crs" in q.answers[0].options)]
    _refuse_if_open(asked, name)
    if not reading.nodes:
        raise InputError("It has no points or outlines. Export the buildings as one of those.")
    return reading


def _map_file(raw: bytes, name: str, options: ReadOptions) -> SiteReading:
    reading = read_site_file(raw, options)
    _refuse_if_open(reading.questions, name)
    found = {"buildings": reading.nodes, "roads": reading.roads, "keep-out": reading.keep_out}
    for role in options.read_for:
        if not found.get(role):
            missing = f"Nothing in it was read as {role}."
            if role == "buildings" or not reading.layers:
                raise InputError(f"{missing} Name another file, or set its layers under [reading].")
            reading.warnings.append(missing)
    return reading


def _add_credit(spec: dict[str, Any], reading: SiteReading) -> None:
    if reading.credit and isinstance(credit := spec.get("credit", ""), str):
        spec["credit"] = with_credit(credit, reading.credit)


def _answers(
    spec: dict[str, Any], files: _Files, wanted_map: CaseMap, others: Iterable[str]
) -> dict[str, ReadOptions]:
    """What the case says of how each of its files is read."""
    named = {name for _, names in files for name in _each(names or ())}
    named |= {*wanted_map.roles_by_file(), *others}
    said = _section(spec, "reading")
    del spec["reading"]
    if unknown := said.keys() - named:
        message = f"[site] names no such file. Use one of {listed(sorted(named))}."
        raise InputError(Fault(message, ("reading", min(unknown))))
    return {name: validated(ReadOptions, own, at=("reading", name)) for name, own in said.items()}


def _refuse_if_open(questions: list[Question], name: str) -> None:
    table = f"[reading.{json.dumps(name, ensure_ascii=False)}]"
    refuse_if_open(questions, f"Put the line that holds into the case, under {table}.")


def _calendar_years(spec: dict[str, Any], readings: list[Reading]) -> tuple[int | None, int | None]:
    """The project's year; and the same if the days of its files are to be moved to that year."""
    years = [reading.calendar_year for reading in readings if reading.calendar_year]
    stated = validated(Project, {"name": "Year", "calendar_year": spec.get("calendar_year")})
    year = spec["calendar_year"] = stated.calendar_year or next(iter(years), None)
    # In format 1, each date of files that need no lining up keeps its place.
    is_moved = stated.calendar_year or spec.get("format") == 2 or len(set(years)) > 1
    return year, year if is_moved else None


def _each(names: str | tuple[str, ...]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else names


def _section(spec: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(spec.setdefault(key, {}), dict):
        raise InputError(Fault(f"Write this as a table, headed [{key}].", (key,)))
    return spec[key]


def _take(section: dict[str, Any], model: type[Model]) -> dict[str, Any]:
    return {key: section.pop(key) for key in model.model_fields if key in section}


def _expand_sections(cables: dict[str, Any]) -> None:
    if not (given := _take(cables, _Sections)):
        return
    short = validated(_Sections, given, at=("cables",))
    ampacities = short.ampacity_a or [AMPACITY_A["copper"].get(mm2) for mm2 in short.sections_mm2]
    if len(ampacities) != len(short.sections_mm2):
        raise InputError(Fault("Give one for each of sections_mm2.", ("cables", "ampacity_a")))
    rows = [
        {
            "mm2": mm2,
            "ampacity_a": amps,
            "price_per_m": round(mm2 * short.material_cost_per_m_mm2, 12),
        }
        for mm2, amps in zip(short.sections_mm2, ampacities, strict=True)
    ]
    more = cables.get("catalogue", [])
    cables["catalogue"] = rows + more if isinstance(more, list) else more


def _named_profiles(part: object) -> set[str]:
    """What any setting called "profile", or "pv_profile" and so on, names."""
    if isinstance(part, list):
        return set().union(*map(_named_profiles, part))
    if not isinstance(part, dict):
        return set()
    named = {str(name) for key, name in part.items() if key.endswith("profile")}
    return named | _named_profiles(list(part.values()))


def _profiles(
    reading: Reading,
    file_name: str,
    wanted: set[str | None],
    alone: bool,
    calendar_year: int | None,
    warnings: list[str],
) -> dict[str, Profile]:
    """The columns that the case names, in kW unless they say otherwise.

    With no other file to line up with, unbroken hourly rows count as they stand, so that a case
    can be a leap year or any other stretch of time.
    """
    channels = reading.of_role("load", "output")
    as_given = alone and _is_one_run_of_hours(channels)
    if as_given and calendar_year and not channels[0].year.is_partial:
        as_given = channels[0].year.aligned(calendar_year) is channels[0].year
    warnings += (
        f"{file_name}: {note}" for note in (reading.warnings if as_given else reading.notes())
    )
    profiles: dict[str, Profile] = {}
    for channel in channels:
        power_kw = (
            Series(channel.recording.values)
            if as_given
            else channel.series(False, reading.calendar_year and calendar_year)
        )
        if len(power_kw) < HOURS_PER_YEAR:
            warnings.append(f"{file_name}: it has {len(power_kw):,} hours, not a year.")
        names = [n for n in wanted if n and channel.name in (n, without_unit(n))] or [channel.name]
        profile = Profile(power_kw=power_kw, source=file_name, role=channel.power_role)
        profiles |= dict.fromkeys(names, profile)
    return profiles


def _is_one_run_of_hours(channels: list[Channel]) -> bool:
    if not channels or len(channels[0].recording.values) > MOST_HOURS:
        return False
    first = channels[0].recording
    hours = first.start_min[0] + 60 * np.arange(len(first.values))
    return all(np.array_equal(channel.recording.start_min, hours) for channel in channels)


def _weather(raw: bytes, name: str, options: ReadOptions | None, warnings: list[str]) -> Weather:
    reading, file_name = read_series_file(raw, options=options), Path(name).name
    _refuse_if_open(reading.questions, name)
    warnings += (f"{file_name}: {note}" for note in reading.notes())
    if not (weather := reading.weather(file_name)):
        raise InputError("It has no sunshine or wind speed. Name a weather file.")
    return weather
