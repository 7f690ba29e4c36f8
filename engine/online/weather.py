"""A year of hourly weather from PVGIS or NASA POWER, as a table that the readers take."""

from datetime import date, timedelta
from functools import partial
from typing import Any

from engine.errors import InputError
from engine.online import service
from engine.online.places import Point
from engine.readers.series.pvlib_formats import HEADINGS

PVGIS = service.Service(
    "PVGIS",
    "REEFGRID_PVGIS_URL",
    "https://re.jrc.ec.europa.eu/api/",
    "open https://re.jrc.ec.europa.eu/pvg_tools/en/, choose the place and TMY, and download the "
    "CSV. Then drop it on this page.",
)
NASA_POWER = service.Service(
    "NASA POWER",
    "REEFGRID_NASA_POWER_URL",
    "https://power.larc.nasa.gov/api/temporal/hourly/point",
    "open https://power.larc.nasa.gov/data-access-viewer/, and download a single point's hourly "
    "CSV of one year, for Renewable Energy, with ALLSKY_SFC_SW_DWN, T2M and WS10M. Then drop it "
    "on this page.",
)
_HEADINGS = {name: heading for name, heading in HEADINGS.items() if name != "ghi_clear"}
_NASA_POWER_LAG = timedelta(days=183)  # its final sunshine comes "within a few months"


def fetch_pvgis(point: Point) -> bytes:
    """A typical year."""
    return PVGIS.fetch(partial(_pvgis, point))


def fetch_nasa_power(point: Point, year: int) -> bytes:
    return NASA_POWER.fetch(partial(_nasa_power, point, year))


def latest_nasa_power_year(today: date) -> int:
    return (today - _NASA_POWER_LAG).year - 1


def _pvgis(point: Point, url: str) -> bytes:
    from pvlib.iotools import get_pvgis_tmy

    hours, about = get_pvgis_tmy(
        point.latitude,
        point.longitude,
        url=url.rstrip("/") + "/",
        timeout=service.LONGEST_WAIT_S,
        coerce_year=None,  # each month keeps its own year, as in a file from PVGIS
    )
    # Its sunshine is a satellite's picture of one instant, this long after the stamp.
    offset_h = about["inputs"]["location"].get("irradiance_time_offset") or 0
    title = ["PVGIS typical year (c) European Union", f"Irradiance Time Offset (h): {offset_h:f}"]
    return _table(PVGIS, title, point, hours)


def _nasa_power(point: Point, year: int, url: str) -> bytes:
    from pvlib.iotools import get_nasa_power

    first, last = date(year, 1, 1), date(year, 12, 31)
    hours, _ = get_nasa_power(point.latitude, point.longitude, first, last, [*_HEADINGS], url=url)
    # An hour's Wh/m² is its mean in W/m².
    return _table(NASA_POWER, ["NASA/POWER hourly means in UTC"], point, hours)


def _table(source: service.Service, title: list[str], point: Point, hours: Any) -> bytes:
    """The readers know the service by the title, and so its clock and the timing of its sun."""
    hours = hours.filter(list(_HEADINGS)).astype(float).dropna(axis="columns", how="all")
    if "ghi" not in hours:
        raise InputError(
            f"{source.name} has no sunshine for this place. Check the position, or try the "
            "other service."
        )
    place = [f"Latitude: {point.latitude:f}", f"Longitude: {point.longitude:f}"]
    rows = hours.rename(columns=_HEADINGS).to_csv(
        index_label="time (UTC)", date_format="%Y-%m-%d %H:%M", lineterminator="\n"
    )
    return "\n".join([*title, *place, rows]).encode()
