"""Lengths of routes, and where to draw the nodes."""

from collections import defaultdict

import numpy as np
import scipy

from engine.arrays import Floats, Ints
from engine.model.site import Distance, Site

_MOST_FITTED_AT_ONCE = 500
_LANDMARKS = 100  # a larger site is fitted to so many of its nodes


def node_index(site: Site) -> dict[str, int]:
    """Each node's row in the site's table, by its name."""
    return {node.name: row for row, node in enumerate(site.nodes)}


def given_positions_m(site: Site) -> Floats:
    """East and north in m, shaped (node, 2); NaN where the site does not say."""
    return np.array([(node.x_m, node.y_m) for node in site.nodes], float).reshape(-1, 2)


class RouteLengths:
    """The listed distance or else the straight one, in m, with no table of all pairs.

    Nodes go by their rows in the site's table. Where there is no route, the length is NaN.
    """

    def __init__(self, site: Site, with_forbidden: bool = False) -> None:
        index, self.count = node_index(site), len(site.nodes)
        self.positions_m = given_positions_m(site)  # of the nodes that straight lines join
        if site.listed_routes_only:
            self.positions_m[:] = np.nan
        self._east_m, self._north_m = self.positions_m.T.copy()
        self._distances: dict[tuple[int, int], Distance] = {}
        self._given_m: dict[int, dict[int, float]] = defaultdict(dict)
        for route in (*site.distances, *(() if with_forbidden else site.forbidden)):
            if route.start in index and route.end in index and route.start != route.end:
                a, b = sorted((index[route.start], index[route.end]))
                self._given_m[a][b] = self._given_m[b][a] = np.nan
                if isinstance(route, Distance):
                    self._given_m[a][b] = self._given_m[b][a] = route.length_m
                    self._distances[a, b] = route

    def _straight_m(self, a: Ints | int, b: Ints | slice) -> Floats:
        east, north = self._east_m[a] - self._east_m[b], self._north_m[a] - self._north_m[b]
        return np.sqrt(east * east + north * north)

    def from_node(self, node: int) -> Floats:
        """To every node."""
        lengths, given = self._straight_m(node, slice(None)), self._given_m.get(node, {})
        lengths[list(given)] = list(given.values())
        lengths[node] = np.nan
        return lengths

    def between(self, pairs: Ints) -> Floats:
        """For pairs of different nodes, shaped (pair, 2)."""
        lengths = self._straight_m(pairs[:, 0], pairs[:, 1])
        for at, (a, b) in enumerate(pairs.tolist() if self._given_m else ()):
            lengths[at] = self._given_m.get(a, {}).get(b, lengths[at])
        return lengths

    def distance(self, a: int, b: int) -> Distance | None:
        """The site's row for this route, if it lists one."""
        return self._distances.get((min(a, b), max(a, b)))

    def listed_pairs(self) -> Ints:
        """The listed routes that are allowed, each with its lower node first."""
        pairs = [(a, b) for a, b in self._distances if self._given_m[a][b] > 0]
        return np.array(pairs, np.int64).reshape(-1, 2)

    def pairs_from(self, nodes: list[int]) -> Ints:
        """Every route of these nodes."""
        others = [np.flatnonzero(self.from_node(node) >= 0) for node in nodes]
        starts = np.repeat(nodes, [len(row) for row in others])
        return np.column_stack([starts, np.concatenate([[], *others])]).astype(np.int64)

    def spanning_pairs(self) -> Ints:
        """Few routes, which connect whatever all routes do.

        A straight line joins one hub to every other node with a position, unless it is forbidden.
        Only the nodes that it is forbidden to need their own routes.
        """
        placed = np.flatnonzero(~np.isnan(self.positions_m).any(axis=1))
        if not len(placed):
            return self.listed_pairs()
        hub = min(placed.tolist(), key=lambda node: len(self._given_m.get(node, ())))
        missed = placed[np.isnan(self.from_node(hub)[placed])]  # the hub itself is among them
        return np.vstack([self.listed_pairs(), self.pairs_from(missed.tolist())])

    def graph(self, pairs: Ints) -> "scipy.sparse.csr_array":
        """These routes, for scipy's undirected graph algorithms."""
        lower, higher = np.divmod(np.unique(np.sort(pairs, axis=1) @ [self.count, 1]), self.count)
        lengths = self.between(np.column_stack([lower, higher]))
        return scipy.sparse.csr_array((lengths, (lower, higher)), shape=(self.count,) * 2)

    def table(self) -> Floats:
        """Shaped (node, node), so only for a small site."""
        return np.reshape([self.from_node(node) for node in range(self.count)], (self.count,) * 2)


def lengths_m(site: Site) -> Floats:
    """The listed distance or else the straight one, in m, shaped (node, node); NaN with neither."""
    return RouteLengths(site, with_forbidden=True).table()


def allowed_lengths_m(site: Site) -> Floats:
    """As `lengths_m`, and NaN on forbidden routes."""
    return RouteLengths(site).table()


def drawing_positions_m(site: Site) -> tuple[Floats, bool]:
    """Where to draw each node, and whether that had to be fitted from the distances."""
    positions = given_positions_m(site)
    if not np.isnan(positions).any():
        return positions, False
    if not site.distances:
        return positions, False
    if len(positions) > _MOST_FITTED_AT_ONCE:
        return _fitted_to_landmarks(RouteLengths(site, with_forbidden=True)), True
    return fitted_positions(np.nan_to_num(lengths_m(site))), True


def _fitted_to_landmarks(lengths: RouteLengths) -> Floats:
    """Fit a few nodes, and place each node by its shortest paths to those."""
    marks = np.linspace(0, lengths.count - 1, _LANDMARKS).astype(np.int64)
    graph = lengths.graph(lengths.spanning_pairs())
    apart = scipy.sparse.csgraph.dijkstra(graph, directed=False, indices=marks)
    apart = np.fmin(apart, [lengths.from_node(mark) for mark in marks.tolist()])
    reachable = np.isfinite(apart)
    apart[~reachable] = 1.5 * apart[reachable].max() or 1.0
    offsets = apart**2 - (apart[:, marks] ** 2).mean(axis=1, keepdims=True)
    return -0.5 * (np.linalg.pinv(fitted_positions(apart[:, marks].copy()), 1e-6) @ offsets).T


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
