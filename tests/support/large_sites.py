"""Synthetic sites of any size, with today's defaults. A benchmark shares them."""

import numpy as np

from engine.model.base import validated
from engine.model.equipment import CableType, standard_cables
from engine.model.project import Project
from engine.readers.case import example_path, read_case

HOUSE_KWH = 3000
PLOT_M, PLOTS_IN_BLOCK = 18, 4


def _project(nodes, rng, hours=None, **site):
    """Each node but the grid's and the junctions gets one of the example's loads, scaled down."""
    example = read_case(example_path("network")).project
    loads = sorted({node.load for node in example.site.nodes if node.load})
    houses = [node for node in nodes[1:] if not node.get("junction")]
    for node in houses:
        node["load"] = str(rng.choice(loads))
        yearly_kwh = example.profiles[node["load"]].power_kw.values.sum()
        node["load_scale"] = HOUSE_KWH * rng.uniform(0.4, 1.6) / yearly_kwh
    profiles = {name: example.profiles[name].power_kw.values for name in loads}
    sun = np.sin((np.arange(8760) % 24 - 6) * np.pi / 12).clip(0)
    profiles["pv"] = 10 * sun * rng.uniform(0.2, 1, 365).repeat(24)
    cables = standard_cables("copper")
    side_by_side = [
        CableType(
            mm2=count * cables[-1].mm2,
            ampacity_a=count * cables[-1].ampacity_a,
            price_per_m=count * cables[-1].price_per_m,
            in_parallel=count,
        )
        for count in (2, 3)
    ]
    values = {
        "format": 2,
        "name": "Synthetic",
        "preset": "campus",
        "cables": {"catalogue": [*cables, *side_by_side]},
        "site": {"nodes": nodes, **site},
        "profiles": {name: {"power_kw": kw[:hours]} for name, kw in profiles.items()},
        "generators": [{"name": "pv", "units": 1 + len(houses) // 30, "profile": "pv"}],
    }
    return validated(Project, values)


def strewn_site(count, seed=0, hours=None):
    """So many nodes, at 1,000 to the square kilometre around the grid connection."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(-0.5, 0.5, (count, 2)) * np.sqrt(1000 * count)
    nodes = [{"name": f"N{at}", "x_m": x, "y_m": y} for at, (x, y) in enumerate(places)]
    nodes[0] = {"name": "Grid", "x_m": 0, "y_m": 0}
    return _project(nodes, rng, hours)


def street_site(count, seed=0, hours=None):
    """So many nodes that are not junctions, in a grid of streets that are the only routes.

    A house has a service line to a tap on its street. One in three has a second, to its neighbour.
    """
    rng = np.random.default_rng(seed)
    blocks = int(np.ceil(np.sqrt(count / (2 * PLOTS_IN_BLOCK))))
    places, routes, houses = {}, [], []

    def link(start, end, is_off_road=False):
        length_m = float(np.hypot(*(places[start] - places[end])))
        routes.append(
            {"from": start, "to": end, "length_m": length_m, "off_road_m": length_m * is_off_road}
        )

    for corner in np.ndindex(blocks + 1, blocks + 1):
        place = (np.array(corner) - blocks // 2) * PLOT_M * (PLOTS_IN_BLOCK + 1)
        places[f"X{corner}"] = place + rng.uniform(-4, 4, 2)
    streets = [
        (f"X{east, north}", f"X{far}")
        for east, north in np.ndindex(blocks + 1, blocks + 1)
        for far in ((east + 1, north), (east, north + 1))
        if max(far) <= blocks
    ]
    plots = set(rng.permutation(len(streets) * PLOTS_IN_BLOCK)[: count - 1].tolist())
    for street, (start, end) in enumerate(streets):
        along, last, neighbour = (places[end] - places[start]) / (PLOTS_IN_BLOCK + 1), start, None
        for step in range(PLOTS_IN_BLOCK):
            tap, house = f"T{street}.{step}", f"H{street}.{step}"
            places[tap] = places[start] + (step + 1) * along
            link(last, tap)
            last = tap
            if street * PLOTS_IN_BLOCK + step in plots:
                places[house] = places[tap] + along[::-1] * rng.uniform(0.3, 0.8)
                link(tap, house, is_off_road=True)
                if neighbour and rng.random() < 1 / 3:
                    link(neighbour, house, is_off_road=True)
                houses.append(neighbour := house)
        link(last, end)
    grid = f"X{blocks // 2, blocks // 2}"
    required = {grid, *houses}
    nodes = [
        {"name": name, "x_m": x, "y_m": y, "junction": name not in required}
        for name, (x, y) in sorted(places.items(), key=lambda item: item[0] != grid)
    ]
    return _project(nodes, rng, hours, grid_node=grid, distances=routes, listed_routes_only=True)
