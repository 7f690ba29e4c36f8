"""What the commands and the library both do: open a case, set its search, and sum up a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from engine.decision import ahp
from engine.economics.tariffs import USUAL_YEAR, Bill, Biller, Calendar, tariff_faults
from engine.errors import InputError, listed, naming, quoted
from engine.model.base import revised, validated
from engine.model.grid import Grid
from engine.model.project import Project
from engine.model.tariff import Tariff
from engine.readers.case import EXAMPLE_PREFIX, Case, example_path, read_case
from engine.readers.comparisons import read_comparisons
from engine.readers.files import TariffFileError, read_file, read_series_file
from engine.readers.grids.grid_reading import GridReading
from engine.readers.options import ReadOptions
from engine.readers.questions import refuse_if_open
from engine.readers.tables.packed import is_zip
from engine.readers.tables.text import read_bytes
from engine.readers.urdb import read_tariff, tariff_notes
from engine.storage.project_file import read_project_file


def open_case(name: str, run_number: int | None) -> Case:
    is_example = name.startswith(EXAMPLE_PREFIX)
    path = example_path(name.removeprefix(EXAMPLE_PREFIX)) if is_example else Path(name)
    path = path / "case.toml" if path.is_dir() else path
    with naming(path):
        if is_zip(raw := read_bytes(path)):
            file = read_project_file(raw)
            inputs = {run.record.number: run.inputs for run in file.runs if not run.record.plan}
            if run_number is not None and run_number not in inputs:
                raise InputError(
                    f"It has no run {run_number}. Its runs are: "
                    f"{', '.join(map(str, sorted(inputs))) or 'none'}."
                )
            return Case(file.project if run_number is None else inputs[run_number], [], {}, path)
        if run_number is not None:
            raise InputError("Only an exported project has runs. Do not name one.")
    return read_case(path)


def with_search(project: Project, overrides: Mapping[str, Any]) -> Project:
    """The project with some settings of its search replaced, and those that they outdate unset."""
    from engine.studies.registry import STUDIES  # `inspect` starts faster without numba

    changes = dict(overrides)
    stated = project.search.algorithm or next(iter(STUDIES[project.study].algorithms))
    if changes.get("algorithm", stated) != stated:  # the case's choices were for another algorithm
        changes = {"substrates": None, "generations": None} | changes
    if "generations" in overrides:
        changes.setdefault("seconds", None)
    return revised(project, search=revised(project.search, **changes))


def file_summary(path: Path, options: ReadOptions) -> dict[str, Any]:
    with naming(path):
        try:
            reading = read_file(raw := read_bytes(path), options)
        except TariffFileError:
            return _tariff_summary(read_tariff(raw))
        return _grid_summary(reading) if isinstance(reading, GridReading) else reading.summary()


def _tariff_summary(tariff: Tariff) -> dict[str, Any]:
    tables = tariff.model_dump(include={"energy", "demand", "flat_demand"}, exclude_none=True)
    said = {"questions": [], "warnings": tariff_notes(tariff)}
    return {"kind": "tariff", "format": "URDB", "name": tariff.name} | tables | said


def bill_of(
    load: Path, tariff_file: Path, year: int | None, options: ReadOptions
) -> tuple[Bill, list[str]]:
    """The bill for all loads of a file, and any warnings. With no year, it is the file's own."""
    year = validated(Project, {"name": "Year", "calendar_year": year}).calendar_year
    with naming(tariff_file):
        tariff = read_tariff(read_bytes(tariff_file))
        if faults := list(tariff_faults(tariff)):
            raise InputError(*faults)
    with naming(load):
        reading = read_series_file(read_bytes(load), options=options)
        refuse_if_open(reading.questions, "Give the line that holds after --answer.")
        if not (loads := reading.of_role("load")):
            raise InputError("It has no load. Name a meter file.")
        moves_to = reading.calendar_year and year
        load_kw = np.sum([channel.series(False, moves_to).values for channel in loads], axis=0)
    notes = [*reading.notes(), *tariff_notes(tariff)]
    if not (year := year or reading.calendar_year):
        notes.append(f"The load names no year, so it has the weekdays of {USUAL_YEAR}.")
    return Biller(tariff, Calendar.of(year)).bill(load_kw), notes


def _grid_summary(reading: GridReading) -> dict[str, object]:
    from engine.studies.grid_inputs import grid_figures

    grid, notes = reading.merged_into(Grid()), reading.notes()
    facts: dict[str, object] = {
        "kind": "network",
        "format": reading.format,
        "nodes": len(grid.buses),
        "lines": len(grid.branches),
        "peak_kw": sum(bus.load_kw for bus in grid.buses),
    }
    if reading.is_whole or (
        reading.buses and reading.branches and all(bus.kv for bus in grid.buses)
    ):
        facts |= grid_figures(grid)
    else:
        notes.append(
            "A power flow needs buses with their voltage and load, and lines. This table has a "
            "part."
        )
    return facts | {"questions": [], "warnings": notes}


def weights_of(raw: bytes, method: str) -> tuple[dict[str, Any], list[str]]:
    """The weights and the consistency ratio of a table of comparisons, and any warnings."""
    if method not in (methods := ("eigen", *ahp.METHODS)):
        raise InputError(f"There is no method {quoted(method)}. Use {listed(methods)}.")
    names, matrix = read_comparisons(raw, ahp.MOST_COMPARED)
    weights, ratio = ahp.eigen(matrix)
    if method != "eigen":
        weights = ahp.METHODS[method](ahp.fuzzified(matrix)).crisp
    notes = []
    if zeros := [name for name, weight in zip(names, weights, strict=True) if weight == 0]:
        notes.append(
            f"Chang's method gives no weight to {listed(zeros)}. Buckley's keeps every criterion."
        )
    if ratio > ahp.MOST_INCONSISTENCY:
        first, second, _ = ahp.least_consistent_pair(matrix)
        notes.append(
            f"The comparisons are inconsistent. Reconsider {quoted(names[first])} against "
            f"{quoted(names[second])}."
        )
    found = {"weights": dict(zip(names, weights.tolist(), strict=True)), "consistency_ratio": ratio}
    return found, notes
