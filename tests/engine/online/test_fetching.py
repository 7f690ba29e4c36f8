import gzip
import re
import socket
import time
from datetime import date

import numpy as np
import pytest
from pyproj import Geod

from engine.errors import InputError
from engine.online import overpass, service, weather
from engine.online.places import Point, Square
from engine.readers.files import read_file
from tests.support.stand_in import (
    HUT,
    hours_of,
    nasa_power_reply,
    osm,
    pvgis_reply,
    settings_for,
    sunshine_w_m2,
)

NAIROBI = Square(latitude=-1.3, longitude=36.8)
FETCH = {
    "Overpass": lambda: overpass.fetch_map(NAIROBI),
    "PVGIS": lambda: weather.fetch_pvgis(NAIROBI),
    "NASA POWER": lambda: weather.fetch_nasa_power(NAIROBI, 2023),
}
BY_HAND = {"Overpass": "openstreetmap.org/export", "PVGIS": "pvg_tools", "NASA POWER": "viewer"}
every_service = pytest.mark.parametrize("name", FETCH)


def failure(name):
    """The cause. Every failure also tells the way by hand."""
    with pytest.raises(InputError) as caught:
        FETCH[name]()
    cause, by_hand = map(str, caught.value.faults)
    assert BY_HAND[name] in by_hand
    return cause


@pytest.mark.parametrize(("latitude", "longitude"), [(-1.3, 36.8), (78.2, 15.6), (-16.8, 179.999)])
def test_a_map_is_one_request_for_a_square(stand_in, latitude, longitude):
    stand_in.answer(osm())
    assert overpass.fetch_map(Square(latitude=latitude, longitude=longitude, width_m=800)) == osm()
    (request,) = stand_in.requests
    assert (request.method, request.path) == ("POST", "/overpass")
    assert request.user_agent.startswith("Reefgrid/")
    query = request.fields["data"]
    (box,) = set(re.findall(r"\(([-\d.,]+)\);", query))
    for kind in ("relation[building][type=multipolygon]", "way[highway]", "way[natural=water]"):
        assert f"{kind}({box});" in query
    assert query.startswith("[out:xml][timeout:") and query.endswith("(._;>;);out;")
    south, west, north, east = map(float, box.split(","))
    bearings, _, metres = Geod(ellps="WGS84").inv(
        [longitude, west], [south, latitude], [longitude, east], [north, latitude]
    )
    assert bearings == pytest.approx([0, 90], abs=0.1)
    assert metres == pytest.approx([800, 800], abs=0.5)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (
            osm(HUT + "<remark> runtime error: Query timed out in &quot;print&quot;. </remark>"),
            'gave up: "runtime error: Query timed out in "print"."',
        ),
        (
            '<html><p><strong style="color:#FF0000">Error</strong>: runtime error: open64 </p>',
            'gave up: "runtime error: open64"',
        ),
        (osm(f"<remark>{'long ' * 1000}</remark>"), 'long …"'),
        (osm(""), "no buildings"),
        (osm('<way id="1"><tag k="highway" v="track"/></way>'), "no buildings"),
        (osm()[:-20], "unreadable"),
    ],
    ids=["remark", "page", "long remark", "nothing", "roads alone", "no end"],
)
def test_a_map_with_status_200_may_still_have_failed(stand_in, reply, cause):
    stand_in.answer(reply)
    assert cause in failure("Overpass")


def test_a_map_is_bounded_as_it_is_unpacked(stand_in, monkeypatch):
    monkeypatch.setattr(overpass, "LARGEST_REPLY_BYTES", 100_000)
    stand_in.answer(gzip.compress(osm(HUT * 1000)), **{"Content-Encoding": "gzip"})
    assert "larger than 0.1 MB" in failure("Overpass")


def test_overpass_is_not_followed_to_another_address(stand_in):
    stand_in.answer("", 307, Location="/elsewhere")
    assert "HTTP 307" in failure("Overpass")
    assert len(stand_in.requests) == 1


@pytest.mark.parametrize(
    ("name", "status"), [("Overpass", 429), ("Overpass", 504), ("PVGIS", 429), ("PVGIS", 529)]
)
def test_a_busy_service_is_not_asked_again(stand_in, name, status):
    stand_in.answer("<html>Busy</html>", status)
    assert f"(HTTP {status}). Wait a minute" in failure(name)
    assert len(stand_in.requests) == 1


@pytest.mark.parametrize(
    ("name", "status", "reply"),
    [
        ("PVGIS", 400, {"message": "Not here.", "status": 400}),
        ("NASA POWER", 422, {"header": "It failed.", "messages": ["Not", "here."]}),
        ("NASA POWER", 422, {"detail": [{"loc": ["query"], "msg": "Not here."}]}),
        ("NASA POWER", 429, {"message": "Not here."}),
    ],
)
def test_a_refusal_has_the_words_of_the_service(stand_in, name, status, reply):
    stand_in.answer(reply, status)
    assert f'{name} at 127.0.0.1 refused: "Not here."' in failure(name)


@every_service
@pytest.mark.parametrize("reply", ["", "{}", "[]", "null", "<html>Sign in to the Wi-Fi</html>"])
def test_an_empty_or_foreign_reply(stand_in, name, reply):
    stand_in.answer(reply)
    assert "empty or unreadable" in failure(name)


