"""Reading a year of quarter-hours for 50 nodes, and ten times that, beside pandas; and maps.

python -m benchmarks.reading
"""

import io
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import shapely

from benchmarks.common import print_table, seconds_of
from engine.model.project import Project
from engine.readers.files import read_series_file, read_site_file
from engine.readers.maps.merge_site import with_site
from tests.support import maps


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


def _to_project(raw: bytes) -> None:
    with_site(Project(name="Benchmark"), read_site_file(raw), None)


def _map_rows() -> Iterator[list[object]]:
    corners = [(20 * column, 20 * row) for row in range(100) for column in range(100)]
    town = [(shapely.box(x, y, x + 8, y + 6), {"building": "house"}) for x, y in corners]
    for name, write in (
        ("GeoJSON", maps.geojson_of),
        ("KML", maps.kml_of),
        (".osm", maps.osm_of),
        (".osm.pbf", maps.pbf_of),
        ("WKT", partial(maps.wkt_of, prefix="SRID=4326;")),
    ):
        raw = write(town)
        yield [
            name,
            f"{len(raw) / 1e6:.1f} MB",
            f"{seconds_of(partial(_to_project, raw), 3):.1f} s",
        ]


def main() -> None:
    print_table(["A year of quarter-hours", "Size", "Reefgrid", "pandas, told the format"], _rows())
    print_table(["10,000 buildings", "Size", "Into a project"], _map_rows())


if __name__ == "__main__":
    main()
