"""A first design that keeps the rules of the map, and the buildings that no design can reach.

Possible sites for poles lie around each building, along roads and shores, and across the gaps
between buildings. Each building takes one, and Mehlhorn's Steiner heuristic joins those.
"""

from dataclasses import dataclass

import numpy as np
import scipy
import shapely
from scipy.sparse import csgraph

from engine.arrays import Floats, Ints
from engine.compiled import kernel
from engine.studies.village.inputs import VillageInputs
from engine.studies.village.search import genome
from engine.studies.village.search.network import NONE, SHORTEST_SPAN_M, Rules
from engine.studies.village.search.terrain import BLOCKED, are_clear, drop_m, pole_costs

WIDEST_GAP_M = 5000  # no line is led across more open land than this
_SITES_IN_A_SPAN = 2.2
_NEAREST = 12
_CLOSE_LOOK_M, _MOST_CLOSE_LOOKS = 2.0, 40
_SMALL_GROUP = 10  # buildings; one that seems cut off may only lack a site in some narrow passage


@dataclass(frozen=True)
class FirstDesign:
    blocks: Floats  # as in a genome
    drops: Ints
    reasons: dict[int, str]  # by building: why it cannot be reached
    lost_pins: list[int]


def neighbour_pairs(points_m: Floats) -> Ints:
    """The edges of the Delaunay triangulation, which also takes equal points and a straight row."""
    if len(points_m) < 4:
        return np.column_stack(np.triu_indices(len(points_m), 1))
    shaken = points_m - points_m.mean(axis=0) + np.random.default_rng(0).random(points_m.shape) / 2
    corners = scipy.spatial.Delaunay(shaken, qhull_options="QJ").simplices
    pairs = np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]])
    return np.unique(np.sort(pairs, axis=1), axis=0).astype(int)


def _graph(pairs: Ints, weights: Floats, count: int) -> scipy.sparse.csr_array:
    return scipy.sparse.csr_array((weights + 1e-9, pairs.T.astype(np.int32)), (count, count))


def _lengths_m(points_m: Floats, pairs: Ints) -> Floats:
    return np.linalg.norm(points_m[pairs[:, 0]] - points_m[pairs[:, 1]], axis=1)


def _usual_sites(inputs: VillageInputs, wanted: Ints) -> Floats:
    rules, rng = inputs.rules, np.random.default_rng(0)
    targets, step_m = inputs.targets[wanted], rules.longest_span_m / _SITES_IN_A_SPAN
    is_point = shapely.get_dimensions(targets) == 0
    turns = 2j * np.pi * (rng.random((is_point.sum(), 1)) + np.arange(4) / 4)
    offsets = np.exp(turns) * rng.uniform(1.5, min(8, 0.9 * rules.longest_drop_m), turns.shape)
    around = inputs.centres_m[wanted][is_point, None] + np.dstack([offsets.real, offsets.imag])
    frames = shapely.buffer(shapely.oriented_envelope(targets[~is_point]), 1.3, join_style="mitre")
    ends_m = np.vstack([inputs.centres_m[wanted], inputs.pinned_m])
    pairs = neighbour_pairs(ends_m)
    tree = csgraph.minimum_spanning_tree(_graph(pairs, _lengths_m(ends_m, pairs), len(ends_m)))
    pairs = np.column_stack(tree.nonzero())
    lengths_m = _lengths_m(ends_m, pairs)
    gaps = shapely.linestrings(ends_m[pairs[(lengths_m > step_m) & (lengths_m < WIDEST_GAP_M)]])
    bounds = (*(ends_m.min(axis=0) - WIDEST_GAP_M / 5), *(ends_m.max(axis=0) + WIDEST_GAP_M / 5))
    shores = shapely.boundary(shapely.buffer(inputs.keep_out, 0.5, join_style="mitre"))
    long_lines = shapely.clip_by_rect([shores, *inputs.roads.geometries], *bounds)
    lines = np.concatenate([frames, gaps, shapely.simplify(long_lines, 0.3)])
    on_lines = shapely.get_coordinates(shapely.segmentize(lines, step_m))
    return np.unique(np.vstack([around.reshape(-1, 2), on_lines]).round(2), axis=0)


