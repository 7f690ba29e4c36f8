"""Time, memory and lifetime cost of the default search on large synthetic sites.

python -m benchmarks.large_site [--sites strewn streets] [--nodes 500 2000] [--generations 40]

Each run is a process of its own, on a new project with the campus preset.
"""

import argparse
import itertools
import multiprocessing
import resource
import time

from benchmarks.common import print_table
from tests.support.large_sites import street_site, strewn_site
from tests.support.sites import optimize

SITES = {"strewn": strewn_site, "streets": street_site}


def _row(site: str, nodes: int, generations: int | None) -> list[object]:
    optimize(SITES[site](170), generations=1)  # to load the kernels
    project = SITES[site](nodes)
    began, began_cpu = time.perf_counter(), time.process_time()
    result = optimize(project, generations=generations)
    return [
        site,
        nodes,
        f"{time.perf_counter() - began:.0f} s",
        f"{time.process_time() - began_cpu:.0f} s",
        result.size,
        f"{min(design.value('lifetime_cost') for design in result.designs):,.0f}",
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", nargs="+", choices=SITES, default=list(SITES))
    parser.add_argument("--nodes", type=int, nargs="+", default=[500, 2000])
    parser.add_argument("--generations", type=int)
    args = parser.parse_args()
    runs = itertools.product(args.sites, args.nodes, [args.generations])
    head = ["Site", "Nodes", "Time", "CPU time", "Designs", "Least lifetime cost", "Memory"]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        print_table(head, (pool.apply(_row, run) for run in runs))


if __name__ == "__main__":
    main()
