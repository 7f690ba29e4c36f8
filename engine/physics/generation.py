"""From weather to the hourly output of a kW of PV or wind."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats
from engine.model.equipment import Generator, PvArray, WindTurbine
from engine.model.feeder import PvModule
from engine.model.project import Project
from engine.model.series import Series
from engine.model.site import Station, Weather

if TYPE_CHECKING:
    import pandas as pd

STEEPEST_DEFAULT_TILT_DEG = 35
ASSUMED_AIR_C = 20.0
ASSUMED_WIND_MS = 1.0


def unit_output_kw(generator: Generator, project: Project) -> Floats | None:
    """The hourly output of one unit, or None while the project lacks what it comes from."""
    if generator.source == "profile":
        profile = project.profiles.get(generator.profile or "")
        return profile.power_kw.values if profile else None
    per_kw = weather_output_per_kw(generator.source, project)
    return None if per_kw is None or generator.unit_kw is None else generator.unit_kw * per_kw


def weather_output_per_kw(source: str, project: Project) -> Floats | None:
    weather = project.weather
    if weather and source == "pv" and weather.sunshine_w_m2:
        return pv_output_per_kw(weather, project.pv)
    if weather and source == "wind" and weather.wind_speed_ms:
        measured_at_m = weather.station.wind_height_m
        hub_ms = wind_at_hub_ms(weather.wind_speed_ms.values, measured_at_m, project.wind)
        return wind_output_per_kw(hub_ms, project.wind)
    return None


def wind_at_hub_ms(speed_ms: Floats, measured_at_m: float, turbine: WindTurbine) -> Floats:
    """The power law: speed grows with height to the shear exponent."""
    return speed_ms * (turbine.hub_height_m / measured_at_m) ** turbine.shear_exponent


def wind_output_per_kw(hub_ms: Floats, turbine: WindTurbine) -> Floats:
    if turbine.curve == "table":
        points = sorted((point.speed_ms, point.power_kw) for point in turbine.table)
        speeds, powers = np.array(points or [(0.0, 0.0)]).T
        return np.interp(hub_ms, speeds, powers / (powers.max() or 1), left=0, right=0)
    power = 3 if turbine.curve == "cubic" else 1
    ramp = [turbine.cut_in_ms**power, turbine.rated_ms**power]
    return np.where(hub_ms > turbine.cut_out_ms, 0.0, np.interp(hub_ms**power, ramp, [0, 1]))


@lru_cache(maxsize=16)
def pv_output_per_kw(weather: Weather, array: PvArray) -> Floats:
    """PVWatts on Hay and Davies' tilted irradiance, with Faiman's cell temperature."""
    import pvlib  # takes a second to load, and most pages do without it

    plane_w_m2 = _plane_irradiance_w_m2(weather, array)
    cell_c = pvlib.temperature.faiman(
        plane_w_m2,
        _values_or(weather.air_temperature_c, ASSUMED_AIR_C),
        _values_or(weather.wind_speed_ms, ASSUMED_WIND_MS),
    )
    direct_current = pvlib.pvsystem.pvwatts_dc(plane_w_m2, cell_c, 1.0, array.power_per_c)
    output = np.maximum(direct_current, 0) * (1 - array.losses)
    output.flags.writeable = False  # it is cached
    return output


@lru_cache(maxsize=4)
def module_output_per_kw(weather: Weather, array: PvArray, module: PvModule) -> Floats:
    """Eq. 11 of Mou et al. (2019): a module at its point of most power, on the array's plane."""
    suns = _plane_irradiance_w_m2(weather, array) / 1000
    warmer_c = _values_or(weather.air_temperature_c, ASSUMED_AIR_C) + 20 * suns - 25
    share = module.best_a / module.short_circuit_a
    shape = (module.best_v / module.open_circuit_v - 1) / np.log(1 - share)
    rated_a = module.short_circuit_a * (
        1 - (1 - share) * (1 - np.exp(-module.best_v / shape / module.open_circuit_v))
    )
    volts = (
        module.best_v * (1 + 0.0539 * np.log10(np.maximum(suns, 1e-6))) + module.v_per_c * warmer_c
    )
    amps = rated_a + module.a_per_c * suns * warmer_c + (suns - 1) * module.short_circuit_a
    return volts.clip(min=0) * amps.clip(min=0) / (module.best_v * module.best_a)


def sun_position(station: Station, hours: int) -> "pd.DataFrame":
    """pvlib's sun position at the middle of each hour, in a year with no leap day."""
    import pandas as pd
    import pvlib

    assert station.longitude is not None
    offset_h = station.utc_offset_h
    if offset_h is None:
        offset_h = round(station.longitude / 15)
    start = pd.Timestamp("2021-01-01 00:30", tz="UTC") - pd.Timedelta(hours=offset_h)
    times = pd.date_range(start, periods=hours, freq="h")
    return pvlib.solarposition.get_solarposition(times, station.latitude, station.longitude)


def _plane_irradiance_w_m2(weather: Weather, array: PvArray) -> Floats:
    import pvlib

    if weather.plane_w_m2:
        return weather.plane_w_m2.values
    assert weather.ghi_w_m2 is not None
    ghi, station = weather.ghi_w_m2.values, weather.station
    if station.latitude is None or station.longitude is None:
        return ghi
    sun = sun_position(station, len(ghi))
    zenith, day = sun["apparent_zenith"].to_numpy(), np.arange(len(ghi)) // 24 + 1
    if weather.dni_w_m2 and weather.dhi_w_m2:
        dni, dhi = weather.dni_w_m2.values, weather.dhi_w_m2.values
    else:
        split = pvlib.irradiance.erbs(ghi, zenith, day)
        dni, dhi = split["dni"], split["dhi"]
    tilt, azimuth = array.tilt_deg, array.azimuth_deg
    plane = pvlib.irradiance.get_total_irradiance(
        min(abs(station.latitude), STEEPEST_DEFAULT_TILT_DEG) if tilt is None else tilt,
        (180 if station.latitude >= 0 else 0) if azimuth is None else azimuth,
        zenith,
        sun["azimuth"].to_numpy(),
        dni,
        ghi,
        dhi,
        dni_extra=pvlib.irradiance.get_extra_radiation(day),
        model="haydavies",
    )
    return np.nan_to_num(plane["poa_global"]).clip(min=0)


def _values_or(series: Series | None, assumed: float) -> Floats | float:
    return series.values if series else assumed
