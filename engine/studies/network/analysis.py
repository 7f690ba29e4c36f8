"""One design, hour by hour: what each line carries and what each node sees.

The linear report shares no arithmetic with the search's evaluator, so its figures also check that.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from engine.arrays import Floats, Ints
from engine.errors import InputError, listed, quoted
from engine.model.equipment import WITHIN_ROUNDING, CableType
from engine.model.result import Design, Line
from engine.physics.ac_cables import ac_extremes
from engine.studies.network.ac_limits import SETTLED
from engine.studies.network.layout import Layout


@dataclass(frozen=True)
class LineReport:
    line: Line
    cable: CableType
    length_m: float
    existing: bool
    cable_cost: float
    install_cost: float
    losses_kwh: float
    peak_a: float  # in each phase
    loading: float | None  # of the ampacity, where the catalogue has one
    cuts_off: tuple[str, ...]  # the nodes that lose the grid if this line fails
    off_road_m: float = 0.0  # of its length
    path_m: tuple[float, ...] = ()  # as its `Distance` has it, which may be from `line.end`

    @property
    def cost(self) -> float:
        return self.cable_cost + self.install_cost


@dataclass(frozen=True)
class Report:
    lines: tuple[LineReport, ...]
    voltage_change: dict[str, float]  # each connected node's worst; negative is a drop
    voltage_limit: float
    has_solution: bool = True  # if the AC flow has none, the figures are the linear flow's

    @property
    def cost(self) -> float:
        return sum(line.cost for line in self.lines)

    @property
    def losses_kwh(self) -> float:
        return sum(line.losses_kwh for line in self.lines)

    def breaches(self) -> list[str]:
        """A sentence for each limit that is passed, the worst first."""
        found = [
            (
                report.loading,
                f"The {report.cable.label} cable from {quoted(report.line.start)} to "
                f"{quoted(report.line.end)} carries {report.peak_a:,.0f} A, past its current "
                f"limit of {report.cable.ampacity_a:,.0f} A.",
            )
            for report in self.lines
            if report.loading
        ] + [
            (
                abs(change) / self.voltage_limit,
                f"The voltage at node {quoted(name)} {'drops' if change < 0 else 'rises'} by "
                f"{abs(change):.1%}, past the voltage limit of {self.voltage_limit:.1%}.",
            )
            for name, change in self.voltage_change.items()
        ]
        passed = [text for share, text in sorted(found, reverse=True) if share > WITHIN_ROUNDING]
        collapse = "In some hour the cables cannot carry the load at all: the voltage collapses."
        return passed + [collapse] * (not self.has_solution)


class Analyst:
    """Analyses any number of designs of one project."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.existing = {(c.pair, c.material, c.mm2) for c in layout.project.site.existing}

    def report(self, design: Design) -> Report:
        """With the currents and voltages of the flow in which the project keeps its limits."""
        linear = self.linear_report(design)
        return self._in_ac_flow(design, linear) if self.layout.project.limits.ac_flow else linear

    def _ends(self, design: Design) -> Ints:
        number = self.layout.number
        ends = [(number[line.start], number[line.end]) for line in design.lines or ()]
        return np.array(ends, np.int64).reshape(-1, 2)

    def _in_ac_flow(self, design: Design, linear: Report) -> Report:
        layout, voltage_v = self.layout, self.layout.project.site.voltage_v
        types = [layout.type_of[one.line.material, one.line.mm2] for one in linear.lines]
        found = ac_extremes(
            np.array(types, np.int16),
            np.ascontiguousarray(np.sort(self._ends(design), axis=1)[:, ::-1]),
            np.array([one.length_m for one in linear.lines]),
            layout.admittance_m,
            layout.sqrt3_ampacity_a,
            np.pad(self._shares(design), ((0, 1), (0, 0))),
            np.ascontiguousarray(layout.series_a[:, layout.distinct_hours]),
            voltage_v,
            layout.largest_drop_v,
            SETTLED * layout.largest_drop_v,
        )
        if not found.is_solved:
            return replace(linear, has_solution=False)
        drop, rise = found.lowest_v / voltage_v - 1, found.highest_v / voltage_v - 1
        change = np.where(-drop >= rise, drop, rise)
        return replace(
            linear,
            lines=tuple(
                replace(
                    one, peak_a=amps, loading=one.cable.ampacity_a and amps / one.cable.ampacity_a
                )
                for one, amps in zip(linear.lines, found.peak_a / np.sqrt(3), strict=True)
            ),
            voltage_change={name: change[layout.number[name]] for name in linear.voltage_change},
        )

    def _shares(self, design: Design) -> Floats:
        """How much of each profile each node draws."""
        shares = self.layout.node_shares.copy()
        shares[:, : len(self.layout.generators)] = -self.layout.placed_units(design).T
        return shares

    def linear_report(self, design: Design) -> Report:
        layout, project, lines = self.layout, self.layout.project, design.lines or ()
        ends = self._ends(design)
        cables = [layout.cables[layout.type_of[x.material, x.mm2] - 1] for x in lines]
        pairs = layout.site_rows[ends]
        length_m = layout.lengths.between(pairs)
        siemens = np.array([project.cables.siemens_m(cable) for cable in cables]) / length_m
        order, parent = self._paths_to_grid(ends)

        drops = self._drops_per_profile(design, ends, siemens, order[1:])
        amps = (drops[ends[:, 0]] - drops[ends[:, 1]]) * siemens[:, None]
        low_a, high_a, squared_a = _hourly_extremes(amps, layout.series_a)
        low_v, high_v, _ = _hourly_extremes(drops, layout.series_a)
        peak_a = np.maximum(high_a, -low_a) / np.sqrt(3)
        change = -np.where(high_v >= -low_v, high_v, low_v) / project.site.voltage_v

        reports = []
        for row, cut in enumerate(self._cut_off_by_each(ends, order, parent)):
            line, cable = lines[row], cables[row]
            existing = (line.pair, line.material, line.mm2) in self.existing
            bought_m = 0.0 if existing else length_m[row]
            distance = layout.lengths.distance(*pairs[row].tolist())
            off_road_m = distance.off_road_m if distance else 0.0
            extra_cost = 0.0 if existing else off_road_m * project.cables.off_road_extra_per_m
            reports.append(
                LineReport(
                    line=line,
                    cable=cable,
                    length_m=length_m[row],
                    existing=existing,
                    cable_cost=bought_m * cable.price_per_m,
                    install_cost=bought_m * project.cables.install_cost_per_m + extra_cost,
                    losses_kwh=squared_a[row] / siemens[row] / 1000,
                    peak_a=peak_a[row],
                    loading=peak_a[row] / cable.ampacity_a if cable.ampacity_a else None,
                    cuts_off=cut,
                    off_road_m=off_road_m,
                    path_m=distance.path_m if distance else (),
                )
            )
        voltage_change = {layout.nodes[n].name: change[n] for n in self._in_site_order(order)}
        return Report(tuple(reports), voltage_change, project.limits.voltage_deviation)

    def _in_site_order(self, numbers: Ints | list[int]) -> list[int]:
        return sorted(numbers, key=self.layout.site_rows.__getitem__)

    def _paths_to_grid(self, ends: Ints) -> tuple[Ints, Ints]:
        nodes = self.layout.nodes
        graph = scipy.sparse.coo_array(
            (np.ones(len(ends)), tuple(ends.T)), shape=(len(nodes),) * 2
        ).tocsr()
        order, parent = scipy.sparse.csgraph.breadth_first_order(
            graph, len(nodes) - 1, directed=False
        )
        reached = set(order.tolist())
        stranded = [n.name for i, n in enumerate(nodes) if i not in reached and not n.junction]
        if stranded:
            raise InputError(
                f"That would leave {listed(stranded)} with no path to the grid. "
                "Add another cable first."
            )
        return order, parent

    def _drops_per_profile(self, design: Design, ends: Ints, siemens: Floats, fed: Ints) -> Floats:
        layout, shares = self.layout, self._shares(design)
        links = scipy.sparse.coo_array((siemens, tuple(ends.T)), shape=(len(layout.nodes),) * 2)
        laplacian = scipy.sparse.csgraph.laplacian(links + links.T).tocsr()
        drops = np.zeros((len(layout.nodes), shares.shape[1]))
        drops[fed] = scipy.sparse.linalg.splu(laplacian[fed][:, fed].tocsc()).solve(shares[fed])
        return drops

    def _cut_off_by_each(self, ends: Ints, order: Ints, parent: Ints) -> list[tuple[str, ...]]:
        """A line cuts off the nodes behind it in a spanning tree, unless it is part of a loop."""
        layout, above = self.layout, parent.tolist()
        turn = {node: at for at, node in enumerate(order.tolist())}
        far_ends = [a if above[a] == b else b if above[b] == a else -1 for a, b in ends.tolist()]
        in_loop = set()  # the nodes whose line towards the grid is
        for (a, b), far_end in zip(ends.tolist(), far_ends, strict=True):
            while far_end < 0 and a != b and a in turn:
                a, b = (a, b) if turn[a] > turn[b] else (b, a)
                in_loop.add(a)
                a = above[a]
        behind = {n: [] if layout.nodes[n].junction else [int(layout.site_rows[n])] for n in turn}
        names, cuts = [node.name for node in layout.project.site.nodes], {}
        for node in order[:0:-1].tolist():
            rows = behind.pop(node)
            if node not in in_loop:
                rows.sort()
                cuts[node] = tuple(map(names.__getitem__, rows))
            behind[above[node]] += rows
        return [cuts.get(far_end, ()) for far_end in far_ends]


def _hourly_extremes(weights: Floats, series: Floats) -> Floats:
    """The least, the greatest and the sum of squares of each row of weights @ series."""
    parts = [np.empty((3, 0))]
    for first in range(0, len(weights), 64):  # a full mesh has too many lines to hold at once
        hourly = weights[first : first + 64] @ series
        squares = np.einsum("ij,ij->i", hourly, hourly)
        parts.append(np.array([hourly.min(axis=1), hourly.max(axis=1), squares]))
    return np.hstack(parts)
