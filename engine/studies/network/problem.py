"""The network study as a problem for any search."""

import numpy as np

from engine.arrays import Floats, Genomes
from engine.compiled import kernel, random_state
from engine.physics.losses import yearly_losses_kwh
from engine.search.problem import Problem
from engine.studies.network.layout import Layout
from engine.studies.network.limits import LimitCheck
from engine.studies.network.repair import repaired


class NetworkProblem(Problem):
    def __init__(self, layout: Layout) -> None:
        self.layout, self.network = layout, layout.network
        net = self.network
        most_units = np.minimum.outer(net.unit_totals, net.unit_caps).ravel()
        upper = np.concatenate(
            [np.full(len(net.ends), len(layout.cables)), most_units], dtype=float
        )
        super().__init__(np.zeros_like(upper), upper, objective_count=2, whole=True)
        self.limits = LimitCheck(layout) if layout.project.limits.enforce else None

    def evaluate(self, genomes: Genomes) -> tuple[Floats, Floats]:
        net = self.network
        objectives = np.empty((len(genomes), 2))
        objectives[:, 0] = _costs(genomes, net.cost)
        objectives[:, 1] = yearly_losses_kwh(
            genomes, net.ends, net.length_m, net.siemens_m, net.load_factor, net.unit_factor
        )
        return objectives, self.limits.screen(genomes) if self.limits else np.zeros(len(genomes))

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

    def spacing_coordinates(self, front: Floats) -> Floats:
        """Equal ratios, as a front spans a factor of ten or more. An existing network is free."""
        return np.log(front + 0.01 * np.median(front, axis=0) + np.finfo(float).tiny)


@kernel
def _costs(genomes: Genomes, cost: Floats) -> Floats:
    costs = np.empty(len(genomes))
    for row in range(len(genomes)):
        total = 0.0
        for route in range(len(cost)):
            total += cost[route, np.uint16(genomes[row, route])]
        costs[row] = total
    return costs
