"""The default of layer 1.

Losses and voltage deviation are both sums of squares of figures that are nearly linear in the
sizes. So a linear model ranks thousands of sets of sites at little cost, and a few steps of
Gauss-Newton on the true flow give the leading sets their best sizes. Each generation does that
for one weighting of the two objectives.
"""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np

from engine.arrays import Complexes, Floats, Ints
from engine.parallel import in_parallel, slices
from engine.search.driver import Search
from engine.search.least_squares import least_in_box, limited_step, penalty
from engine.studies.feeder.placing import Placing

_PROBE = 1e-5  # of the largest size
_MARGIN = 2e-6  # inside each limit
_LEADERS = 10
_MOST_STEPS = 8
_MOST_ROUNDS = 4
_MOST_LISTED_SETS = 6000
_CELLS_AT_ONCE = 400_000


class GaussNewton:
    def __init__(self, search: Search, problem: Placing, rng: np.random.Generator) -> None:
        self.search, self.problem, self.rng = search, problem, rng
        self.hosts, size = problem.circuit.hosts, problem.sites
        self.every = (
            np.array(list(combinations(range(len(self.hosts)), size)))
            if math.comb(len(self.hosts), size) <= _MOST_LISTED_SETS
            else None
        )
        # Nothing built, and half the load spread at random, in case the bare grid has no flow.
        sites = problem.split(problem.sample(20, rng))[0]
        share = np.minimum(
            -0.5 * problem.base_kva.real.sum(axis=1).clip(max=0) / problem.most_kw / size, 1
        )
        first = search.archive.assess(
            problem.joined(
                sites, (np.arange(20) > 0)[:, None, None] * np.tile(share[:, None], size)
            )
        )
        self.fallback = first.genomes[first.violations.argmin()]
        self.scales = np.maximum(
            first.objectives[0 if first.violations[0] < 1e5 else first.violations.argmin()], 1e-12
        )
        self.weights = np.ones(2)

    def step(self) -> dict[str, int]:
        self._aim()
        problem, archive = self.problem, self.search.archive
        genome = (
            archive.genomes[(archive.objectives @ self.weights).argmin()]
            if archive.genomes
            else self.fallback
        )
        tried: set[tuple[int, ...]] = set()
        least = np.inf
        for _ in range(_MOST_ROUNDS):
            sites, shares = self._leaders(genome, tried)
            if not len(sites) or self.search.must_end():
                break
            shares, merits = self._sized(sites, shares)
            genomes = problem.joined(sites, shares)
            archive.assess(genomes)
            if merits.min() >= least:
                break
            least, genome = merits.min(), genomes[merits.argmin()]
            self.fallback = genome
        self._fill_gaps()
        return {}

    def _aim(self) -> None:
        """Each end in turn, and then across the widest gaps of the front."""
        turn, front = self.search.generation, self.search.archive.objectives
        if turn < 2 or len(front) < 2:
            self.weights = np.roll([1, 1e-6], turn) / self.scales
        else:
            front = front[front[:, 0].argsort()]
            gaps = np.abs(np.diff(front, axis=0))
            widths = (gaps / np.ptp(front, axis=0)).sum(axis=1) ** 2
            self.weights = gaps[
                self.rng.choice(len(gaps), p=widths / widths.sum()), ::-1
            ] * self.rng.lognormal(0, 0.3, 2)
            self.weights /= self.weights @ self.scales

    def _figures(self, injected: Complexes) -> tuple[Floats, Floats]:
        """What is squared, and how far each limit is passed."""
        problem = self.problem
        flows, circuit = problem.circuit.solve(injected), problem.circuit
        current = flows.series_current * np.sqrt(
            1000 * self.weights[0] * circuit.impedance.real.clip(min=0)
        )
        leaking = np.flatnonzero(circuit.end_shunt.real > 0)
        iron = flows.voltage_pu[:, circuit.ends[leaking, 1]] * np.sqrt(
            2000 * self.weights[0] * circuit.end_shunt.real[leaking]
        )
        return np.hstack(
            [current.real, current.imag, iron, np.sqrt(self.weights[1]) * problem.offsets(flows)]
        ), problem.passed(flows) + _MARGIN

    def _linearised(
        self, injected: Complexes, buses: Ints
    ) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """For each case: its merit, and the arguments of `limited_step` for its own buses."""
        count, size = buses.shape
        probed = np.repeat(injected[:, None], size + 1, axis=1)
        probed[np.arange(count)[:, None], np.arange(1, size + 1), buses] += (
            _PROBE * self.problem.most_kva
        )
        squared, passed = (
            part.reshape(count, size + 1, part.shape[1])
            for part in self._figures(probed.reshape(count * (size + 1), -1))
        )
        merit = np.where(
            np.isnan(squared).any(axis=(1, 2)),
            np.inf,
            (squared[:, 0] ** 2).sum(axis=1) + penalty(passed[:, 0]),
        )
        squared[np.isinf(merit)], passed[np.isinf(merit)] = 0, 0
        slopes, rises = ((part[:, 1:] - part[:, :1]) / _PROBE for part in (squared, passed))
        return (
            merit,
            slopes @ slopes.swapaxes(1, 2),
            (slopes @ squared[:, 0, :, None])[..., 0],
            rises.swapaxes(1, 2),
            passed[:, 0],
        )

    def _leaders(self, genome: Floats, tried: set[tuple[int, ...]]) -> tuple[Ints, Floats]:
        """The best sets that are not tried yet, by the model of one hour around a design."""
        problem = self.problem
        sites, shares = problem.split(genome[None])
        hourly = problem.injections(sites, shares)
        injected, own = hourly.mean(axis=0, keepdims=True), shares[0].mean(axis=0)
        passed_by = np.nan_to_num(problem.passed(problem.circuit.solve(hourly)), nan=-1).max(
            axis=1, initial=-1
        )
        if problem.hours > 1 and self.rng.random() < (0.5 if self.search.archive.genomes else 1):
            # The mean hour would hide a limit that binds in another.
            injected, own = hourly[[passed_by.argmax()]], shares[0, passed_by.argmax()]
        _, curvature, slope, rises, passed = (
            part[0] for part in self._linearised(injected, self.hosts[None])
        )
        built = np.bincount(sites[0], own, len(self.hosts))
        slope, passed = slope - curvature @ built, passed - rises @ built

        def of(sets: Ints) -> tuple[Floats, Floats]:
            return curvature[sets[:, :, None], sets[:, None]], slope[sets]

        sets = (
            self._swapped(sites[0], lambda some: least_in_box(*of(some)))
            if self.every is None
            else self.every
        )
        sets = sets[least_in_box(*of(sets)).argsort(kind="stable")]
        # Limits only make a set worse, so few need a look unless the limits hold the leaders back.
        most = max(2 * _LEADERS, _CELLS_AT_ONCE // max(1, len(passed) * problem.sites))
        for count in (4 * _LEADERS, most):
            some = np.array(
                [
                    one
                    for one in dict.fromkeys(map(tuple, [*sites.tolist(), *sets[:count].tolist()]))
                    if one not in tried
                ],
                np.int64,
            ).reshape(-1, problem.sites)
            sizes, values = limited_step(
                *of(some),
                rises[:, some].swapaxes(0, 1),
                np.tile(passed, (len(some), 1)),
                np.zeros(some.shape),
            )
            if (passed + (rises[:, some] * sizes).sum(axis=2).T < -_MARGIN).all():
                break
        best = np.argsort(np.where((some == sites).all(axis=1), -np.inf, values), kind="stable")[
            :_LEADERS
        ]
        tried.update(map(tuple, some[best].tolist()))
        return some[best], np.repeat(sizes[best, None].clip(0, 1), problem.hours, axis=1)

    def _swapped(self, sites: Ints, value: Callable[[Ints], Floats]) -> Ints:
        """The sets that are met by moving one site at a time, from these and from others."""
        hosts, size = len(self.hosts), len(sites)
        met = [sites[None]]
        for restart in range(4):
            free = self.rng.permutation(np.setdiff1d(np.arange(hosts), sites))[
                : min(restart + 1, size) * (restart > 0)
            ]
            own = np.concatenate([free, self.rng.permutation(sites)[len(free) :]])
            least, unmoved = np.inf, 0
            for turn in range(6 * size):
                near = np.tile(own, (hosts - size + 1, 1))
                near[1:, turn % size] = np.setdiff1d(np.arange(hosts), own)
                values = value(near)
                met.append(np.sort(near[values.argsort()[: 4 * _LEADERS]], axis=1))
                unmoved = 0 if values.min() < least - 1e-12 else unmoved + 1
                own, least = near[values.argmin()], values.min()
                if unmoved >= size or self.search.must_end():
                    break
        return np.unique(np.vstack(met), axis=0)

    def _sized(self, sites: Ints, shares: Floats) -> tuple[Floats, Floats]:
        """The best shares of each set, and its merit. Each hour is a problem of its own."""
        problem = self.problem

        def descend(rows: slice) -> tuple[Floats, Floats]:
            buses, shape = (
                np.repeat(self.hosts[sites[rows]], problem.hours, axis=0),
                shares[rows].shape,
            )
            now = shares[rows].reshape(buses.shape)
            best, least = np.zeros_like(now), np.full(len(now), np.inf)
            for _ in range(_MOST_STEPS):
                merit, curvature, slope, rises, passed = self._linearised(
                    problem.injections(sites[rows], now.reshape(shape)), buses
                )
                wins = merit < least
                best[wins], least[wins] = now[wins], merit[wins]
                onward = np.where(
                    wins[:, None],
                    (now + limited_step(curvature, slope, rises, passed, now)[0]).clip(0, 1),
                    (now + best) / 2,
                )
                if np.abs(onward - now).max() < 2 * _PROBE or self.search.must_end():
                    break
                now = onward
            return best.reshape(shape), least.reshape(shape[:2]).mean(axis=1)

        parts = in_parallel(
            descend,
            slices(
                len(sites),
                max(1, _CELLS_AT_ONCE // 8 // (problem.base_kva.size * (problem.sites + 1))),
            ),
        )
        return np.concatenate([part[0] for part in parts]), np.concatenate(
            [part[1] for part in parts]
        )

    def _fill_gaps(self) -> None:
        """Halfway between neighbours with the same sites lies a design that is all but optimal."""
        archive, size = self.search.archive, self.problem.sites
        if len(archive.genomes) > 1:
            members = archive.objectives[:, 0].argsort()
            genomes, front = np.array(archive.genomes)[members], archive.objectives[members]
            widths = (np.abs(np.diff(front, axis=0)) / np.ptp(front, axis=0)).sum(axis=1) * (
                genomes[1:, :size] == genomes[:-1, :size]
            ).all(axis=1)
            if len(wide := np.flatnonzero(widths > 0.02)):
                archive.assess((genomes[wide] + genomes[wide + 1]) / 2)
