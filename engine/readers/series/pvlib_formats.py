"""TMY2, CAMS and SolarAnywhere, through pvlib."""

import io
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.readers.series.sources import Source
from engine.readers.tables.table import Table, table_of

HEADINGS = {  # by pvlib's names
    "ghi": "GHI (W/m²)",
    "dni": "DNI (W/m²)",
    "dhi": "DHI (W/m²)",
    "ghi_clear": "Clear-sky GHI (W/m²)",
    "temp_air": "Temperature (°C)",
    "wind_speed": "Wind speed 10 m (m/s)",
}
_Found = tuple[dict[str, Any], Source]


def pvlib_table(text: str) -> tuple[Table, Source] | None:
    """None for a file of another format."""
    for name, (sign, read) in _FORMATS.items():
        if re.search(sign, text[:6000]):
            try:
                columns, source = read(text)
            except Exception as error:  # pvlib has no error of its own for a damaged file
                reason = str(error).partition("\n")[0][:120]
                raise InputError(
                    f"This {name} file is damaged ({reason}). Download it again."
                ) from None
            source.format = name
            return table_of(columns, first_line=text.count("\n") - len(columns["time"]) + 1), source
    return None


def _through_file(read: Callable[[str], Any], text: str, encoding: str) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "weather"
        path.write_text(text.strip("\n") + "\n", encoding, errors="replace")
        return read(str(path))


def _columns(data: Any) -> dict[str, Any]:
    own = {
        ours: [f"{v:.6e}" for v in data[theirs]]
        for theirs, ours in HEADINGS.items()
        if theirs in data
    }
    return {"time": data.index.strftime("%Y-%m-%d %H:%M")} | own


def _tmy2(text: str) -> _Found:
    from pvlib.iotools import read_tmy2

    # pvlib splits the first line at its spaces, so the town's name must be one word.
    first, _, rest = text.strip("\n").partition("\n")
    first = re.sub(r"^\s*(\d+) .*? ([A-Z]{2} +-?\d+ [NS])", r" \1 TOWN \2", first)
    data, place = _through_file(read_tmy2, f"{first}\n{rest}", "ascii")
    data = data.rename(columns={"GHI": "ghi", "DNI": "dni", "DHI": "dhi"})
    data = data.assign(temp_air=data["DryBulb"] / 10, wind_speed=data["Wspd"] / 10)
    columns = _columns(data) | {"time": data.index.strftime("%m/%d %H:%M")}
    return columns, Source(
        "", place["latitude"], place["longitude"], place["TZ"], place["TZ"], False
    )


def _cams(text: str) -> _Found:
    from pvlib.iotools import read_cams

    data, place = read_cams(io.StringIO(text), label="left")
    is_solar_time = "solar" in place["Time reference"].lower()
    offset_h = round(place["longitude"] / 15) if is_solar_time else 0
    return _columns(data), Source("", place["latitude"], place["longitude"], offset_h, None, False)


def _solar_anywhere(text: str) -> _Found:
    from pvlib.iotools import read_solaranywhere

    data, place = _through_file(read_solaranywhere, text, "iso-8859-1")
    zone_h = place["TZ"]
    return _columns(data), Source("", place["latitude"], place["longitude"], zone_h, zone_h, True)


_FORMATS: dict[str, tuple[str, Callable[[str], _Found]]] = {
    "TMY2": (r"\A\s*\d{5} .* -?\d+ [NS] +\d+ +\d+ [EW] +\d+ +\d+ +-?\d+ *\n \d{8}", _tmy2),
    "CAMS": (r"(?m)^# Observation period;TOA;", _cams),
    "SolarAnywhere": (
        r"\A.*SolarAnywhere.*\nObservationTime\(LST\),.*Global Horizontal",
        _solar_anywhere,
    ),
}
