"""Reading a year of quarter-hours for 50 nodes, and ten times that, beside pandas.

python -m benchmarks.reading
"""

import io
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import print_table, seconds_of
from engine.readers.files import read_series_file


def quarter_hours(nodes: int, european: bool) -> bytes:
    times = pd.date_range("2025-01-01", "2026-01-01", freq="15min", inclusive="left", name="time")
    loads_kw = np.random.default_rng(0).gamma(4, 10, (len(times), nodes)).round(2)
    table = pd.DataFrame(loads_kw, times, [f"Building {node} (kW)" for node in range(nodes)])
    if european:
        return table.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y %H:%M").encode()
    return table.to_csv().encode()


def _to_profiles(raw: bytes) -> None:
    reading = read_series_file(raw)
    reading.summary()
    reading.profiles("benchmark")


def _with_pandas(raw: bytes, european: bool) -> None:
    sep, decimal = ";," if european else ",."
    table = pd.read_csv(
        io.BytesIO(raw), sep=sep, decimal=decimal, index_col=0, parse_dates=True, dayfirst=european
    )
    table.resample("h").mean()


def _rows() -> Iterator[list[object]]:
    for nodes, european in ((50, False), (50, True), (500, False)):
        raw = quarter_hours(nodes, european)
        yield [
            f"{nodes} nodes{', semicolons and decimal commas' * european}",
            f"{len(raw) / 1e6:.0f} MB",
            f"{seconds_of(partial(_to_profiles, raw), 3):.1f} s",
            f"{seconds_of(partial(_with_pandas, raw, european), 3):.1f} s",
        ]


def main() -> None:
    print_table(["A year of quarter-hours", "Size", "Reefgrid", "pandas, told the format"], _rows())


if __name__ == "__main__":
    main()
