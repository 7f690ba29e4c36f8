"""Synthetic loads, for a site with no meter data."""

import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np

from engine.model.base import Model
from engine.model.series import Series
from engine.model.site import Profile
from engine.readers.series.calendar import weekdays
from engine.readers.series.stamps import COMMON_YEAR

_LIBRARY = Path(__file__).parents[3] / "data" / "typical_loads.toml"
SOURCE = "Synthetic typical load"


class TypicalLoad(Model):
    about: str
    yearly_kwh: float
    working_days: int
    working_day: tuple[float, ...]
    day_off: tuple[float, ...]

    def profile(self, calendar_year: int | None = None) -> Profile:
        is_working = weekdays(calendar_year or COMMON_YEAR) < self.working_days
        shape = np.where(is_working[:, None], self.working_day, self.day_off).ravel()
        return Profile(power_kw=Series(shape * self.yearly_kwh / shape.sum()), source=SOURCE)


@cache
def typical_loads() -> dict[str, TypicalLoad]:
    library = tomllib.loads(_LIBRARY.read_text(encoding="utf-8"))
    return {name: TypicalLoad.model_validate(entry) for name, entry in library.items()}


def typical_profiles(names: Iterable[str | None], calendar_year: int | None) -> dict[str, Profile]:
    """For each of the names that is a kind of typical load, in any letter case."""
    kinds = typical_loads()
    wanted = sorted(name for name in names if name and name.lower() in kinds)
    return {name: kinds[name.lower()].profile(calendar_year) for name in wanted}