def _close_sites(inputs: VillageInputs, buildings: Ints) -> Floats:
    """A fine lattice within a drop and a span of them."""
    step_m = _CLOSE_LOOK_M * max(1, len(buildings) / _MOST_CLOSE_LOOKS) ** 0.5
    reach_m = min(inputs.rules.longest_drop_m + inputs.rules.longest_span_m / 2, 40 * step_m)
    lattices = []
    for west, south, east, north in shapely.bounds(inputs.targets[buildings]):
        axes = (
            np.arange((low - reach_m) // step_m, (high + reach_m) // step_m + 1) * step_m
            for low, high in ((west, east), (south, north))
        )
        lattices.append(np.dstack(np.meshgrid(*axes)).reshape(-1, 2))
    return np.unique(np.vstack(lattices), axis=0)


class _Sites:
    """The places for poles, with the pinned ones first, and the open spans between them."""

    def __init__(self, inputs: VillageInputs, rules: Rules, points_m: Floats) -> None:
        self.inputs, self.rules = inputs, rules
        costs = pole_costs(rules.terrain, points_m)
        self.points_m = np.vstack([inputs.pinned_m, points_m[costs < BLOCKED]])
        self.costs = np.concatenate([np.zeros(len(inputs.pinned_m)), costs[costs < BLOCKED]])
        self.existing = np.array([sorted(pair) for pair in inputs.existing_spans], int).reshape(
            -1, 2
        )
        every = np.arange(len(self.points_m))
        self.pairs = self._open_spans(every, every, _NEAREST)
        self.group = self._groups()
        # The nearest sites are often all on the same side of a river, or of a row of houses.
        for group in np.bincount(self.group).argsort()[::-1][:20]:
            is_in = self.group == group
            across = self._open_spans(every[~is_in], every[is_in], 2 * _NEAREST)
            self.pairs = np.vstack([self.pairs, across])
        self.pairs = np.unique(np.sort(self.pairs, axis=1), axis=0)
        self.group = self._groups()

    def _open_spans(self, starts: Ints, ends: Ints, nearest: int) -> Ints:
        away, found = scipy.spatial.KDTree(self.points_m[ends]).query(
            self.points_m[starts], range(1, nearest + 1), 0, 2, self.rules.longest_span_m
        )
        rows, ranks = np.nonzero(np.isfinite(away) & (away >= SHORTEST_SPAN_M))
        pairs = np.column_stack([starts[rows], ends[found[rows, ranks]]])
        return pairs[are_clear(self.rules.terrain, self.points_m, pairs)]

    def _groups(self) -> Ints:
        pairs = np.vstack([self.pairs, self.existing])
        graph = _graph(pairs, np.ones(len(pairs)), len(self.points_m))
        return csgraph.connected_components(graph, directed=False)[1]

    def assigned(self, buildings: Ints, sites: Ints) -> Ints:
        """Each building's site among these, or NONE."""
        found, counts = np.full(len(buildings), NONE), np.zeros(len(self.points_m), int)
        tree = scipy.spatial.KDTree(self.points_m[sites])
        for nearest in (24, 400):
            rows = np.flatnonzero(found == NONE)
            centres_m = self.inputs.centres_m[buildings[rows]]
            reach_m = self.rules.longest_drop_m + self.rules.terrain.circles[:, 2].max()
            ranks = range(1, min(nearest, len(sites)) + 1)
            near = np.append(sites, NONE)[tree.query(centres_m, ranks, 0, 2, reach_m)[1]]
            found[rows] = _assign(self.rules, buildings[rows], near, self.points_m, counts)
        return found

    def served(self, wanted: Ints, most_houses: int) -> tuple[Ints, list[int]]:
        """Each building's site, and the power houses: the pinned, and one for each other group."""
        drops = np.full(len(self.inputs.buildings), NONE)
        houses = np.flatnonzero(self.rules.pin_is_house).tolist()
        if not len(self.points_m):
            return drops, houses
        nearest = scipy.spatial.KDTree(self.points_m).query(self.inputs.centres_m[wanted])[1]
        weights = 1 + len(drops) * self.inputs.is_must[wanted]
        sizes = np.bincount(self.group[nearest], weights, self.group.max() + 1)
        supplied = set(self.group[houses].tolist())
        for group in sorted(range(len(sizes)), key=lambda at: (at not in supplied, -sizes[at])):
            waiting = wanted[drops[wanted] == NONE]
            if not len(waiting) or (group not in supplied and len(houses) == most_houses):
                break
            found = drops[waiting] = self.assigned(waiting, np.flatnonzero(self.group == group))
            if group not in supplied and (found != NONE).any():
                houses.append(int(found.max()))
        return drops, houses

    def tree(self, terminals: Ints, houses: list[int]) -> tuple[Ints, Ints]:
        """The sites of a forest through the terminals, and each site's parent."""
        count, pairs = len(self.points_m), self.pairs
        weights = _lengths_m(self.points_m, pairs) * self.rules.price_per_m.min()
        weights += self.costs[pairs].mean(axis=1) + 1e-3
        away, towards, owner = csgraph.dijkstra(
            _graph(pairs, weights, count), False, terminals, True, min_only=True
        )
        through = away[pairs].sum(axis=1) + weights
        # Existing spans come first, and all power houses hang on one extra site.
        given = np.vstack([self.existing, [(house, count) for house in houses]])
        border = np.flatnonzero(owner[pairs[:, 0]] != owner[pairs[:, 1]])
        border = border[through[border].argsort()]
        links = np.sort(np.vstack([given, owner[pairs[border]]]), axis=1)
        links, first = np.unique(links, axis=0, return_index=True)
        chosen = csgraph.minimum_spanning_tree(
            _graph(links, first.astype(float) + 1, count + 1)
        ).data
        spans = np.vstack([given, pairs[border]])[chosen.round().astype(int) - 1].tolist()
        reached = {*terminals.tolist(), count}
        for site in np.ravel(spans).tolist():
            while site not in reached:
                reached.add(site)
                spans.append([site, site := int(towards[site])])
        forest = _graph(np.array(spans), np.ones(len(spans)), count + 1)
        order, parents = csgraph.breadth_first_order(forest, count, directed=False)
        return order[1:], np.where(parents == count, NONE, parents)


@kernel
def _assign(rules: Rules, buildings: Ints, near: Ints, points_m: Floats, counts: Ints) -> Ints:
    """A site that is taken already is better than a nearer one."""
    found = np.full(len(buildings), NONE)
    for row in range(len(buildings)):
        for site in near[row]:
            if site != NONE and counts[site] < rules.most_drops:
                x, y = points_m[site, 0], points_m[site, 1]
                is_better = found[row] == NONE or (counts[site] and not counts[found[row]])
                if (
                    is_better
                    and drop_m(rules.terrain, buildings[row], x, y, rules.longest_drop_m) < BLOCKED
                ):
                    found[row] = site
        if found[row] != NONE:
            counts[found[row]] += 1
    return found


def _reasons(sites: _Sites, missed: Ints) -> dict[int, str]:
    every, rules = np.arange(len(sites.points_m)), sites.inputs.rules
    has_site = sites.assigned(missed, every) != NONE if len(every) else np.zeros(len(missed), bool)
    cut_off = (
        f"Keep-out areas, buildings or over {WIDEST_GAP_M / 1000:g} km of open land cut it off. "
        "Allow another power house, or a longer span."
    )
    no_site = (
        f"No pole can stand within {rules.longest_drop_m:g} m of it. Allow a longer drop, or "
        "change the keep-out areas."
    )
    return {
        row: cut_off if has else no_site for row, has in zip(missed.tolist(), has_site, strict=True)
    }


def first_design(inputs: VillageInputs, rules: Rules) -> FirstDesign:
    wanted, most_houses = np.flatnonzero(~inputs.is_never), inputs.rules.most_power_houses
    points_m = _usual_sites(inputs, wanted)
    sites = _Sites(inputs, rules, points_m)
    drops, houses = sites.served(wanted, most_houses)
    group = np.append(sites.group, NONE)[drops[wanted]] + 1
    doubtful = wanted[(group == 0) | (np.bincount(group)[group] < _SMALL_GROUP)]
    if len(doubtful) and (len(houses) != 1 or not group.all()):
        sites = _Sites(inputs, rules, np.vstack([points_m, _close_sites(inputs, doubtful)]))
        drops, houses = sites.served(wanted, most_houses)
    reasons = _reasons(sites, wanted[drops[wanted] == NONE])
    pins = np.arange(len(inputs.pinned_m))
    if len(reasons) == len(wanted):
        return FirstDesign(np.empty((0, genome.BLOCK)), drops, reasons, pins.tolist())
    order, parents = sites.tree(np.union1d(drops[drops != NONE], pins), houses)
    number = np.full(len(parents) + 1, NONE)
    number[order] = range(len(order))
    blocks = np.zeros((len(order), genome.BLOCK))
    blocks[:, : genome.PARENT], blocks[:, genome.PARENT] = (
        sites.points_m[order],
        number[parents[order]],
    )
    blocks[:, genome.PIN] = np.where(order < len(pins), order, NONE)
    blocks[:, genome.EXISTING] = [
        inputs.existing_spans.get(frozenset(pair), NONE)
        for pair in zip(order.tolist(), parents[order].tolist(), strict=True)
    ]
    return FirstDesign(blocks, number[drops], reasons, pins[number[pins] == NONE].tolist())
