"""The network study as a problem for any search."""

from functools import cached_property

import numpy as np
import scipy

from engine.arrays import Bools, Floats, Genomes
from engine.compiled import kernel, random_state
from engine.physics.flow import is_dense
from engine.physics.losses import sparse_losses_kwh, yearly_losses_kwh
from engine.search.problem import Problem
from engine.studies.network.ac_limits import AcLimitCheck
from engine.studies.network.layout import Layout, Network
from engine.studies.network.lifetime import best_at, end_price, loss_price
from engine.studies.network.limits import LimitCheck, drawn_by_nodes
from engine.studies.network.repair import repaired

# In shortest trees of the most expensive cable.
LARGEST_BUDGET_IN_TREES = 4.5
# The search looks this far past the cost at which the price ends the front, as that end may move.
PAST_THE_END = 1.03


class NetworkProblem(Problem):
    def __init__(self, layout: Layout) -> None:
        self.layout, self.network = layout, layout.network
        net = self.network
        most_units = np.minimum.outer(net.unit_totals, net.unit_caps).ravel()
        upper = np.concatenate(
            [np.full(len(net.ends), len(layout.cables)), most_units], dtype=float
        )
        super().__init__(np.zeros_like(upper), upper, objective_count=2, whole=True)
        self.has_largest_budget = False
        limits = layout.project.limits
        check = AcLimitCheck if limits.ac_flow else LimitCheck
        self.limits = check(layout) if limits.enforce else None
        self.end_price = end_price(layout.project)
        # The prices of losses whose best designs matter most: the planner's, and the front's end.
        self.key_prices = (
            (loss_price(layout.project) or 0, self.end_price) if self.end_price else ()
        )

    def objectives(self, genomes: Genomes) -> Floats:
        net = self.network
        objectives = np.empty((len(genomes), 2))
        objectives[:, 0] = _costs(genomes, net.cost)
        if is_dense(len(net.ends), len(net.unit_caps)):
            objectives[:, 1] = yearly_losses_kwh(
                genomes, net.ends, net.length_m, net.siemens_m, net.load_factor, net.unit_factor
            )
        else:
            objectives[:, 1] = self.sparse_losses_kwh(genomes)
        return objectives

    def sparse_losses_kwh(self, genomes: Genomes) -> Floats:
        return _losses_one_by_one(genomes, self.network)

    def evaluate(self, genomes: Genomes) -> tuple[Floats, Floats]:
        violations = self.limits.screen(genomes) if self.limits else np.zeros(len(genomes))
        return self.objectives(genomes), violations

    def confirm(self, genomes: Genomes) -> Floats:
        return self.limits.prove(genomes) if self.limits else super().confirm(genomes)

    def repair(self, genes: Floats, rng: np.random.Generator) -> Genomes:
        genes = np.ascontiguousarray(genes, float)
        return repaired(genes, self.upper, self.network, random_state(rng))

    def sample(self, count: int, rng: np.random.Generator) -> Genomes:
        """Random networks, from a few cables to a full mesh.

        With every gene drawn evenly, all would be near-complete meshes that nobody could afford.
        """
        routes = len(self.network.ends)
        density = (1 / routes) ** rng.random((count, 1))
        genes = self.random_genes(count, rng)
        genes[:, :routes] *= rng.random((count, routes)) < density
        return self.repair(genes, rng)

    def largest_budget(self, cheapest: float) -> float:
        """Where a guided search ends its front. Beyond, much more money saves little."""
        return max(LARGEST_BUDGET_IN_TREES * self._thickest_tree_cost, 3 * cheapest)

    def budget_for(self, front: Floats) -> float:
        """The largest cost that is worth searching, given the front so far."""
        if self.end_price and len(front):
            return PAST_THE_END * front[best_at(front, self.end_price), 0]
        return self.largest_budget(front[:, 0].min() if len(front) else 0)

    @cached_property
    def _thickest_tree_cost(self) -> float:
        net, nodes = self.network, len(self.network.required)
        lengths = scipy.sparse.coo_array((net.length_m, tuple(net.ends.T)), shape=(nodes, nodes))
        cables = self.layout.project.cables
        price = cables.install_cost_per_m + max(cable.price_per_m for cable in cables.catalogue)
        return max(float(scipy.sparse.csgraph.minimum_spanning_tree(lengths).sum()) * price, 1e-6)

    def of_interest(self, front: Floats) -> Bools:
        if not (self.has_largest_budget or self.end_price):
            return super().of_interest(front)
        return front[:, 0] <= self.budget_for(front)

    def spacing_coordinates(self, front: Floats) -> Floats:
        """Equal ratios, as a front spans a factor of ten or more. An existing network is free."""
        return np.log(front + 0.01 * np.median(front, axis=0) + np.finfo(float).tiny)


@kernel
def _losses_one_by_one(genomes: Genomes, net: Network) -> Floats:
    losses = np.empty(len(genomes))
    for row in range(len(genomes)):
        factor = drawn_by_nodes(genomes[row], net.load_factor, net.unit_factor)
        losses[row] = sparse_losses_kwh(genomes[row], net.ends, net.length_m, net.siemens_m, factor)
    return losses


@kernel
def _costs(genomes: Genomes, cost: Floats) -> Floats:
    costs = np.empty(len(genomes))
    for row in range(len(genomes)):
        total = 0.0
        for route in range(len(cost)):
            total += cost[route, np.uint16(genomes[row, route])]
        costs[row] = total
    return costs
