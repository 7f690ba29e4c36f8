"""Formats beyond plain tables, and tables that are interrupted or oddly stamped."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
import xlwt

from engine.errors import InputError
from engine.readers.files import read_file
from engine.readers.options import ReadOptions
from tests.support.files import workbook_of

DAY = pd.date_range("2024-03-04", periods=24, freq="h", name="time")
RAMP = pd.DataFrame({"kWh": np.arange(24) % 5 + 0.5}, DAY)


def read(content, **options):
    raw = content.encode() if isinstance(content, str) else content
    return read_file(raw, ReadOptions(**options))


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def as_xls():
    book, packed = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for column, name in enumerate(["time", "kWh"]):
        sheet.write(0, column, name)
    for row, (time, value) in enumerate(RAMP["kWh"].items(), 1):
        sheet.write(row, 0, time.to_pydatetime(), xlwt.easyxf(num_format_str="D-MMM-YY h:mm"))
        sheet.write(row, 1, value)
    book.save(packed)
    return packed.getvalue()


def as_ods():
    RAMP.to_excel(packed := io.BytesIO(), engine="odf")
    return packed.getvalue()


@pytest.mark.parametrize(
    "make",
    [as_xls, as_ods, RAMP.reset_index().to_html, lambda: zipped({"meter.csv": RAMP.to_csv()})],
)
def test_other_workbooks_and_wrappings(make):
    (channel,) = read(make()).channels
    assert channel.year.values[62 * 24 : 63 * 24].tolist() == RAMP["kWh"].tolist()


def test_an_ods_file_that_repeats_a_cell_millions_of_times_is_refused():
    row = (
        '<table:table ><table:table-row table:number-rows-repeated="90000"><table:table-cell '
        'office:value-type="float" table:number-columns-repeated="1000"/></table:table-row>'
    )
    with pytest.raises(InputError, match="more than 25,000,000 cells"):
        read(zipped({"content.xml": row}))


def test_of_two_long_sheets_it_asks_which():
    hours = pd.date_range("2024-03-04", periods=99, freq="h")
    sheets = {
        name: [["time", "kW"], *([t, kw] for t in hours)] for name, kw in (("A", 1), ("B", 2))
    }
    (question,) = read(workbook_of(**sheets)).questions
    assert [(one.text, one.yearly_kwh) for one in question.answers] == [("A", 8760), ("B", 17_520)]


def test_nem12_adds_a_meters_registers_and_leaves_out_its_export():
    lines = ["100,NEM12,202401010000,A,B"]
    for suffix, unit, value in (
        ("E1", "kWh", 1),
        ("B1", "kWh", 7),
        ("E2", "Wh", 500),
        ("Q1", "kvarh", 9),
    ):
        lines.append(f"200,NMI0000001,E1B1E2Q1,1,{suffix},N1,M1,{unit},30,")
        lines += (f"300,2024010{day},{f'{value},' * 48}A,,,20240105000000," for day in (1, 2))
    reading = read("\n".join([*lines, "900"]))
    assert (reading.figures(), reading.questions) == ({"energy_kwh": 144, "peak_kw": 3}, [])


def test_tmy2_agrees_with_its_fixed_columns():
    path = Path(pvlib.__file__).parent / "data" / "12839.tm2"
    rows = path.read_text().splitlines()[1:]
    found = read(path.read_text().replace("MIAMI      ", "MIAMI BEACH")).summary()
    assert found["ghi_kwh_m2"] == pytest.approx(sum(int(row[17:21]) for row in rows) / 1000)
    assert found["mean_wind_ms"] == pytest.approx(np.mean([int(row[95:98]) for row in rows]) / 10)
    assert (found["format"], found["utc_offset_h"], found["warnings"]) == ("TMY2", -5, [])


CAMS = """# Title: CAMS Radiation Service
# Latitude (positive North, ISO 19115): 5.0
# Longitude (positive East, ISO 19115): 0.0
# Altitude (m): 39.00
# Time reference: Universal time (UT)
# Summarization (integration) period: 0 year 0 month 0 day 0 h 15 min 0 s
# Observation period;TOA;Clear sky GHI;Clear sky BHI;Clear sky DHI;Clear sky BNI;\
GHI;BHI;DHI;BNI;Reliability
"""
SOLAR_ANYWHERE = (
    '0,Site,NA,0,5.0,0.0,41,"Data Version: 3.6 / Type: Timeseries / LatLon Resolution: 0.010 / '
    'Time Resolution: 60 minutes / Averaging Method: End of Period / SolarAnywhere"\n'
    "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,ObservationTime(GMT)\n"
)


@pytest.mark.parametrize(
    "content",
    [
        CAMS
        + "".join(
            f"2020-06-01T12:{m:02}:00.0/2020-06-01T12:{m + 14}:00.0;9;9;9;9;9;125;1;1;1;1\n"
            for m in (0, 15, 30, 45)
        ),
        SOLAR_ANYWHERE
        + "06/01/2020 13:00,500,06/01/2020 13:00\n06/01/2020 14:00,0,06/01/2020 14:00",
        "air_temp,ghi,period_end,period\n9,500,2020-06-01T13:00Z,PT60M\n9,0,2020-06-01T14:00Z,PT60M",
        "valid_time,ssrd,t2m\n2020-06-01 13:00,1800000,290\n2020-06-01 14:00,0,290\n",
        "period,GHI\n2020-06-01T12:00/2020-06-01T13:00,500\n2020-06-01T13:00/2020-06-01T14:00,0\n",
        "Zeit;Globalstrahlung\n1. Juni 2020 12:00-13:00;500\n1. Juni 2020 13:00-14:00;0\n",
        "time,direct_radiation,diffuse_radiation\n2020-06-01 12:00,400,100\n2020-06-01 13:00,0,0\n",
    ],
    ids=["CAMS", "SolarAnywhere", "Solcast", "ERA5", "ISO interval", "range", "two parts"],
)
def test_500_watts_from_noon_to_one(content):
    sun = np.nan_to_num(read(content).of_role("ghi")[0].year.values)
    assert (sun[151 * 24 + 12], sun.sum()) == pytest.approx((500, 500))


def test_pvwatts_counts_longitude_to_the_west():
    content = (
        "PVWatts: Hourly PV Performance Data,,,\nLat (deg N):,39.7,,\nLong (deg W):,105.2,,\n"
        "Month,Day,Hour,DC Array Output (W),AC System Output (W)\n1,1,11,9,500\n1,1,12,9,700\n"
    )
    found = read(content).summary()
    assert (found["kind"], found["energy_kwh"], found["longitude"]) == ("weather", 1.2, -105.2)


@pytest.mark.parametrize(
    "heading", ["Wind speed [kn]", "Wind speed [kt]", "Velocidad del viento (nudos)"]
)
def test_knots(heading):
    table = pd.DataFrame({heading: [10] * 24}, DAY).to_csv()
    assert read(table).figures()["mean_wind_ms"] == pytest.approx(5.1444, abs=1e-4)


@pytest.mark.parametrize(
    ("below", "note"),
    [
        ("Total,60\n" + RAMP.shift(1, freq="D").assign(kWh=0).to_csv(header=False), "subtotals"),
        ("2024-03-04,58\n", "365 days"),
        ("\nDay,Cost,Peak\n2024-03-04,9,9\n2024-03-05,9,9\n", "Another table"),
        ("\nEnergy exported\n" + RAMP.to_csv(), "not used"),
        ("\nNatural gas\n" + RAMP.to_csv(), "not used"),
    ],
)
def test_subtotals_and_further_blocks_are_not_added(below, note):
    found = read("Energy imported\n" + RAMP.to_csv() + below).summary()
    assert found["energy_kwh"] == RAMP["kWh"].sum()
    assert any(note in warning for warning in found["warnings"])


@pytest.mark.parametrize(("step_s", "jitter_s"), [(10, 0), (45, 0), (60, 25), (300, 70), (900, 2)])
def test_short_and_uneven_steps_keep_their_energy(step_s, jitter_s):
    seconds = np.arange(0, 86_400, step_s)
    seconds += np.random.default_rng(0).integers(0, jitter_s + 1, len(seconds))
    table = pd.DataFrame({"kW": 2}, DAY[0] + pd.to_timedelta(seconds, "s"))
    assert read(table.to_csv()).figures()["energy_kwh"] == pytest.approx(48, rel=2e-3)


def test_numbered_hours_follow_days_of_23_and_25():
    days = {"26/10/2024": 24, "27/10/2024": 25, "28/10/2024": 24}
    rows = [f"{day};{hour};1,5" for day, hours in days.items() for hour in range(1, hours + 1)]
    values = read("\n".join(["Fecha;Hora;kWh", *rows])).channels[0].year.values
    assert np.flatnonzero(values > 0).tolist() == list(range(298 * 24 - 1, 301 * 24))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("Clear\nNew Circuit.Village basekv=11\nNew Line.L1 bus1=a bus2=b 1 2\n", "OpenDSS"),
        (b"CDF\x01\0\0\0", "NetCDF"),
        (b"\x80\x04\x95", "pickle"),
        ("from,to,R (ohm/yd),length_m\na,b,1,5\n", "no reactance"),
    ],
)
def test_a_format_that_is_not_read_is_refused_by_name(content, name):
    with pytest.raises(InputError, match=name):
        read(content)


def test_a_survey_with_its_position_in_one_cell():
    rows = [f"2024-05-13T09:0{n}:00,H{n},-1.62000 29.170{n}0 1490.0 4.5" for n in range(4)]
    found = read("\n".join(["start,household,gps", *rows])).summary()
    assert (found["nodes"], found["width_m"]) == (4, pytest.approx(33.4, abs=0.1))


def test_geojson_follows_the_chosen_unit():
    features = [{"geometry": {"type": "Point", "coordinates": [x, 0]}} for x in (0, 50)]
    content = json.dumps({"type": "FeatureCollection", "features": features})
    assert read(content, coordinates="feet").summary()["width_m"] == 15.24


def test_a_table_beside_the_first_has_times_of_its_own():
    rows = RAMP.to_csv().splitlines()
    days = ["time,kWh", "2024-03-04 00:00,58", "2024-03-05 00:00,0", *[","] * 22]
    later = RAMP.shift(1, freq="D").rename(columns={"kWh": "Mill kWh"}).to_csv().splitlines()
    assert (
        read("\n".join(map(",".join, zip(rows, days, strict=True)))).summary()["energy_kwh"] == 58
    )
    both = read("\n".join(map(",".join, zip(rows, later, strict=True))), columns=["Mill"])
    assert np.flatnonzero(both.channels[0].year.values > 0)[0] == 63 * 24


def test_obis_codes_tell_the_import_from_the_export():
    rows = (
        f"{time},{code},{value}" for time in DAY for code, value in (("1.8.0", 2), ("2.8.0", 5))
    )
    assert (
        read("\n".join(["Zeit,Obis,Wert (kWh)", "Zählpunkt: AT00", *rows])).summary()["energy_kwh"]
        == 48
    )


def test_radiation_that_goes_on_at_night_is_no_sunshine():
    sun = [0] * 10 + [250] * 4 + [0] * 10
    table = pd.DataFrame({"A (W/m2)": np.arange(300, 324), "B (W/m2)": sun}, DAY)
    assert read(table.to_csv()).summary()["ghi_kwh_m2"] == 1
    assert read(table.assign(**{"A (W/m2)": sun}).to_csv()).questions


def test_an_inverter_that_sleeps_at_night_gives_zero_then():
    hours = pd.date_range("2023-01-01", periods=8760, freq="h", name="time")
    kw = pd.Series(np.sin((hours.hour - 6) * np.pi / 12), hours, name="Power (kW)")
    (profile,) = read(kw[kw > 0.01].to_csv()).profiles("file").values()
    assert profile.role == "output"
    assert profile.power_kw.values.sum() == pytest.approx(kw.clip(lower=0).sum(), rel=1e-3)


def test_a_unit_in_each_cell_and_a_spreadsheets_day_numbers():
    rows = (f"{45355 + hour / 24:.6f},{value} kWh" for hour, value in enumerate(RAMP["kWh"]))
    (channel,) = read("\n".join(["From,Mill", *rows])).channels
    assert channel.year.values[62 * 24 : 63 * 24].tolist() == RAMP["kWh"].tolist()


def test_a_day_to_a_column():
    rows = (f"{hour},{value},0" for hour, value in enumerate(RAMP["kWh"]))
    (channel,) = read("\n".join(["Hour,2024-03-04 (kWh),2024-03-05 (kWh)", *rows])).channels
    assert channel.year.values[62 * 24 : 64 * 24].tolist() == RAMP["kWh"].tolist() + [0] * 24


def test_the_year_after_the_time_and_a_wind_unit_in_the_title():
    rows = (f"{time.ctime()},10" for time in DAY)
    found = read("\n".join(["Calm is below 1 mph", "Time,Average Speed", *rows])).summary()
    assert found["mean_wind_ms"] == pytest.approx(4.4704)