@every_service
@pytest.mark.parametrize(("status", "manner"), [(200, "cut short"), (500, "at once")])
def test_a_service_that_breaks_down(stand_in, name, status, manner):
    stand_in.answer(osm(), status, manner)
    assert "Try again later" in failure(name)


@every_service
@pytest.mark.parametrize("manner", ["never", "trickling"])
def test_the_wait_ends(stand_in, monkeypatch, name, manner):
    monkeypatch.setattr(service, "LONGEST_WAIT_S", 0.3)
    stand_in.answer("", manner=manner)
    started = time.monotonic()
    assert "did not answer within 0.3 s" in failure(name)
    assert time.monotonic() - started < 5


@every_service
def test_with_no_connection(monkeypatch, name):
    with socket.socket() as deaf:  # it holds the port, and does not listen
        deaf.bind(("127.0.0.1", 0))
        for variable, value in settings_for(deaf.getsockname()[1]).items():
            monkeypatch.setenv(variable, value)
        assert f"{name} at 127.0.0.1 cannot be reached" in failure(name)


@pytest.mark.parametrize("address", ["no address", "http://[", "http://"])
def test_a_wrong_setting_is_named(monkeypatch, address):
    monkeypatch.setenv("REEFGRID_PVGIS_URL", address)
    assert "REEFGRID_PVGIS_URL is no http" in failure("PVGIS")


def check_round_trip(raw, point, zone_h, minute, year):
    reading = read_file(raw)
    assert reading.questions == [] and not reading.is_partial
    assert not any("the sun" in note or "not used" in note for note in reading.notes())
    found = reading.weather("online")
    assert found.station.model_dump() == pytest.approx(
        point.model_dump()
        | {"utc_offset_h": zone_h, "wind_height_m": 10, "sunshine_minute": round(minute, 1)}
    )
    sun = np.roll(sunshine_w_m2(hours_of(year), point.latitude, point.longitude, minute), zone_h)
    # A leap day is cut out between the end of February and March.
    for hours in (slice(24, 1400), slice(-7000, -24)):
        assert found.ghi_w_m2.values[hours] == pytest.approx(sun[hours], abs=0.01)
        assert found.dni_w_m2.values[hours] == pytest.approx(sun[hours] / 2, abs=0.01)
        assert found.dhi_w_m2.values[hours] == pytest.approx(sun[hours] / 4, abs=0.01)
    assert set(found.air_temperature_c.values) == {21.5}
    assert set(found.wind_speed_ms.values) == {3.25}


PLACES = [(-1.3, 36.8, 2), (41.85, -87.65, -6), (0.00001, 0, 0), (-17.7, 178.1, 12)]


@pytest.mark.parametrize(("latitude", "longitude", "zone_h"), PLACES)
def test_pvgis_keeps_its_place_clock_and_instant(stand_in, latitude, longitude, zone_h):
    point = Point(latitude=latitude, longitude=longitude)
    stand_in.answer(pvgis_reply(latitude, longitude))
    check_round_trip(weather.fetch_pvgis(point), point, zone_h, 60 * 0.1761, 2019)
    (request,) = stand_in.requests
    assert (request.method, request.path) == ("GET", "/pvgis/tmy")
    assert request.fields == {
        "lat": str(point.latitude),
        "lon": str(point.longitude),
        "outputformat": "json",
    }


@pytest.mark.parametrize("year", [2023, 2024])
@pytest.mark.parametrize(("latitude", "longitude", "zone_h"), PLACES[:2])
def test_nasa_power_keeps_its_place_and_clock(stand_in, latitude, longitude, zone_h, year):
    point = Point(latitude=latitude, longitude=longitude)
    stand_in.answer(nasa_power_reply(latitude, longitude, year))
    check_round_trip(weather.fetch_nasa_power(point, year), point, zone_h, 30, year)
    (request,) = stand_in.requests
    asked = {"start": f"{year}0101", "end": f"{year}1231", "time-standard": "utc"}
    asked |= {"latitude": str(latitude), "longitude": str(longitude), "community": "re"}
    assert request.fields.items() >= asked.items()


def test_a_real_reply_of_pvgis_reads_like_its_own_file(stand_in, shared):
    files = shared / "files" / "weather"
    stand_in.answer((files / "pvgis_tmy_45N_8E.json").read_bytes())
    fetched = read_file(weather.fetch_pvgis(Point(latitude=45, longitude=8))).weather("")
    by_hand = read_file((files / "pvgis_tmy_45N_8E.csv").read_bytes()).weather("")
    assert fetched.model_dump_json() == by_hand.model_dump_json()


def test_what_nasa_power_lacks_is_a_gap(stand_in):
    reply = nasa_power_reply(-1.3, 36.8, 2023)
    series = reply["properties"]["parameter"]
    series["T2M"]["2023060112"] = -999.0
    series["WS10M"] = dict.fromkeys(series["WS10M"], -999.0)
    stand_in.answer(reply)
    found = read_file(FETCH["NASA POWER"]()).weather("")
    assert set(found.air_temperature_c.values) == {21.5} and found.wind_speed_ms is None
    series["ALLSKY_SFC_SW_DWN"] = series["WS10M"]
    stand_in.answer(reply)
    assert "no sunshine" in failure("NASA POWER")


def test_the_latest_year_ended_half_a_year_ago():
    days = (date(2026, 1, 2), date(2026, 6, 1), date(2026, 8, 1))
    assert [weather.latest_nasa_power_year(day) for day in days] == [2024, 2024, 2025]
