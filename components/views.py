"""The view of each kind of result."""

from collections.abc import Callable
from functools import lru_cache

from components.feeder.mixing import MixingView
from components.feeder.placing import PlacingView
from components.island.details import IslandView
from components.network.details import NetworkView
from components.uncertainty.details import PlanView
from components.view import View
from components.workspace import Outcome

_VIEWS: dict[str, Callable[[Outcome], View]] = {
    "network": NetworkView,
    "feeder": PlacingView,
    "feeder-mix": MixingView,
    "uncertainty": PlanView,
    "island": IslandView,
    "island-plain": IslandView,
}


@lru_cache(maxsize=6)
def view_of(outcome: Outcome) -> View:
    return _VIEWS[outcome.result.study](outcome)
