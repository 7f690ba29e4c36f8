"""Time and memory on a synthetic site of the largest size, with the limits on.

python -m benchmarks.large_site
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import ROOT, print_table, run_command

NODES = 500
CASE = """
[site]
nodes = "nodes.csv"
profiles = "{profiles}"
[[generators]]
name = "pv"
units = 16
profile = "pv"
[[generators]]
name = "wind"
units = 2
profile = "wind"
"""


def write_site(folder: Path) -> Path:
    """Small loads, strewn over a square kilometre around the grid connection."""
    rng = np.random.default_rng(0)
    nodes = pd.DataFrame(rng.uniform(-500, 500, (NODES, 2)).round(1), columns=["x_m", "y_m"])
    nodes["name"] = ["Grid", *(f"N{number}" for number in range(1, NODES))]
    nodes["load"] = [f"L{number}" for number in rng.integers(1, 10, NODES)]
    nodes["load_scale"] = rng.uniform(0.02, 0.08, NODES).round(3)
    nodes.loc[0, ["x_m", "y_m", "load"]] = 0, 0, None
    nodes.to_csv(folder / "nodes.csv", index=False)
    profiles = (ROOT / "data" / "network" / "profiles.csv").as_posix()
    (folder / "case.toml").write_text(CASE.format(profiles=profiles))
    return folder / "case.toml"


def _rows(case: Path) -> Iterator[list[object]]:
    for algorithm in ("reef", "mo-sl-cro", "nsga2", "mo-hs"):
        flags = [] if algorithm == "reef" else ["--seconds", "20"]
        result, memory_mb = run_command(
            case, case.with_name("result.json"), "--algorithm", algorithm, *flags
        )
        cheapest = result["designs"][0]["objectives"]["cost"]
        yield [
            f"`{algorithm}`",
            f"{result['seconds']:.0f} s",
            len(result["designs"]),
            f"{cheapest:,.0f}",
            f"{memory_mb:.0f} MB",
        ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        head = [f"{NODES} nodes", "Search time", "Designs", "Cheapest", "Memory"]
        print_table(head, _rows(write_site(Path(folder))))


if __name__ == "__main__":
    main()
