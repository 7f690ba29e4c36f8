"""A server on loopback that stands in for Overpass, PVGIS and NASA POWER."""

import json
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
from pvlib.solarposition import get_solarposition

OSM_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6" generator="Overpass API">\n'
HUT = """<node id="1" lat="-1.3000" lon="36.8000"/><node id="2" lat="-1.3000" lon="36.8001"/>
<node id="3" lat="-1.3001" lon="36.8001"/>
<way id="9"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="1"/><tag k="building" v="hut"/></way>
"""


def osm(content=HUT):
    return f"{OSM_HEAD}{content}</osm>\n".encode()


def sunshine_w_m2(times, latitude, longitude, after_min):
    """A clear sky, some minutes after each time."""
    sun = get_solarposition(times + pd.Timedelta(minutes=after_min), latitude, longitude)
    return (sun["elevation"].clip(lower=0) * 10).round(2).tolist()


def hours_of(year):
    return pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h", tz="UTC")


def pvgis_reply(latitude, longitude, offset_h=0.1761):
    times = hours_of(2019)
    rows = [
        {"time(UTC)": f"{2007 + at.month}{at:%m%d:%H%M}", "T2m": 21.5, "RH": 60.0, "G(h)": sun}
        | {"Gb(n)": sun / 2, "Gd(h)": sun / 4, "WS10m": 3.25, "SP": 99870.0}
        for at, sun in zip(
            times, sunshine_w_m2(times, latitude, longitude, 60 * offset_h), strict=True
        )
    ]
    place = {"latitude": latitude, "longitude": longitude, "irradiance_time_offset": offset_h}
    return {
        "inputs": {"location": place},
        "outputs": {"months_selected": [], "tmy_hourly": rows},
        "meta": {"inputs": {}},
    }


def nasa_power_reply(latitude, longitude, year):
    times = hours_of(year)
    sun = sunshine_w_m2(times, latitude, longitude, 30)
    columns = {
        "ALLSKY_SFC_SW_DWN": sun,
        "ALLSKY_SFC_SW_DNI": [value / 2 for value in sun],
        "ALLSKY_SFC_SW_DIFF": [value / 4 for value in sun],
        "T2M": [21.5] * len(sun),
        "WS10M": [3.25] * len(sun),
    }
    stamps = times.strftime("%Y%m%d%H")
    series = {name: dict(zip(stamps, values, strict=True)) for name, values in columns.items()}
    return {
        "geometry": {"coordinates": [longitude, latitude, 100.0]},
        "properties": {"parameter": series},
        "header": {"fill_value": -999.0, "time_standard": "UTC"},
        "parameters": {},
        "times": {},
    }


def settings_for(port):
    """All three addresses, so that no test can reach a public one."""
    url = f"http://127.0.0.1:{port}"
    return {
        "REEFGRID_OVERPASS_URL": f"{url}/overpass",
        "REEFGRID_PVGIS_URL": f"{url}/pvgis",
        "REEFGRID_NASA_POWER_URL": f"{url}/power",
        "no_proxy": "127.0.0.1",
    }


@dataclass
class Request:
    method: str
    path: str
    fields: dict
    user_agent: str


class StandIn(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.settings = settings_for(self.server_port)
        self.closing = threading.Event()
        self.answer(b"")

    def answer(self, body, status=200, manner="at once", **headers):
        """From now on. Other manners are "never", "trickling" and "cut short"."""
        body = json.dumps(body) if isinstance(body, dict) else body
        self.reply = body.encode() if isinstance(body, str) else body, status, manner, headers
        self.requests = []


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        fields = dict(parse_qsl(form or address.query))
        self.server.requests.append(
            Request(self.command, address.path, fields, self.headers["User-Agent"])
        )
        body, status, manner, headers = self.server.reply
        if manner == "never":
            self.server.closing.wait()
            return
        self.send_response(status)
        missing = 0 if manner == "at once" else 100_000
        for name, value in {"Content-Length": len(body) + missing, **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(ConnectionError):  # the client may have had enough
            self.wfile.write(body)
            while manner == "trickling" and not self.server.closing.wait(0.05):
                self.wfile.write(b" ")

    do_POST = do_GET

    def log_message(self, *_):
        pass


@contextmanager
def standing_in():
    with StandIn() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
