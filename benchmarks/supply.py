"""The supply search beside HiGHS, off the grid, and beside a long differential evolution.

python -m benchmarks.supply [--parts linear off-grid]

HiGHS solves our own program for the one cheapest design. The fastest of its methods counts.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from benchmarks.common import SHARED, print_table, run_command
from engine import api
from engine.model.project import Project
from engine.readers.case import example_path, read_case
from engine.readers.files import read_series_file
from engine.studies.supply import linear
from engine.studies.supply.inputs import SupplyInputs
from engine.studies.supply.problem import SupplyProblem
from tests.support.sites import changed
from tests.support.supplies import CHECK_CASES, check_case, supply_of, urdb

_METHODS: dict[str, dict[str, Any]] = {
    "dual simplex": {"solver": "simplex"},
    "primal simplex": {"solver": "simplex", "simplex_strategy": 4},
    "interior point": {"solver": "ipm", "run_crossover": "off"},
}
# A real load, and a real tariff, whose net metering is switched off.
_OTHERS = {
    "microgridup_lehigh_15_loads.csv": "sce_gs2_tou_b",
    "lastgang_1.csv": "smud_ci_tod3",
    "ouessant_island_2016.csv": "entergy_ar_pst",
}
_OFF_GRID = "homer_uganda_ug01_sum.txt", "ouessant_island_2016.csv"


def _real_site(name: str, preset: str) -> Project:
    """With the weather of Miami."""
    reading = read_series_file((SHARED / "files/load" / name).read_bytes())
    load_kw = sum(channel.series(True).values for channel in reading.of_role("load"))
    weather = read_case(example_path("island")).project.weather
    project = supply_of(load_kw, None, preset, weather=weather, supply__pv_profile=None)
    return changed(project, calendar_year=reading.calendar_year)


def _run(project: Project, folder: Path, seed: int = 1) -> tuple[float, int, float, float, object]:
    api.save(project, folder / "supply.reefgrid")
    result, mb = run_command(folder / "supply.reefgrid", folder / "result.json", f"--seed={seed}")
    cost = result["designs"][0]["objectives"]["lifetime_cost"]
    return cost, len(result["designs"]), result["seconds"], mb, result.get("proven_gap")


def _by_highs(project: Project) -> tuple[float, float, str]:
    """The least cost, and the time and the name of the fastest method."""
    best = np.nan, np.inf, ""
    for name, options in _METHODS.items():
        began = time.perf_counter()
        sized = linear.solve(SupplyInputs(project), None, time_limit=min(best[1], 300), **options)
        if sized and sized.least_cost and (seconds := time.perf_counter() - began) < best[1]:
            best = sized.least_cost, seconds, name
    return best


def _linear(folder: Path) -> Iterator[list[object]]:
    cases = {name: check_case(SHARED, name) for name in CHECK_CASES}
    cases["example"] = read_case(example_path("supply")).project
    for load, tariff in _OTHERS.items():
        own = {"supply__tariff": urdb(SHARED, tariff), "supply__tariff__export": "none"}
        cases[f"{load}, {tariff}"] = changed(_real_site(load, "campus"), **own)
    for name, project in cases.items():
        cost, designs, seconds, mb, gap = _run(project, folder)
        least, highs_s, method = _by_highs(project)
        ours = f"{cost / least - 1:+.3%}", f"{gap:.3%}", designs, f"{seconds:.1f} s", f"{mb:.0f} MB"
        yield [name, *ours, f"{highs_s:.1f} s, {method}"]


def _by_scipy(project: Project) -> float:
    """The least cost of our own model, by about 8,000 designs that all aim at it."""
    problem, rng = SupplyProblem(SupplyInputs(project)), np.random.default_rng(0)
    upper = np.minimum(problem.upper, 8 * problem.scale).clip(1e-9)

    def scores(genes: np.ndarray) -> np.ndarray:
        objectives, violations = problem.evaluate(problem.repair(genes.T, rng))
        return objectives[:, 0] * (1 + (violations > 0) * (0.01 + 100 * violations))

    bounds = np.column_stack([0 * upper, upper])
    given = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 0, "seed": 0}
    scipy.optimize.differential_evolution(scores, bounds, popsize=10, maxiter=115, **given)
    most = project.supply.most_unserved
    return min(trial.cost for trial in problem.trials.values() if trial.short_share <= most)


def _off_grid(folder: Path) -> Iterator[list[object]]:
    for load in _OFF_GRID:
        project = changed(_real_site(load, "village"), supply__growth__demand=0.03)
        costs, designs, seconds, mb, _ = zip(
            *(_run(project, folder, seed) for seed in (1, 2, 3)), strict=True
        )
        over = np.divide(costs, _by_scipy(project)) - 1
        spread = f"{over.min():+.2%} to {over.max():+.2%}"
        yield [load, spread, min(designs), f"{max(seconds):.1f} s", f"{max(mb):.0f} MB"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["linear", "off-grid"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if "linear" in args.parts:
            head = ["Case", "Over the optimum", "Proven gap", "Designs", "Time", "Memory", "HiGHS"]
            print_table(head, _linear(Path(folder)))
        if "off-grid" in args.parts:
            head = ["Load", "Least cost over scipy's", "Designs", "Slowest", "Memory"]
            print_table(head, _off_grid(Path(folder)))


if __name__ == "__main__":
    main()
