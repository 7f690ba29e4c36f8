"""The guided substrates. Each larva aims at one budget and anneals towards it, on any core."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.arrays import Floats, Genomes, Ints
from engine.compiled import random_state
from engine.parallel import in_parallel
from engine.search.archive import Archive
from engine.search.substrates import Breed, Spawning
from engine.studies.network.guided.aims import Front, Larva, around
from engine.studies.network.guided.mesh_annealing import (
    FINDS,
    Candidates,
    Weighting,
    anneal_as_mesh,
)
from engine.studies.network.guided.neighbours import (
    including_screened_hours,
    patch_around,
    sparse_neighbours,
)
from engine.studies.network.guided.tree_annealing import STAGES, anneal_as_tree
from engine.studies.network.problem import NetworkProblem


@dataclass(frozen=True)
class Anneal:
    start_temperature: float
    moves_per_node: int
    stages: int = STAGES  # of the tree annealer, on a large site

    def moves(self, patch: Ints) -> int:
        # On a tiny patch, setting up would take longer than annealing.
        return self.moves_per_node * max(len(patch), min(20, len(patch) ** 2))


# Results vary little within a factor of three of any of these.
FOUNDING = Anneal(start_temperature=0.15, moves_per_node=600)
REGROWING = Anneal(start_temperature=0.06, moves_per_node=300)
HEALING = Anneal(start_temperature=0.02, moves_per_node=100)
# On a large site, a tree drifts from the voltage limit unless its prices follow closely.
FOUNDING_LARGE = Anneal(start_temperature=0.3, moves_per_node=2000, stages=1000)
REGROWING_LARGE = Anneal(start_temperature=0.06, moves_per_node=200, stages=120)
MOVING = Anneal(start_temperature=0.02, moves_per_node=500)
POLISHING = Anneal(start_temperature=0.005, moves_per_node=150)
TREE_PATCH_NODES, MESH_PATCH_NODES = 30, 20
# A larger site has few larvae. More of them seek the least lifetime cost, and as a patch is a
# small part of it, they leave the sections of the rest as they are.
LARGE_SITE_BUILDINGS = 150
WHOLE_TREE_SHARE = 0.5  # of its regrowing larvae, which take all of the tree
REFITTING_ROUNDS = 5
MOST_PATCHES = 4  # of one moving larva
FOUNDING_PRICES = (3e-4, 30)  # of losses, in the thickest shortest tree's cost over its losses
_GOLDEN = (5**0.5 - 1) / 2
_BEATS_FRONT = 1 - 1e-9

Grow = Callable[["Guide", Larva], Genomes]


class Guide:
    def __init__(
        self, problem: NetworkProblem, archive: Archive, must_end: Callable[[], bool]
    ) -> None:
        self.problem, self.archive, self.must_end = problem, archive, must_end
        self.net, self.neighbours = problem.network, sparse_neighbours(problem.network)
        self.nodes = len(self.net.unit_caps)
        self.buildings = np.flatnonzero(self.net.required[:-1])
        self.is_large = len(self.buildings) > LARGE_SITE_BUILDINGS
        # A move in a mesh takes time by the square of its region's nodes, which junctions add to.
        self.mesh_effort = (len(self.buildings) / self.nodes) ** 2
        self._look_again()

    def breed(self, key: str) -> Breed:
        return partial(self._spawn, GUIDED[key].grow)

    def founders(self, count: int, rng: np.random.Generator) -> Genomes:
        """Good trees, for prices of losses from next to nothing to very high."""
        starts = self.problem.repair(np.zeros((count, len(self.problem.upper))), rng)
        cables = starts[:, : len(self.net.ends)]
        cables[cables > 0] = len(self.net.siemens_m) - 1
        cost, losses = self.problem.objectives(starts[:1])[0] + 1e-9
        # In an order that covers the whole range early, in case time runs out.
        low, high = cost / losses * np.array(FOUNDING_PRICES)
        if end := self.problem.end_price:
            low, high = min(low, end / 30), end
        prices = high * (low / high) ** (np.arange(count) * _GOLDEN % 1)
        if self.is_large and self.problem.key_prices and count > 1:
            prices[1] = self.problem.key_prices[0]
        larvae = [
            Larva(start, start, Weighting(price, cost, 0.0, 0.0), own)
            for start, price, own in zip(starts, prices, rng.spawn(count), strict=True)
        ]
        founders = self.problem.repair(self._grown(Guide._found, larvae), rng)
        # Among many feeders, some have their worst hour outside the screen. Each proof adds such
        # hours to it, and a tree that failed is then fitted to them.
        for _ in range(REFITTING_ROUNDS * self.is_large):
            failed = np.flatnonzero(self.problem.confirm(founders))
            if not len(failed) or self.must_end():
                break
            self._look_again()
            refitted = self._grown(Guide._refit, [larvae[row] for row in failed])
            founders[failed] = self.problem.repair(refitted, rng)
        return founders

    def _look_again(self) -> None:
        self.front, self._looked_at = Front(self.archive), self.archive.evaluations
        if self.problem.limits:
            self.neighbours = including_screened_hours(self.neighbours, self.problem.limits)

    def _spawn(self, grow: Grow, spawning: Spawning) -> Floats:
        if self._looked_at != self.archive.evaluations:
            self._look_again()
        parents = spawning.parents
        top = self.problem.budget_for(self.front.rows.T)
        objectives, rngs = self.problem.objectives(parents), spawning.rng.spawn(len(parents))
        key_prices = self.problem.key_prices + self.problem.key_prices[:1] * 2 * self.is_large
        larvae = [
            self.front.larva(parent, cost, losses, top, rng, key_prices)
            for parent, (cost, losses), rng in zip(parents, objectives.tolist(), rngs, strict=True)
        ]
        return self._grown(grow, larvae)

    def _grown(self, grow: Grow, larvae: Sequence[Larva]) -> Floats:
        def work(larva: Larva) -> Genomes:
            return larva.genome[None] if self.must_end() else grow(self, larva)

        return np.concatenate(in_parallel(work, larvae))

    def _patch(self, larva: Larva, size: float) -> Ints:
        """About so many buildings that lie together, and the junctions among them."""
        centre = int(self.buildings[larva.rng.integers(len(self.buildings))])
        count = 1 + round(around(size, 2, larva.rng))
        return patch_around(self.net, self.neighbours, centre, count)

    def _buildings_in(self, patch: Ints) -> Ints:
        return patch[self.net.required[patch]]

    def _anneal_tree(self, larva: Larva, patch: Ints, anneal: Anneal, loop_survival: float) -> None:
        start_temperature, state = (
            around(anneal.start_temperature, 3, larva.rng),
            random_state(larva.rng),
        )
        anneal_as_tree(
            larva.genome,
            self.net,
            self.neighbours,
            patch,
            larva.weighting.loss_price,
            start_temperature,
            anneal.moves(self._buildings_in(patch)),
            loop_survival,
            state,
            self.is_large and len(patch) < self.nodes,
            anneal.stages if self.is_large else STAGES,
        )

    def _anneal_mesh(self, larva: Larva, patches: list[Ints], anneal: Anneal) -> Genomes:
        """The best design by the weighting, and those passed on the way that beat the front."""
        genomes = np.empty((FINDS + 1, len(larva.genome)), np.int16)
        genomes[-1] = larva.genome
        candidates = Candidates(self.front.rows, genomes, np.full(FINDS + 1, _BEATS_FRONT))
        for patch in patches:
            start_temperature, state = (
                around(anneal.start_temperature, 3, larva.rng),
                random_state(larva.rng),
            )
            anneal_as_mesh(
                candidates,
                self.net,
                self.neighbours,
                patch,
                larva.weighting,
                start_temperature,
                max(1, round(self.mesh_effort * anneal.moves(self._buildings_in(patch)))),
                state,
            )
        candidates.scores[-1] = 0
        return genomes[candidates.scores < _BEATS_FRONT]

    def _found(self, larva: Larva) -> Genomes:
        anneal = FOUNDING_LARGE if self.is_large else FOUNDING
        self._anneal_tree(larva, np.arange(self.nodes), anneal, loop_survival=0.0)
        return larva.genome[None]

    def _refit(self, larva: Larva) -> Genomes:
        self._anneal_tree(larva, np.arange(self.nodes), REGROWING_LARGE, loop_survival=0.0)
        return larva.genome[None]

    def regrow(self, larva: Larva) -> Genomes:
        patch = self._patch(larva, TREE_PATCH_NODES)
        if self.is_large and larva.rng.random() < WHOLE_TREE_SHARE:
            self._refit(larva)
        else:
            self._anneal_tree(larva, patch, REGROWING, loop_survival=larva.rng.random())
        return self._anneal_mesh(larva, [patch], POLISHING)

    def move(self, larva: Larva) -> Genomes:
        count = min(1 + len(self.buildings) // 40, MOST_PATCHES)
        patches = [self._patch(larva, MESH_PATCH_NODES) for _ in range(count)]
        return self._anneal_mesh(larva, patches, MOVING)

    def graft(self, larva: Larva) -> Genomes:
        """Take one neighbourhood's cables and units from a design of another budget."""
        patch = self._patch(larva, min(TREE_PATCH_NODES, len(self.buildings) / 3))
        inside = np.zeros(self.nodes, bool)
        inside[patch] = True
        genes = np.concatenate([inside[self.net.ends[:, 1]], *[inside] * len(self.net.unit_totals)])
        grafted = np.where(genes, larva.mate, larva.genome)
        larva.genome = self.problem.repair(grafted[None], larva.rng)[0]
        wider = 2 * len(self._buildings_in(patch)) + 4
        seam = patch_around(self.net, self.neighbours, int(patch[0]), wider)
        self._anneal_tree(larva, seam, HEALING, loop_survival=0.8)
        return self._anneal_mesh(larva, [seam], POLISHING)


@dataclass(frozen=True)
class GuidedSubstrate:
    title: str
    help_text: str
    grow: Grow


GUIDED = {
    "TREE": GuidedSubstrate(
        "Good trees", "Starts from good trees, and regrows parts of them.", Guide.regrow
    ),
    "MOVE": GuidedSubstrate(
        "Constant-time moves", "Resizes and swaps cables, and moves units.", Guide.move
    ),
    "NEAR": GuidedSubstrate(
        "Nearby routes", "Keeps to nearby routes, and grafts neighbourhoods.", Guide.graft
    ),
}
