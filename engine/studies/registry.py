"""The studies, by the name that a project gives, and their fronts, by the name in a result."""

from engine.studies.feeder.study import FEEDER
from engine.studies.island.study import ISLAND
from engine.studies.network.study import NETWORK
from engine.studies.plan.study import PLAN
from engine.studies.study import FrontInfo, Study
from engine.studies.supply.study import SUPPLY
from engine.studies.uncertainty.study import UNCERTAINTY

STUDIES: dict[str, Study] = {
    "network": NETWORK,
    "village": PLAN,
    "supply": SUPPLY,
    "feeder": FEEDER,
    "uncertainty": UNCERTAINTY,
    "island": ISLAND,
}
FRONTS: dict[str, FrontInfo] = {
    front.key: front for study in STUDIES.values() for front in study.fronts
}
