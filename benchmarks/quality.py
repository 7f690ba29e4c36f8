"""Each algorithm's excess losses over the best known fronts, by the independent score.py.

python -m benchmarks.quality [--seeds 5] [--cases town40 ...] [--algorithms reef ...]

Every run is the `run` command in a process of its own, with the case's time to search.
"""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.common import SHARED, case_path, print_table, run_command

# The seconds to search, and the most excess that the default algorithm may have.
CASES = {
    "paper12": (5, 0.015),
    "campus12": (5, 0.015),
    "campus12_limits": (10, 0.02),
    "town40": (30, 0.03),
    "town120": (180, 0.05),
}
ALGORITHMS = ("reef", "mo-sl-cro", "nsga2", "mo-hs")


def scored_run(case: Path, *flags: str) -> tuple[dict[str, Any], float, float]:
    """The result, its excess, and the peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "result.json"
        result, memory_mb = run_command(case, out, *flags)
        check = [sys.executable, str(SHARED / "score.py"), str(case), str(out)]
        verdict = subprocess.run(check, capture_output=True, text=True, check=True).stdout
    return result, float(re.findall(r"excess (\S+)%", verdict)[0]) / 100, memory_mb


def _rows(
    cases: list[str], algorithms: list[str], seeds: int, baseline_seeds: int
) -> Iterator[list[object]]:
    for algorithm in algorithms:  # compiling would count towards the memory
        scored_run(case_path("campus12_limits"), "--algorithm", algorithm, "--generations", "1")
    for case in cases:
        seconds, target = CASES[case]
        for algorithm in algorithms:
            flags = "--algorithm", algorithm, "--seconds", str(seconds)
            count = seeds if algorithm == "reef" else baseline_seeds
            runs = [
                scored_run(case_path(case), *flags, "--seed", str(seed + 1))
                for seed in range(count)
            ]
            excesses = [excess for _, excess, _ in runs]
            yield [
                f"`{case}`",
                f"`{algorithm}`",
                count,
                f"{statistics.median(result['seconds'] for result, _, _ in runs):.1f} s",
                f"{statistics.median(excesses):+.2%}",
                f"{min(excesses):+.2%} to {max(excesses):+.2%}",
                f"{target:.1%}" if algorithm == "reef" else "",
                f"{max(memory for _, _, memory in runs):.0f} MB",
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--baseline-seeds", type=int, help="for all but reef; default: --seeds")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--algorithms", nargs="+", choices=ALGORITHMS, default=list(ALGORITHMS))
    args = parser.parse_args()
    print_table(
        ["Case", "Algorithm", "Seeds", "Search time", "Median excess", "Range", "Target", "Memory"],
        _rows(args.cases, args.algorithms, args.seeds, args.baseline_seeds or args.seeds),
    )


if __name__ == "__main__":
    main()
