"""The QFD house of an island: needs weigh the goals, and the goals rank the KPIs."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.decision.compromise import closeness
from engine.decision.qfd import SCALE, centroid, deployed
from engine.model.base import revised
from engine.model.goals import GOALS, KPI_KEYS
from engine.model.island import Island
from engine.studies.island.kpis import KPIS
from engine.studies.registry import FRONTS
from engine.workshop.tally import Tally, places_of


@dataclass(frozen=True)
class House:
    """Triangles, averaged over people. What nobody has rated is as the run had it."""

    importance: Floats  # of each need
    first: Floats  # need by goal
    second: Floats  # KPI by goal
    goal_weights: Floats
    rated: int
    cells: int

    @property
    def kpi_weights(self) -> Floats:
        return deployed(self.goal_weights, self.second.swapaxes(0, 1))

    def applied_to(self, island: Island) -> Island:
        relations = [
            {"kpi": key, **dict(zip(GOALS, row, strict=True))}
            for key, row in zip(KPI_KEYS, centroid(self.second).round(2).tolist(), strict=True)
        ]
        weights = (100 * centroid(self.goal_weights)).round(1).tolist()
        return revised(
            island, relations=relations, goal_weights=dict(zip(GOALS, weights, strict=True))
        )


def house_of(tally: Tally, island: Island) -> House:
    def mean(key: str) -> Floats:
        given = [
            (SCALE[p.answers[key]], say)
            for p, say in zip(tally.people, tally.say, strict=True)
            if key in p.answers
        ]
        return (
            np.average([g[0] for g in given], 0, [g[1] for g in given])
            if given
            else np.full(3, np.nan)
        )

    importance, *rows = (
        np.array([mean(key) for key in rating.rows]) for rating in tally.questions.ratings
    )
    first, second = np.array(rows[: len(importance)]), np.array(rows[len(importance) :])
    cells = np.concatenate([part[..., 0].ravel() for part in (importance, first, second)])
    by_kpi = {relation.kpi: relation for relation in island.relations}
    earlier = np.array([[getattr(by_kpi[key], goal) for goal in GOALS] for key in KPI_KEYS])
    earlier_weights = np.array([weight for _, weight in island.goal_weights]) + 1e-9
    importance = np.where(np.isnan(importance), SCALE[5], importance)
    first = np.where(np.isnan(first), (9 * earlier_weights / earlier_weights.max())[:, None], first)
    second = np.where(np.isnan(second), earlier[..., None], second)
    return House(
        importance,
        first,
        second,
        deployed(importance, first),
        int(np.isfinite(cells).sum()),
        len(cells),
    )


def places_by_house(tally: Tally, house: House) -> Ints:
    """Of the tally's rows, by the weights that the house gives the KPIs."""
    front = FRONTS["island"].criteria(tally.listed, KPIS).front
    return places_of(closeness(front, centroid(house.kpi_weights)))
