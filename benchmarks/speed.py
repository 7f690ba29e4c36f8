"""The evaluator against an hourly numpy flow, and Mo-SL-CRO against pymoo's NSGA-II.

python -m benchmarks.speed
"""

import os
import tempfile

_empty_cache = tempfile.TemporaryDirectory()  # so that compiling is measured, and apart
os.environ["NUMBA_CACHE_DIR"] = _empty_cache.name
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from benchmarks.common import case_path, print_table, seconds_of
from engine.arrays import Genomes
from engine.model.search import ReefSettings
from engine.readers.case import read_case
from engine.search.archive import Archive
from engine.search.baselines import Nsga2
from engine.search.driver import Algorithm
from engine.search.reef import Reef
from engine.search.substrates import SUBSTRATES
from engine.studies.network.layout import Layout
from engine.studies.network.problem import NetworkProblem

POPULATION, GENERATIONS = 112, 500


class HourlyFlow:
    """Every line's flow in every hour, as one numpy product over all the hours."""

    def __init__(self, layout: Layout) -> None:
        self.net, self.series_a = layout.network, layout.series_a
        self.loads_a = layout.node_shares @ layout.series_a

    def losses_kwh(self, genome: Genomes) -> float:
        net, nodes = self.net, len(self.loads_a)
        laid = np.flatnonzero(genome[: len(net.ends)])
        units = genome[len(net.ends) :].reshape(-1, nodes).astype(float)
        drawn_a = self.loads_a - units.T @ self.series_a[: len(units)]
        incidence = np.zeros((len(laid), nodes + 1))
        incidence[np.arange(len(laid))[:, None], net.ends[laid]] = 1, -1
        siemens = net.siemens_m[genome[laid]] / net.length_m[laid]
        weighted = incidence[:, :nodes] * siemens[:, None]
        line_a = weighted @ np.linalg.inv(incidence[:, :nodes].T @ weighted) @ drawn_a
        return float(np.einsum("lt,lt->l", line_a, line_a) @ (1 / siemens) / 1000)


def main() -> None:
    layout = Layout(read_case(case_path("paper12")).project)
    problem, rng = NetworkProblem(layout), np.random.default_rng(1)
    breeds = {key: SUBSTRATES[key].breed for key in ("DE", "2PX", "SBX")}

    def reef() -> Reef:
        return Reef(Archive(problem), ReefSettings(), breeds, rng)

    def searched(algorithm: Algorithm, generations: int = GENERATIONS) -> None:
        for _ in range(generations):
            algorithm.step()

    compile_s = seconds_of(lambda: searched(reef(), 1))
    grown = reef()
    searched(grown)
    genomes, hourly = grown.genomes[grown.occupied][:POPULATION], HourlyFlow(layout)
    expected = [hourly.losses_kwh(genome) for genome in genomes]
    np.testing.assert_allclose(problem.evaluate(genomes)[0][:, 1], expected, rtol=1e-9)

    hourly_us = seconds_of(lambda: list(map(hourly.losses_kwh, genomes)), 15) / len(genomes) * 1e6
    gram_us = seconds_of(lambda: problem.evaluate(genomes), 2000) / len(genomes) * 1e6
    reef_s = seconds_of(lambda: searched(reef()), 5)
    nsga_s = seconds_of(
        lambda: searched(Nsga2(Archive(problem), POPULATION, rng), GENERATIONS - 1), 3
    )
    print_table(
        ["`paper12`, one core", "Reefgrid", "Peer", "Times as fast", "Target"],
        [
            [
                "One design",
                f"{gram_us:.2f} µs",
                f"{hourly_us:.0f} µs, hourly numpy flow",
                f"{hourly_us / gram_us:,.0f}",
                500,
            ],
            [
                "500 generations",
                f"{reef_s:.2f} s",
                f"{nsga_s:.1f} s, pymoo's NSGA-II",
                f"{nsga_s / reef_s:.1f}",
                5,
            ],
            ["Compiling Mo-SL-CRO, once", f"{compile_s:.0f} s", "", "", ""],
        ],
    )


if __name__ == "__main__":
    main()
