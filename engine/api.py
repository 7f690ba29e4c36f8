"""What `import reefgrid` offers. Every mistake in what it is given raises `InputError`.

Readers, storage and the searches load on first use, so that the import is quick.
"""

from __future__ import annotations

import json
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from engine import __version__
from engine.arrays import Floats
from engine.errors import InputError, naming
from engine.model.base import revised, validated
from engine.model.edits import with_preset, with_values
from engine.model.presets import Preset, usual_preset
from engine.model.project import Project
from engine.model.result import Design, Result
from engine.model.search import SearchSettings
from engine.runs.terminal import ProgressBar, Terminal
from engine.search.substrates import Spawning

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from engine.model.grid import Grid
    from engine.readers.case import Case
    from engine.studies.study import Exports

__all__ = [
    "Design",
    "InputError",
    "Project",
    "Result",
    "Spawning",
    "change",
    "from_frames",
    "geojson",
    "inspect",
    "load",
    "load_result",
    "optimize",
    "run",
    "save",
    "tables",
    "to_pandapower",
    "weights",
]
File = str | PathLike[str]


def load(source: File, run: int | None = None) -> Project:
    """A project from a case.toml, an exported project, or a name such as "example:network".

    With `run`, it has the inputs of that run of an exported project. Each guess that was made in
    reading a case's files comes as a warning.
    """
    from engine.runs.requests import open_case

    return _warned_of(open_case(str(source), run))


