"""A network as GeoJSON."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from engine.model.grid import Grid
from engine.model.result import Design
from engine.model.site import Distance, Origin
from engine.readers.maps.positions import in_degrees


def as_geojson(
    grid: Grid, design: Design, origin: Origin | None, routes: Iterable[Distance] = ()
) -> bytes:
    """In longitude and latitude, given an origin. Otherwise in the site's own coordinates.

    A line follows the path of its route, if `routes` has one.
    """
    with_path = {route.pair: route for route in routes if route.path_m}
    parts = [np.array([(bus.x, bus.y) for bus in grid.buses], float)]
    followed = [branch for branch in grid.branches if branch.pair in with_path]
    for branch in followed:
        route = with_path[branch.pair]
        parts.append(np.reshape(route.path_m, (-1, 2))[:: 1 if route.start == branch.start else -1])
    points = np.vstack(parts)
    if origin:
        points = in_degrees(points, np.array([origin.longitude, origin.latitude])).round(8)
    buses, *own = (
        part.tolist() for part in np.split(points, np.cumsum(list(map(len, parts)))[:-1])
    )
    place = {bus.name: point for bus, point in zip(grid.buses, buses, strict=True)}
    paths = {branch.pair: path for branch, path in zip(followed, own, strict=True)}
    cables = {
        line.pair: {"mm2": line.mm2, "material": line.material} for line in design.lines or ()
    }

    def built(name: str) -> dict[str, float]:
        sizes_kw = (design.sizes_kw or {}).get(name)
        return {f"{kind} units": at.get(name, 0) for kind, at in design.units.items()} | (
            {"capacity_kw": max(sizes_kw)} if sizes_kw else {}
        )

    features = [
        feature(
            "Point",
            place[bus.name],
            {
                "name": bus.name,
                "is_supply": bus.kind == "slack",
                "load_kw": bus.load_kw,
                **built(bus.name),
            },
        )
        for bus in grid.buses
    ]
    features += [
        feature(
            "LineString",
            paths.get(b.pair) or [place[b.start], place[b.end]],
            b.model_dump(
                include={"start", "end", "r_ohm", "x_ohm", "ampacity_a", "limit_kva", "in_service"},
                exclude_none=True,
            )
            | cables.get(b.pair, {}),
        )
        for b in grid.branches
    ]
    return feature_collection(features, origin, indent=1)


def feature(kind: str, coordinates: Any, properties: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": properties,
    }


def feature_collection(
    features: list[dict[str, Any]], origin: Origin | None, indent: int | None
) -> bytes:
    note = {"note": "The coordinates are the site's own, not longitude and latitude."}
    whole = {"type": "FeatureCollection", **({} if origin else note), "features": features}
    return json.dumps(whole, indent=indent).encode()
