"""Where a file's weather was measured, and whether its sunshine agrees with that."""

import numpy as np

from engine.model.base import validated
from engine.model.site import Station
from engine.readers.series.reading import Reading
from engine.readers.series.sources import Source
from engine.readers.series.stamps import DAY_MIN

_LARGEST_SUN_SHIFT_H = 0.7


def locate(
    reading: Reading, source: Source, site_offset_h: float | None, sunshine_minute: float | None
) -> None:
    place = {
        "sunshine_minute": Station().sunshine_minute
        if sunshine_minute is None
        else sunshine_minute,
        "latitude": source.latitude,
        "longitude": source.longitude,
        "utc_offset_h": site_offset_h,
        "wind_height_m": source.wind_height_m or Station().wind_height_m,
    }
    reading.station = validated(Station, place)
    if reading.of_role("wind") and not source.wind_height_m and source.format == "Table":
        reading.warnings.append(
            "The file does not say how high the wind was measured. 10 m is a guess."
        )
    if reading.of_role("dni", "dhi") and not reading.of_role("ghi", "plane"):
        reading.warnings.append(
            "No column is the global irradiance, so the file gives no PV output."
        )
    for channel in reading.of_role("ghi"):
        sun = channel.recording
        if sun.length_min.sum() < DAY_MIN or not sun.values.any():
            continue
        middle_h = (
            np.average((sun.start_min + sun.length_min / 2) % DAY_MIN, weights=sun.values) / 60
        )
        noon_h, slack_h = 12.0, 2.0
        if source.longitude is not None and site_offset_h is not None:
            noon_h, slack_h = (
                (12 + site_offset_h - source.longitude / 15) % 24,
                _LARGEST_SUN_SHIFT_H,
            )
        if abs(middle_h - noon_h) > slack_h:
            reading.warnings.append(
                f"The sunshine is {abs(middle_h - noon_h):.1f} hours "
                f"{'behind' if middle_h > noon_h else 'ahead of'} the sun. Check the file's clock."
            )
