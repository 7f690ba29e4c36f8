from pathlib import Path

import numpy as np
import pvlib
import pytest

from engine.model.base import revised
from engine.model.equipment import PvArray, WindTurbine
from engine.model.series import Series
from engine.model.site import Station, Weather
from engine.physics.generation import pv_output_per_kw, wind_at_hub_ms, wind_output_per_kw
from engine.readers.files import read_file

GREENSBORO = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"


@pytest.fixture(scope="module")
def greensboro():
    return read_file(GREENSBORO.read_bytes()).weather("TMY3")


def test_wind_is_taken_to_hub_height():
    assert wind_at_hub_ms(np.array([5.0]), 10, WindTurbine(hub_height_m=50)) == pytest.approx(
        6.2925, abs=1e-4
    )


@pytest.mark.parametrize(("curve", "at_6"), [("linear", 1 / 3), ("cubic", 189 / 1701)])
def test_power_curves(curve, at_6):
    output = wind_output_per_kw(np.array([2, 3, 6, 12, 25, 25.1]), WindTurbine(curve=curve))
    assert output == pytest.approx([0, 0, at_6, 1, 1, 0])


def test_flat_panel_by_hand():
    # Faiman: the cell is 800 / (25 + 6.84 × 1) = 25.13 °C above the air's 20.
    weather = Weather(ghi_w_m2=Series([800, 0]), station=Station())
    assert pv_output_per_kw(weather, PvArray()) == pytest.approx(
        [0.8 * (1 - 0.004 * 20.1256) * 0.86, 0], abs=1e-5
    )


def test_pv_agrees_with_pvlibs_own_model_chain(greensboro):
    data, place = pvlib.iotools.read_tmy3(GREENSBORO, coerce_year=2021)
    data.index -= np.timedelta64(30, "m")
    system = pvlib.pvsystem.PVSystem(
        surface_tilt=30,
        surface_azimuth=110,  # to the east, so that an hour's shift would show
        module_parameters={"pdc0": 1, "gamma_pdc": -0.004},
        inverter_parameters={"pdc0": 1},
        temperature_model_parameters={"u0": 25, "u1": 6.84},
    )
    location = pvlib.location.Location(place["latitude"], place["longitude"], altitude=0)
    chain = pvlib.modelchain.ModelChain(
        system, location, aoi_model="no_loss", spectral_model="no_loss"
    )
    chain.run_model(data[["ghi", "dni", "dhi", "temp_air", "wind_speed"]])
    ours = pv_output_per_kw(greensboro, PvArray(tilt_deg=30, azimuth_deg=110, losses=0))
    assert ours == pytest.approx(chain.results.dc.to_numpy(), abs=0.01)


def test_global_irradiance_alone_gives_nearly_the_same_year(greensboro):
    whole = pv_output_per_kw(greensboro, PvArray()).sum()
    split = pv_output_per_kw(revised(greensboro, dni_w_m2=None, dhi_w_m2=None), PvArray()).sum()
    assert split == pytest.approx(whole, rel=0.02)
    assert pv_output_per_kw(greensboro, PvArray(azimuth_deg=0)).sum() < 0.7 * whole


def test_a_tabulated_curve_is_scaled_to_its_rated_power():
    points = [
        {"speed_ms": speed, "power_kw": power} for speed, power in ((20, 80), (4, 10), (10, 100))
    ]
    output = wind_output_per_kw(
        np.array([3.9, 4, 7, 15, 20.1]), WindTurbine(curve="table", table=points)
    )
    assert output == pytest.approx([0, 0.1, 0.55, 0.9, 0])
