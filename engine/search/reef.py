"""Mo-SL-CRO: the multi-objective coral reef with substrate layers.

Jiménez-Fernández et al. (2018), doi:10.3390/su11010169, section 3.1.
"""

from collections.abc import Callable, Mapping

import numpy as np

from engine.arrays import Bools, Floats, Genomes, Ints
from engine.compiled import kernel, step_kernel
from engine.model.search import ReefSettings
from engine.search.archive import Archive
from engine.search.dominance import covers, healthiest
from engine.search.substrates import Breed, Spawning

BROODING, BUDDING = "brooding", "budding"


class Reef:
    """A grid of cells, kept row by row. Each substrate has an equal band of it."""

    def __init__(
        self,
        archive: Archive,
        settings: ReefSettings,
        substrates: Mapping[str, Breed],
        rng: np.random.Generator,
        founders: Genomes | None = None,
        mutate: Callable[[Genomes, float, np.random.Generator], Floats] | None = None,
    ) -> None:
        """`mutate` is for genomes whose genes cannot be drawn again one by one."""
        self._mutate = mutate
        self.archive, self.problem = archive, archive.problem
        self.settings, self.substrates, self.rng = settings, substrates, rng
        cells = settings.rows * settings.columns
        self.substrate_of_cell = np.arange(cells) * len(substrates) // cells
        genomes = self.problem.sample(settings.founders, rng) if founders is None else founders
        self.genomes = np.zeros((cells, genomes.shape[1]), genomes.dtype)
        self.objectives = np.zeros((cells, self.problem.objective_count))
        self.violations = np.zeros(cells)
        self.occupied = np.zeros(cells, bool)
        self._settle(genomes, rng.permutation(cells)[: len(genomes), None])

    def step(self) -> dict[str, int]:
        """One generation: spawning, brooding, budding, settling and prey.

        Returns how many larvae of each origin settled.
        """
        broods = self._reproduce()
        origins = np.repeat(np.arange(len(broods)), [len(brood) for brood in broods.values()])
        order = self.rng.permutation(len(origins))  # so that no origin has first pick of the cells
        larvae = self.problem.repair(np.concatenate(list(broods.values())), self.rng)[order]
        shape = len(larvae), self.settings.settlement_attempts
        settled = self._settle(larvae, self.rng.integers(len(self.occupied), size=shape))
        if self.rng.random() < self.settings.prey_probability:
            self._prey()
        counts = np.bincount(origins[order][settled], minlength=len(broods))
        return dict(zip(broods, counts.tolist(), strict=True))

    def _reproduce(self) -> dict[str, Floats]:
        settings = self.settings
        cells = self.rng.permutation(np.flatnonzero(self.occupied))
        corals = self.genomes[cells]
        spawner_count = round(settings.spawning_fraction * len(cells))
        ground = self.substrate_of_cell[cells[:spawner_count]]
        broods = {}
        for index, (name, breed) in enumerate(self.substrates.items()):
            parents = corals[:spawner_count][ground == index]
            spawning = Spawning(parents, corals, self.problem, self.rng)
            broods[name] = breed(spawning) if len(parents) else parents
        broods[BROODING] = self._mutated(corals[spawner_count:], settings.brooding_mutation)
        buds = self._healthiest(cells, round(settings.budding_fraction * len(cells)))
        broods[BUDDING] = self._mutated(self.genomes[buds], settings.budding_mutation)
        return broods

    def _mutated(self, parents: Genomes, share_of_genes: float) -> Floats:
        if self._mutate:
            return self._mutate(parents, share_of_genes, self.rng)
        redrawn = self.rng.random(parents.shape) < share_of_genes
        return np.where(redrawn, self.problem.random_genes(len(parents), self.rng), parents)

    def _healthiest(self, cells: Ints, count: int) -> Ints:
        return cells[healthiest(self.objectives[cells], self.violations[cells], count)]

    def _settle(self, genomes: Genomes, attempts: Ints) -> Bools:
        larvae = self.archive.assess(genomes)
        reef = self.genomes, self.objectives, self.violations
        return settle(
            reef, self.occupied, (larvae.genomes, larvae.objectives, larvae.violations), attempts
        )

    def _prey(self) -> None:
        cells = np.flatnonzero(self.occupied)
        survivors = max(1, len(cells) - round(self.settings.prey_fraction * len(cells)))
        self.occupied[:] = False
        self.occupied[self._healthiest(cells, survivors)] = True


@kernel
def settle(
    reef: tuple[Genomes, Floats, Floats],
    occupied: Bools,
    larvae: tuple[Genomes, Floats, Floats],
    attempts: Ints,
) -> Bools:
    """Each larva takes the first of its cells that is free, or whose coral it beats.

    The lesser violation wins; between equal ones, the larva must dominate. A larva that is
    identical to a coral dies.
    """
    genomes, objectives, violations = reef
    new_genomes, new_objectives, new_violations = larvae
    settled = np.zeros(len(attempts), np.bool_)
    for larva in range(len(attempts)):
        for cell in attempts[larva]:
            if new_violations[larva] != violations[cell]:
                wins = new_violations[larva] < violations[cell]
            else:
                wins = covers(new_objectives, larva, objectives, cell) and not covers(
                    objectives, cell, new_objectives, larva
                )
            if wins or not occupied[cell]:
                if not _has_twin(genomes, occupied, new_genomes[larva]):
                    for gene in range(genomes.shape[1]):
                        genomes[cell, gene] = new_genomes[larva, gene]
                    for objective in range(objectives.shape[1]):
                        objectives[cell, objective] = new_objectives[larva, objective]
                    violations[cell] = new_violations[larva]
                    occupied[cell] = settled[larva] = True
                break
    return settled


@step_kernel
def _has_twin(genomes: Genomes, occupied: Bools, genome: Genomes) -> bool:
    for cell in range(len(genomes)):
        if occupied[cell]:
            gene = 0
            while gene < len(genome) and genomes[cell, gene] == genome[gene]:
                gene += 1
            if gene == len(genome):
                return True
    return False
