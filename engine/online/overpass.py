"""An area's buildings, roads and water from OpenStreetMap, as OSM XML."""

import html
import re
import time
from functools import partial

from engine import __version__
from engine.errors import InputError
from engine.online import service
from engine.online.places import Square

OVERPASS = service.Service(
    "Overpass",
    "REEFGRID_OVERPASS_URL",
    "https://overpass-api.de/api/interpreter",
    "open https://www.openstreetmap.org/export, choose the area and press Export. "
    "Then drop the .osm file on this page.",
)
LARGEST_REPLY_BYTES = 50_000_000
_RUN_S = 35  # with up to 15 s in its queue, it ends before we stop waiting
_MEMORY_BYTES = 256 * 2**20  # a busy server admits a modest request sooner
_MOST_SHORE_WAYS = 50  # a relation comes whole, and a great lake's would fill the reply
_WANTED = (
    "node[building]",
    "way[building]",
    "relation[building][type=multipolygon]",
    "way[highway]",
    "way[natural=water]",
    f"relation[natural=water][type=multipolygon](if:count_members()<={_MOST_SHORE_WAYS})",
    "way[landuse=reservoir]",
    "way[waterway]",
)


def fetch_map(square: Square) -> bytes:
    return OVERPASS.fetch(partial(_download, _query(square)))


def _query(square: Square) -> str:
    box = ",".join(f"{edge:.6f}" for edge in square.edges_deg())
    wanted = "".join(f"{kind}({box});" for kind in _WANTED)
    # The last part adds the members and their nodes, in the order of an ordinary .osm file.
    return f"[out:xml][timeout:{_RUN_S}][maxsize:{_MEMORY_BYTES}];({wanted});(._;>;);out;"


def _download(query: str, url: str) -> bytes:
    import requests

    deadline, raw = time.monotonic() + service.LONGEST_WAIT_S, bytearray()
    with requests.post(
        url,
        data={"data": query},
        # The public server refuses a library's stock name.
        headers={"User-Agent": f"Reefgrid/{__version__} (microgrid planning)"},
        timeout=service.LONGEST_WAIT_S,
        allow_redirects=False,  # the planner agreed to one host
        stream=True,
    ) as reply:
        if reply.status_code != 200:
            raise requests.HTTPError(reply.reason, response=reply)
        for part in reply.iter_content(2**16):
            raw += part
            if time.monotonic() > deadline:
                raise TimeoutError
            if len(raw) > LARGEST_REPLY_BYTES:
                raise InputError(
                    f"The map is larger than {LARGEST_REPLY_BYTES / 1e6:g} MB. "
                    "Choose a smaller width."
                )
    return _checked(bytes(raw))


def _checked(raw: bytes) -> bytes:
    """A query that fails still has status 200: a remark follows whatever was found until then."""
    if remark := re.search(rb"(?:<remark>|>Error</strong>:)([^<]*)", raw):
        words = service.quote(html.unescape(remark[1].decode(errors="replace")))
        raise InputError(f"Overpass gave up: {words} Choose a smaller width, or try again later.")
    if b"<osm" not in raw[:1000] or not raw.rstrip().endswith(b"</osm>"):
        raise ValueError("not a whole OSM file")
    if not re.search(rb"""<tag k=["']building["']""", raw):
        raise InputError(
            "OpenStreetMap has no buildings in this area. Check that latitude and longitude are "
            "not swapped, or choose a greater width."
        )
    return raw
