"""A project as the arrays that kernels read, and the way between genomes and designs.

A genome holds a cable type for each route (0 for none), then the units of each kind at each
node. Nodes are numbered from the farthest to the grid node, which keeps elimination sparse.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from engine.arrays import Bools, Complexes, Floats, Genomes, Ints
from engine.model.project import Project
from engine.model.result import Design, Line
from engine.physics.ac_cables import turned_admittance
from engine.physics.generation import unit_output_kw
from engine.physics.geometry import RouteLengths, node_index
from engine.physics.losses import gram_factors
from engine.studies.network.nearby import nearby_pairs

# Chooses the routes to search, from the allowed lengths with the grid node last.
RouteFilter = Callable[[Floats], Bools]


class Network(NamedTuple):
    """Currents here are P / (V · power factor), which is √3 times the current in a phase."""

    ends: Ints  # (route, 2), the higher node first
    length_m: Floats
    shortest_first: Ints
    cost: Floats  # (route, type); nothing for a cable that is already there
    existing: Ints  # the type that is already on each route, or 0
    siemens_m: Floats  # by type, rising
    sqrt3_ampacity_a: Floats  # by type: √3 times the ampacity of a phase, to match the currents
    required: Bools  # by node: all but the junctions
    unit_caps: Ints  # by node
    unit_totals: Ints  # by kind
    load_factor: Floats
    unit_factor: Floats
    largest_drop_v: float
    radial: bool
    voltage_v: float = 0.0
    # By type, as `turned_admittance` gives it. It is empty where the linear flow keeps the limits.
    admittance_m: Complexes = np.empty(0, complex)


class Layout:
    """Needs a project that has passed the checks.

    Every allowed pair of nodes is a route, unless `only_nearby` or a `route_filter` chooses some.
    The filter needs a table of all pairs. Where only listed routes are allowed, all are searched.
    """

    def __init__(
        self, project: Project, route_filter: RouteFilter | None = None, only_nearby: bool = False
    ) -> None:
        site, cables = project.site, project.cables
        self.project, self.lengths = project, RouteLengths(site)
        self._route_filter, self._only_nearby = route_filter, only_nearby
        self.site_rows = self._farthest_first(node_index(site)[site.grid_node])
        self.nodes = [site.nodes[row] for row in self.site_rows]
        self.number = {node.name: number for number, node in enumerate(self.nodes)}
        self.cables = sorted(cables.catalogue, key=cables.siemens_m)
        self.type_of = {(c.material, c.mm2): kind for kind, c in enumerate(self.cables, 1)}
        self.generators = [generator for generator in project.generators if generator.units]
        self.series_a, self.node_shares = self._currents()
        self._lines: dict[tuple[int, int], Line] = {}

    def _farthest_first(self, grid: int) -> Ints:
        if self.project.site.listed_routes_only:
            graph = self.lengths.graph(self.lengths.listed_pairs())
            from_grid = scipy.sparse.csgraph.dijkstra(graph, directed=False, indices=grid)
        else:
            from_grid = np.nan_to_num(self.lengths.from_node(grid), nan=np.inf)
        from_grid[grid] = -1
        return np.argsort(-from_grid, kind="stable")

    def _currents(self) -> tuple[Floats, Floats]:
        """Hourly amperes of each profile, generators first, and each node's share of each."""
        project, kinds = self.project, len(self.generators)
        loads = list(dict.fromkeys(node.load for node in self.nodes[:-1] if node.load))
        series_kw = [unit_output_kw(generator, project) for generator in self.generators]
        series_kw += [project.profiles[name].power_kw.values for name in loads]
        shares = np.zeros((len(self.nodes) - 1, len(series_kw)))
        for number, node in enumerate(self.nodes[:-1]):
            if node.load:
                shares[number, kinds + loads.index(node.load)] = node.load_scale
        amps_per_kw = 1000 / (project.site.voltage_v * project.site.power_factor)
        return np.array(series_kw) * amps_per_kw, shares

    def _searched_pairs(self) -> Ints:
        """By their rows in the site's table, in any order."""
        lengths, rows = self.lengths, self.site_rows
        if self.project.site.listed_routes_only:
            return lengths.listed_pairs()
        if self._only_nearby:
            return rows[nearby_pairs(lambda node: lengths.from_node(rows[node])[rows], len(rows))]
        table = lengths.table()[np.ix_(rows, rows)]
        searched = ~np.isnan(table)
        if self._route_filter:
            searched &= self._route_filter(table)
        return rows[np.argwhere(searched)]

    @cached_property
    def network(self) -> Network:
        """Only a search needs the routes, so they are not listed before one asks."""
        project, site, index = self.project, self.project.site, node_index(self.project.site)
        existing = {
            tuple(sorted((index[c.start], index[c.end]))): self.type_of[c.material, c.mm2]
            for c in site.existing
        }
        # The paper's order of genes: the upper triangle, with the nodes as the planner lists them.
        pairs = np.unique(np.sort(np.vstack([self._searched_pairs(), *existing]), axis=1), axis=0)
        ends = np.ascontiguousarray(np.sort(np.argsort(self.site_rows)[pairs], axis=1)[:, ::-1])
        length_m = self.lengths.between(pairs)
        laid = np.array([existing.get((a, b), 0) for a, b in pairs.tolist()], np.int64)
        distances = (self.lengths.distance(a, b) for a, b in pairs.tolist())
        off_road_m = np.array([distance.off_road_m if distance else 0.0 for distance in distances])
        install = project.cables.install_cost_per_m
        cost = np.outer(length_m, [0, *(install + cable.price_per_m for cable in self.cables)])
        cost[:, 1:] += project.cables.off_road_extra_per_m * off_road_m[:, None]
        cost[np.arange(len(ends)), laid] = 0
        totals = np.array([generator.units for generator in self.generators], np.int64)
        caps = [totals.sum() if n.max_units is None else n.max_units for n in self.nodes]
        required = np.array([not node.junction for node in self.nodes])
        load_factor, unit_factor = gram_factors(self.node_shares, self.series_a, len(totals))
        return Network(
            ends=ends,
            length_m=length_m,
            shortest_first=np.argsort(np.where(laid > 0, 0, length_m), kind="stable"),
            cost=cost,
            existing=laid,
            siemens_m=np.array([0, *map(project.cables.siemens_m, self.cables)]),
            sqrt3_ampacity_a=self.sqrt3_ampacity_a,
            required=required,
            unit_caps=(np.array(caps, np.int64) * required)[:-1],
            unit_totals=totals,
            load_factor=load_factor,
            unit_factor=unit_factor,
            largest_drop_v=self.largest_drop_v,
            radial=project.limits.radial,
            voltage_v=site.voltage_v,
            admittance_m=self.admittance_m if project.limits.ac_flow else np.empty(0, complex),
        )

    @property
    def largest_drop_v(self) -> float:
        return self.project.limits.voltage_deviation * self.project.site.voltage_v

    @property
    def sqrt3_ampacity_a(self) -> Floats:
        return np.sqrt(3) * np.array([np.inf, *(c.ampacity_a or np.inf for c in self.cables)])

    @property
    def admittance_m(self) -> Complexes:
        cables = self.project.cables
        ohm_per_m = [
            complex(1 / cables.siemens_m(c), cables.reactance_ohm_per_km / c.in_parallel / 1000)
            for c in self.cables
        ]
        return np.append(0, turned_admittance(np.array(ohm_per_m), self.project.site.power_factor))

    @cached_property
    def distinct_hours(self) -> Ints:
        """The first of each set of equal hours, with those of like load side by side."""
        first = np.unique(self.series_a, axis=1, return_index=True)[1]
        return first[np.argsort(self.node_shares.sum(axis=0) @ self.series_a[:, first])]

    def design(self, genome: Genomes, cost: float, losses_kwh: float) -> Design:
        routes = len(self.network.ends)
        laid = np.flatnonzero(genome[:routes])
        placed = genome[routes:].reshape(-1, len(self.nodes) - 1)
        units: dict[str, dict[str, int]] = {g.name: {} for g in self.project.generators}
        for generator, counts in zip(self.generators, placed, strict=True):
            hosts = sorted(np.flatnonzero(counts), key=self.site_rows.__getitem__)
            units[generator.name] = {self.nodes[host].name: int(counts[host]) for host in hosts}
        return Design(
            objectives={"cost": cost, "losses_kwh": losses_kwh},
            lines=tuple(map(self._line, laid.tolist(), genome[laid].tolist())),
            units=units,
        )

    def _line(self, route: int, kind: int) -> Line:
        # A front has some hundred thousand lines, but few that differ.
        if (route, kind) not in self._lines:
            a, b = sorted(self.network.ends[route], key=self.site_rows.__getitem__)
            cable = self.cables[kind - 1]
            self._lines[route, kind] = Line(
                start=self.nodes[a].name,
                end=self.nodes[b].name,
                mm2=cable.mm2,
                material=cable.material,
            )
        return self._lines[route, kind]

    def genome(self, design: Design) -> Genomes:
        route_of = {frozenset(pair): r for r, pair in enumerate(self.network.ends.tolist())}
        cables = np.zeros(len(route_of), np.int16)
        for line in design.lines or ():
            route = route_of[frozenset((self.number[line.start], self.number[line.end]))]
            cables[route] = self.type_of[line.material, line.mm2]
        return np.concatenate([cables, self.placed_units(design).ravel()], dtype=np.int16)

    def placed_units(self, design: Design) -> Genomes:
        """Units by kind and node."""
        placed = np.zeros((len(self.generators), len(self.nodes) - 1), np.int16)
        for kind, generator in enumerate(self.generators):
            for name, count in design.units.get(generator.name, {}).items():
                placed[kind, self.number[name]] = count
        return placed
