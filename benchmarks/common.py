"""What the benchmarks share."""

import json
import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


def case_path(name: str) -> Path:
    path = SHARED / "cases" / name / "case.toml"
    if not path.exists():
        sys.exit(f"This benchmark needs the reference case {path}.")
    return path


def run_command(case: Path, out: Path, *flags: str) -> tuple[dict[str, Any], float]:
    """The result of the `run` command in a process of its own, and its peak memory in MB."""
    command = [sys.executable, str(ROOT / "app.py"), "run", str(case), "--out", str(out), *flags]
    _, status, usage = os.wait4(subprocess.Popen(command, stderr=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(command)}")
    return json.loads(out.read_text(encoding="utf-8")), usage.ru_maxrss / 1024


def seconds_of(work: Callable[[], object], repeats: int = 1) -> float:
    """The median of some runs."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def print_table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, a row at a time, for the docs."""
    print(f"\n{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print(f"| {' | '.join(head)} |\n|{'---|' * len(head)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
