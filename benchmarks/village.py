"""The village search: cost, time and memory, the whole plan, size, and the unbalanced flow.

python -m benchmarks.village [--parts cost plan size flow] [--seeds 3]

Every design of the first part is checked and scored by ../shared/score_village.py.
"""

import argparse
import runpy
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import SHARED, print_table, run_command
from engine import api
from engine.readers.case import example_path, read_case
from engine.studies.village.lists import Lists
from tests.support.sites import changed, optimize
from tests.support.unbalanced_flow import shared_loads_kw, unbalanced_drops
from tests.support.villages import analysed, strewn_village

VILLAGES = SHARED / "villages"
SECONDS = {"junacatal": 10, "tatumbla": 20, "peace-island": 60, "monrovia-north": 180}
OFFGRIDPLANNER = {"junacatal": 162_572, "tatumbla": 390_260, "peace-island": 812_114}


def _costs(folder: Path, seeds: int) -> Iterator[list[object]]:
    score = runpy.run_path(str(SHARED / "score_village.py"))["score"]
    out = folder / "result.json"
    for village, seconds in SECONDS.items():
        for name in ("peer", "case") if village in OFFGRIDPLANNER else ("case",):
            case, runs = VILLAGES / village / f"{name}.toml", []
            for seed in range(1, seeds + 1):
                result, mb = run_command(case, out, "--seconds", f"{seconds}", "--seed", f"{seed}")
                first = next(mark for mark in result["history"]["checkpoints"] if mark["front"])
                all_connected = result["designs"][-1]["objectives"]["network_cost"]
                runs.append(
                    (score(case, out), all_connected, len(result["designs"]), first["seconds"], mb)
                )
            excess, cost, designs, first_s, _ = map(statistics.median, zip(*runs, strict=True))
            peer = f"{cost / OFFGRIDPLANNER[village] - 1:+.1%}" if name == "peer" else ""
            memory = f"{max(run[-1] for run in runs):.0f} MB"
            figures = f"{excess:+.2%}", f"{cost:,.0f}", peer, designs, f"{first_s:.1f} s", memory
            yield [f"{village}/{name}", f"{seconds} s", *figures]


def _plans(folder: Path) -> Iterator[list[object]]:
    """With default settings, and the example's weather. The time is that of the whole command."""
    example = read_case(example_path("village")).project
    run_command(example_path("village"), folder / "result.json", "--generations=1")  # to compile
    projects = {"example": example}
    for name in ("junacatal", "peace-island"):
        site = read_case(VILLAGES / name / "case.toml").project.site
        projects[name] = changed(example, site=site)
    projects["example, high demand"] = changed(example, demand__case="high")
    projects["example, at 6%"] = changed(example, economics__discount_rate=0.06)
    for name, project in projects.items():
        api.save(project, folder / "village.reefgrid")
        began = time.perf_counter()
        result, mb = run_command(folder / "village.reefgrid", folder / "result.json")
        used = f"{time.perf_counter() - began:.0f} s", f"{mb:.0f} MB", len(result["designs"])
        own = min((d["kpis"] for d in result["designs"]), key=lambda kpis: kpis["lifetime_cost"])
        yield [
            name,
            *used,
            f"{own['connected']:,.0f} of {own['connected'] + own['home_systems']:,.0f}",
            f"{own['demand_kwh_per_day'] * 365 / 12 / own['connected']:.1f}",
            f"{own['cost_per_connection']:,.0f}",
            f"{own['network_investment'] / own['investment']:.0%}",
            f"{own['lcoe_per_kwh']:.2f}",
        ]


def _sizes(folder: Path) -> Iterator[list[object]]:
    for count in (625, 2500, 10_000):
        project = strewn_village(count, village__most_power_houses=count // 300 + 1)
        api.save(project, folder / "village.reefgrid")
        result, mb = run_command(folder / "village.reefgrid", folder / "result.json")
        seconds, left_out = result["seconds"], result["designs"][-1]["objectives"]["unconnected"]
        times = f"{seconds:.0f} s", f"{1000 * seconds / count:.0f} ms"
        yield [f"{count:,}", *times, f"{mb:.0f} MB", len(result["designs"]), round(left_out)]


def _flows() -> Iterator[list[object]]:
    for village in OFFGRIDPLANNER:
        case = read_case(VILLAGES / village / "case.toml").project
        for allows in (False, True):
            margin = case.village.voltage_margin if allows else 0
            project = changed(
                case, village__allow_for_imbalance=allows, village__voltage_margin=margin
            )
            drops = []
            for design in optimize(project, generations=2).designs:
                analysis = analysed(project, design)
                own_phase = Lists(analysis).phase_drops.of_buildings().max()
                exact = unbalanced_drops(analysis, shared_loads_kw(analysis)).max()
                drops.append((analysis.voltage_drop.max(), own_phase, exact))
            worst = (f"{drop:.1%}" for drop in np.max(drops, axis=0))
            yield [village, "on" if allows else "off", *worst]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["cost", "plan", "size", "flow"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if "cost" in args.parts:
            head = ["Case", "Time", "Excess", "All connected", "Over Offgridplanner", "Designs"]
            print_table([*head, "First design", "Memory"], _costs(Path(folder), args.seeds))
        if "plan" in args.parts:
            head = ["Site", "Time", "Memory", "Designs", "Connected", "kWh a month for each"]
            print_table([*head, "Per connection", "Network's share", "LCOE"], _plans(Path(folder)))
        if "size" in args.parts:
            head = ["Buildings", "Time", "For each", "Memory", "Designs", "Fewest left out"]
            print_table(head, _sizes(Path(folder)))
    if "flow" in args.parts:
        head = ["Village", "Allowance and margin", "Balanced formula", "Each phase"]
        print_table([*head, "power-grid-model"], _flows())


if __name__ == "__main__":
    main()