def from_frames(
    name: str,
    *,
    nodes: pd.DataFrame | None = None,
    loads: pd.DataFrame | None = None,
    outputs: pd.DataFrame | None = None,
    weather: pd.DataFrame | None = None,
    distances: pd.DataFrame | None = None,
    buses: pd.DataFrame | None = None,
    lines: pd.DataFrame | None = None,
    study: str = "network",
    preset: Preset | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Project:
    """A new project with today's defaults. Each frame has the columns that its file would have.

    `loads` and `outputs` have a column of kW for each profile. Without a "load" column, a node
    takes the load of its own name. `settings` has any other keys of a case, by their dotted paths.
    """
    from engine.readers.frames import case_of_frames

    frames = _given(
        nodes=nodes,
        loads=loads,
        outputs=outputs,
        weather=weather,
        distances=distances,
        buses=buses,
        lines=lines,
    )
    top = {"format": 2, "name": name, "study": study, "preset": preset}
    return _warned_of(case_of_frames(frames, top | dict(settings or {})))


def change(project: Project, settings: Mapping[str, Any]) -> Project:
    """A copy with some settings changed, each named by its path, such as "site.voltage_v".

    A "preset" replaces the prices, the economics and the cable rules, before the other changes.
    """
    others = dict(settings)
    if "format" in others:
        raise InputError('The format follows from the defaults. Change the "preset" instead.')
    if "preset" in others:
        preset = revised(project, preset=others.pop("preset") or "").preset
        project = with_preset(project, preset or usual_preset(project.study))
    return with_values(project.for_study(others.pop("study", project.study)), others)


def run(
    project: Project,
    *,
    algorithm: str | None = None,
    seed: int | None = None,
    seconds: float | None = None,
    generations: int | None = None,
    substrates: Sequence[str] | None = None,
    progress: bool = True,
) -> Result:
    """Search for the front of the project's study. Ctrl+C ends it, and gives the front so far.

    What is not given comes from the project's own search settings.
    """
    from engine.runs.requests import with_search
    from engine.studies.registry import STUDIES

    if not isinstance(project, Project):
        raise InputError("This is not a project. Make one with `load` or `from_frames`.")
    overrides = _given(
        algorithm=algorithm,
        seed=seed,
        seconds=seconds,
        generations=generations,
        substrates=substrates,
    )
    project, study = with_search(project, overrides), STUDIES[project.study]
    if faults := study.check(project):  # before any bar is drawn
        raise InputError(*faults)
    watcher = ProgressBar() if progress else Terminal()
    with watcher.watching():
        result = study.run(project, watcher)
    if result is None:
        raise KeyboardInterrupt
    return result


def save(what: Project | Result, path: File, results: Iterable[Result] = ()) -> None:
    """Write a result as JSON, or a project as a file that `load` and the dashboard open.

    A project takes `results` with it as its runs. They must have been found for it.
    """
    content = what.to_json().encode() if isinstance(what, Result) else _packed(what, results)
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name another file.") from None


def load_result(path: File) -> Result:
    """A result that `save` or the `run` command wrote."""
    try:
        return Result.model_validate_json(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name another file.") from None
    except ValueError:
        raise InputError(f"{path}: This is not a result of Reefgrid. Name another file.") from None


def inspect(path: File, **options: Any) -> dict[str, Any]:
    """How a file is read, as the `inspect` command prints it.

    `options` correct its guesses: `unit`, `columns`, `step_min`, `time_zone`, `stamps`, `sheet`
    and `decimal`. The `options` of an answer to one of its `questions` settle that.
    """
    from engine.readers.options import ReadOptions
    from engine.runs.requests import file_summary

    return file_summary(Path(path), validated(ReadOptions, options))


def weights(
    comparisons: File | pd.DataFrame, method: Literal["buckley", "chang", "eigen"] = "buckley"
) -> dict[str, Any]:
    """The `weights` and the `consistency_ratio` of a square AHP matrix, in a file or a frame."""
    from engine.readers.tables.text import read_bytes
    from engine.runs.requests import weights_of

    if isinstance(comparisons, str | PathLike):
        with naming(comparisons):
            found, notes = weights_of(read_bytes(Path(comparisons)), method)
    elif hasattr(comparisons, "to_csv"):
        found, notes = weights_of(comparisons.to_csv().encode(), method)
    else:
        raise InputError("Give a file, or a DataFrame with the criteria as its index and columns.")
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return found


def tables(project: Project, result: Result, design: int) -> dict[str, pd.DataFrame]:
    """The details of the design with that index, by name. Every study has "units"."""
    import pandas as pd

    exports, project, chosen = _exported(project, result, design)
    units = [(kind, *placed) for kind, at in chosen.units.items() for placed in at.items()]
    own = {name: pd.DataFrame(cells) for name, cells in exports.tables(project, chosen).items()}
    return own | {"units": pd.DataFrame(units, columns=["kind", "node", "units"])}


def geojson(project: Project, result: Result, design: int) -> dict[str, Any]:
    """The design's nodes and lines as a GeoJSON FeatureCollection."""
    from engine.exports.geojson import as_geojson
    from engine.exports.map_layers import layers_as_geojson

    exports, project, chosen = _exported(project, result, design)
    if exports.layers:
        layers = exports.layers(project, chosen)
        return json.loads(layers_as_geojson(layers, exports.origin(project)))
    grid = _grid(exports, project, chosen)
    if not exports.has_coordinates(project):
        raise InputError("Some nodes have no position, so there is no map. Give each one.")
    return json.loads(as_geojson(grid, chosen, exports.origin(project), project.site.distances))


def to_pandapower(project: Project, result: Result, design: int) -> Any:
    """The design as a pandapower net, in its hour of greatest load. It needs pandapower."""
    from engine.exports.pandapower_file import pandapower_json

    exports, project, chosen = _exported(project, result, design)
    text = pandapower_json(_grid(exports, project, chosen), project.name)
    try:
        import pandapower
    except ImportError:
        raise InputError("This needs pandapower. Install it with pip.") from None
    return pandapower.from_json_string(text, convert=True)


def optimize(
    objectives: Callable[[Floats], ArrayLike],
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    whole: bool = False,
    constraints: Callable[[Floats], ArrayLike] | None = None,
    substrates: Sequence[str | Callable[[Spawning], Floats]] = ("DE", "2PX", "SBX"),
    generations: int = 500,
    seconds: float | None = None,
    seed: int = 1,
    reef: Mapping[str, Any] | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Minimise a function of your own with Mo-SL-CRO, and return its front.

    `objectives` takes one design's variables, and returns one number or more. Each number that
    `constraints` returns must be at most zero. The frame has a row for each design, with its
    variables in x0, x1, ... and its objectives in f0, f1, ...
    """
    import pandas as pd

    from engine.studies.own_problem import OwnProblem, search_own_problem

    settings = validated(
        SearchSettings, _given(generations=generations, seconds=seconds, seed=seed, reef=reef)
    )
    problem = OwnProblem(objectives, lower, upper, whole, constraints)
    watcher = ProgressBar() if progress else Terminal()
    with watcher.watching():
        genes, front = search_own_problem(problem, substrates, settings, watcher)
    variables = pd.DataFrame(genes.astype(int) if whole else genes).add_prefix("x")
    return variables.join(pd.DataFrame(front).add_prefix("f"))


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _warned_of(case: Case) -> Project:
    for warning in case.warnings:
        warnings.warn(warning, stacklevel=3)
    return case.project


def _refuse_unless_found_for(project: Project, result: Result) -> None:
    from engine.studies.registry import STUDIES

    study = STUDIES[project.study]
    is_of_study = any(front.key == result.study for front in study.fronts)
    # Another version may sum the same inputs up in another way.
    is_comparable = result.fingerprint and result.version == __version__
    if not is_of_study or (is_comparable and result.fingerprint != study.fingerprint(project)):
        raise InputError("This result was found for other inputs. Give the project that was run.")


def _exported(project: Project, result: Result, design: int) -> tuple[Exports, Project, Design]:
    """With the project as it was searched."""
    from engine.studies.registry import FRONTS, STUDIES

    _refuse_unless_found_for(project, result)
    try:
        searched = STUDIES[project.study].as_searched(project, result)
        return FRONTS[result.study].exports, searched, result.designs[design]
    except (IndexError, TypeError):
        raise InputError(f"Choose a design by its index, from 0 to {result.size - 1}.") from None


def _grid(exports: Exports, project: Project, design: Design) -> Grid:
    if (grid := exports.grid(project, design)) is None:
        raise InputError(
            "The designs of this front have no network of buses. Use `tables` instead."
        )
    return grid


def _packed(project: Project, results: Iterable[Result]) -> bytes:
    from engine.storage.project_file import PackedRun, RunRecord, project_file
    from engine.studies.registry import STUDIES
    from engine.studies.study import run_title

    def packed_run(number: int, result: Result) -> PackedRun:
        _refuse_unless_found_for(project, result)
        if result.study != project.study:
            raise InputError("A second front is saved with its run. Give the whole result.")
        record = RunRecord(
            number=number,
            title=run_title(result.settings, STUDIES[project.study]),
            status="cancelled" if result.stopped_early else "finished",
            message="",
            created_at=time.time(),
            fraction_done=1,
            seconds=result.seconds,
            evaluations=result.evaluations,
            plan=None,
        )
        return PackedRun(record, revised(project, search=result.settings), result.to_json(), [])

    if not isinstance(project, Project):
        raise InputError("Only a project or a result can be saved. Give one of them first.")
    return project_file(project, [packed_run(*numbered) for numbered in enumerate(results, 1)])
