"""Lengths of routes, and where to draw the nodes."""

import numpy as np
import scipy

from engine.arrays import Floats
from engine.model.site import Site


def node_index(site: Site) -> dict[str, int]:
    """Each node's row in the site's table, by its name."""
    return {node.name: row for row, node in enumerate(site.nodes)}


def given_positions_m(site: Site) -> Floats:
    """East and north in m, shaped (node, 2); NaN where the site does not say."""
    return np.array([(node.x_m, node.y_m) for node in site.nodes], float).reshape(-1, 2)


def lengths_m(site: Site) -> Floats:
    """The listed distance or else the straight one, in m, shaped (node, node); NaN with neither."""
    positions = given_positions_m(site)
    lengths = np.linalg.norm(positions[:, None] - positions, axis=2)
    if site.listed_routes_only:
        lengths[:] = np.nan
    index = node_index(site)
    for distance in site.distances:
        if distance.start in index and distance.end in index:
            a, b = index[distance.start], index[distance.end]
            lengths[a, b] = lengths[b, a] = distance.length_m
    np.fill_diagonal(lengths, np.nan)
    return lengths


def allowed_lengths_m(site: Site) -> Floats:
    """As `lengths_m`, and NaN on forbidden routes."""
    lengths, index = lengths_m(site), node_index(site)
    for route in site.forbidden:
        if route.start in index and route.end in index:
            a, b = index[route.start], index[route.end]
            lengths[a, b] = lengths[b, a] = np.nan
    return lengths


def drawing_positions_m(site: Site) -> tuple[Floats, bool]:
    """Where to draw each node, and whether that had to be fitted from the distances."""
    positions = given_positions_m(site)
    if not np.isnan(positions).any():
        return positions, False
    if not site.distances:
        return positions, False
    return fitted_positions(np.nan_to_num(lengths_m(site))), True


def fitted_positions(lengths: Floats) -> Floats:
    """Places that keep the shortest paths as well as a plane can. Zero means no link."""
    apart = scipy.sparse.csgraph.shortest_path(lengths, directed=False)
    reachable = np.isfinite(apart)
    apart[~reachable] = 1.5 * apart[reachable].max()
    # Classical multidimensional scaling.
    centring = np.eye(len(apart)) - 1 / len(apart)
    spreads, axes = np.linalg.eigh(-0.5 * centring @ apart**2 @ centring)
    fitted = np.zeros((len(apart), 2))
    fitted[:, : len(apart)] = (axes * np.sqrt(spreads.clip(min=0)))[:, ::-1][:, :2]
    # The sign of an axis is arbitrary; fix it, so that a site always looks the same.
    return fitted * np.where(fitted[0] > 0, -1, 1)
