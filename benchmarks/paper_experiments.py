"""The paper's comparisons, as the Compare page's four sweeps on `paper12`, with five seeds.

python -m benchmarks.paper_experiments
"""

from benchmarks.common import case_path, print_table
from engine.model.base import validated
from engine.model.sweep import SweepPlan
from engine.readers.case import read_case
from engine.studies.network.study import NETWORK
from engine.studies.study import Unwatched
from engine.studies.sweeps import KINDS, Sweep, standings


def main() -> None:
    project = read_case(case_path("paper12")).project
    for kind in NETWORK.sweeps:
        sweep = Sweep(project, validated(SweepPlan, {"kind": kind}), NETWORK, Unwatched()).run()
        assert sweep is not None
        rows = (
            [
                standing.variant.label,
                f"{standing.median('hypervolume'):.3f}",
                f"{standing.median('hyperarea'):.2e}",
                f"{standing.median('excess'):+.1%}",
                f"{standing.median('seconds'):.1f} s",
            ]
            for standing in standings(sweep)
        )
        print_table(
            [KINDS[kind], "Hypervolume", "HA", "Excess over the sweep's best", "Time"], rows
        )


if __name__ == "__main__":
    main()
