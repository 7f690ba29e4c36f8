"""A project's rules and prices, as the kernels take them."""

import numpy as np

from engine.arrays import Bools
from engine.studies.village.inputs import VillageInputs
from engine.studies.village.search.first_design import neighbour_pairs
from engine.studies.village.search.network import Rules
from engine.studies.village.search.terrain import SPARE_M, terrain_of

BALANCED_FROM = 3.0  # times a single-phase branch's load; the other two phases can then match it


def rules_of(inputs: VillageInputs) -> Rules:
    rules, prices = inputs.rules, inputs.rules.prices
    typical = (
        prices.pole + prices.off_road_extra / 2 + rules.longest_span_m * inputs.price_per_m.min()
    )
    return Rules(
        terrain_of(inputs),
        rules.longest_span_m - SPARE_M,
        rules.longest_drop_m - SPARE_M,
        rules.most_drops_per_pole,
        rules.design_drop,
        BALANCED_FROM * rules.allow_for_imbalance,
        float(prices.angle_extra),
        float(prices.drop_per_m),
        float(prices.connection),
        float(prices.power_house),
        float(typical) or 1.0,
        inputs.price_per_m,
        inputs.drop_per_kw_m,
        inputs.loss_kw_per_kw2_m * inputs.cost_per_kw_lost,
        inputs.most_kw,
        inputs.is_three_phase,
        inputs.coincident_kw,
        inputs.diverse_kw2,
        inputs.is_must,
        ~inputs.is_never,
        np.zeros(0, int),
        np.zeros(0, int),
        np.array([pole.power_house for pole in rules.pinned], bool),
        np.array([pole.existing for pole in rules.pinned], bool),
    )


def for_buildings(rules: Rules, is_eligible: Bools) -> Rules:
    """Only these may be connected. Each counts among its own neighbours, so that it has some."""
    rows = np.flatnonzero(is_eligible)
    pairs = rows[neighbour_pairs(rules.terrain.circles[rows, :2])]
    pairs = np.vstack([pairs, pairs[:, ::-1], np.column_stack([rows, rows])])
    pairs = pairs[pairs[:, 0].argsort(kind="stable")]
    return rules._replace(
        is_eligible=is_eligible,
        first_neighbour=np.searchsorted(pairs[:, 0], np.arange(len(is_eligible) + 1)),
        neighbours=pairs[:, 1].copy(),
    )
