"""Checks of the inputs that several studies read."""

from collections.abc import Hashable, Iterable, Iterator

from engine.errors import Fault, Place, isolated, listed, quoted
from engine.model.project import Project

_NEAR_KM = 200


def repeats(keys: Iterable[Hashable]) -> Iterator[int]:
    """The rows that repeat an earlier one."""
    seen = set()
    for row, key in enumerate(keys):
        if key in seen:
            yield row
        seen.add(key)


def no_such_profile(name: str | None, project: Project, place: Place) -> Fault:
    choices = (
        f"Choose one of {listed(project.profiles)}, or upload" if project.profiles else "Upload"
    )
    start = f"There is no profile {quoted(name)}." if name else "No profile is chosen."
    return Fault(f"{start} {choices} a file with that column.", place)


def lacking_weather(source: str, project: Project) -> str | None:
    """What the weather lacks for the output of "pv" or "wind", if anything."""
    weather = project.weather
    if source == "pv":
        return None if weather and weather.sunshine_w_m2 else "sunshine"
    return None if weather and weather.wind_speed_ms else "wind speed"


def turbine_faults(project: Project) -> Iterator[Fault]:
    if project.wind.curve == "table":
        if len(project.wind.table) < 2 or not any(point.power_kw for point in project.wind.table):
            yield Fault("Enter the turbine's power at two or more wind speeds.", ("wind", "table"))
    elif not project.wind.cut_in_ms < project.wind.rated_ms <= project.wind.cut_out_ms:
        message = "Enter a speed above the cut-in speed, and no higher than the cut-out speed."
        yield Fault(message, ("wind", "rated_ms"))


def hour_faults(
    project: Project, used: Iterable[str | None], uses_weather: bool
) -> Iterator[Fault]:
    profiles, weather = project.profiles, project.weather
    hours = {len(profiles[name].power_kw): quoted(name) for name in used if name in profiles}
    if weather and uses_weather:
        hours |= {
            len(s): "the weather" for s in (weather.sunshine_w_m2, weather.wind_speed_ms) if s
        }
    if len(hours) > 1:
        counts = " and ".join(f"{isolated(name)} has {count:,}" for count, name in hours.items())
        yield Fault(f"All must cover the same hours, but {counts}. Replace one.", ("profiles",))


def far_weather_note(project: Project) -> str:
    """Empty unless the weather's place and the site's are both known, and far apart."""
    from pyproj import Geod

    origin, station = project.site.origin, project.weather and project.weather.station
    if not (origin and station) or station.latitude is None or station.longitude is None:
        return ""
    places = origin.longitude, origin.latitude, station.longitude, station.latitude
    if (distance_km := Geod(ellps="WGS84").inv(*places)[2] / 1000) <= _NEAR_KM:
        return ""
    return (
        f"The weather is of a place {distance_km:,.0f} km from the site, so the output of PV and "
        "wind may be far off. Use the site's own weather."
    )
