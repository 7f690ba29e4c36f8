"""Time, memory and lifetime cost of the default search on the campus and on synthetic sites.

python -m benchmarks.large_site [--sites campus strewn streets] [--nodes 500 2000] [--longer]

Each run is a process of its own, on a new project with the campus preset. With --longer, a second
run has the generations that take ten times the first one's time.
"""

import argparse
import multiprocessing
import resource
import time
from collections.abc import Iterator
from multiprocessing.pool import Pool
from typing import NamedTuple

from benchmarks.common import print_table
from engine.readers.case import example_path, read_case
from tests.support.large_sites import street_site, strewn_site
from tests.support.sites import optimize

SITES = {
    "campus": lambda _: read_case(example_path("campus")).project,
    "strewn": strewn_site,
    "streets": street_site,
}
_CAMPUS_BUILDINGS = 80


class _Run(NamedTuple):
    seconds: float
    designs: int
    lifetime_cost: float
    memory_mb: float
    generations_in_tenfold_time: int


def _run(site: str, nodes: int, generations: int | None) -> _Run:
    optimize(street_site(170), generations=1)  # to load the kernels
    project, began = SITES[site](nodes), time.perf_counter()
    result = optimize(project, generations=generations)
    seconds, marks = time.perf_counter() - began, result.history.checkpoints
    each_s = (marks[-1].seconds - marks[0].seconds) / marks[-1].generation
    return _Run(
        seconds,
        result.size,
        min(design.value("lifetime_cost") for design in result.designs),
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        marks[-1].generation + round(9 * seconds / each_s),
    )


def _rows(pool: Pool, args: argparse.Namespace) -> Iterator[list[object]]:
    runs = {
        (site, nodes): pool.apply(_run, (site, nodes, None))
        for site in args.sites
        for nodes in ([_CAMPUS_BUILDINGS] if site == "campus" else args.nodes)
    }
    for case, run in runs.items():
        over = "not run"
        if args.longer:
            longer = pool.apply(_run, (*case, run.generations_in_tenfold_time))
            over = f"{run.lifetime_cost / longer.lifetime_cost - 1:+.2%}"
        used = f"{run.seconds:.0f} s", f"{run.memory_mb:.0f} MB"
        yield [*case, *used, run.designs, f"{run.lifetime_cost:,.0f}", over]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", nargs="+", choices=SITES, default=list(SITES))
    parser.add_argument("--nodes", type=int, nargs="+", default=[500, 2000])
    parser.add_argument("--longer", action="store_true")
    head = [
        "Site",
        "Nodes",
        "Time",
        "Memory",
        "Designs",
        "Least lifetime cost",
        "Over 10 × as long",
    ]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        print_table(head, _rows(pool, parser.parse_args()))


if __name__ == "__main__":
    main()
