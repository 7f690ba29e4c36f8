"""Synthetic maps."""

import numpy as np

from engine.model.project import Project
from engine.readers.maps.merge_site import with_typical_load


def box(east_m, north_m):
    return (-east_m, -north_m, east_m, -north_m, east_m, north_m, -east_m, north_m)


def mapped(buildings, roads=(), keep_out=(), grid=(0, 0), yearly_kwh=20_000):
    """`buildings` has the east, the north and the outline of each."""
    nodes = [
        {"name": f"B{at}", "x_m": x, "y_m": y, "outline_m": outline}
        for at, (x, y, outline) in enumerate(buildings, 1)
    ]
    site = {
        "nodes": [{"name": "Grid", "x_m": grid[0], "y_m": grid[1]}, *nodes],
        "roads": [{"points_m": points} for points in roads],
        "keep_out": [{"outline_m": points} for points in keep_out],
        "origin": {"latitude": 10, "longitude": 20},
    }
    project = Project(format=2, name="Synthetic map", site=site, search={"generations": 2})
    return with_typical_load(project, "household", yearly_kwh, [node["name"] for node in nodes])


def random_map(seed, count=40):
    """Houses of any shape, some of which touch; roads in pieces; and a pond."""
    rng = np.random.default_rng(seed)
    cells = rng.choice(144, count, replace=False)
    u_shape = (-8, -8, 8, -8, 8, 8, 4, 8, 4, -4, -4, -4, -4, 8, -8, 8)
    buildings = [
        (20.0 * (cell % 12) + 15, 20.0 * (cell // 12) + 15, outline)
        for cell in cells
        for outline in [
            u_shape if rng.random() < 0.2 else box(rng.choice([4, 10]), rng.uniform(3, 8))
        ]
    ]
    roads = [rng.uniform(-40, 280, 6).round(1).tolist() for _ in range(rng.integers(0, 5))]
    return mapped(buildings, roads, [(-30, 20, 2, 5, 3, 120, -30, 90)])
