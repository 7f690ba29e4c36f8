"""A project: everything that a run needs."""

from typing import Any, Literal

from pydantic import Field, model_validator

from engine.model.base import Model, Name, revised, setting
from engine.model.catalogue import Catalogue
from engine.model.demand import Demand
from engine.model.equipment import Cables, Economics, Generator, Limits, PvArray, WindTurbine
from engine.model.feeder import Feeder
from engine.model.finance import ChosenSupply, Finance
from engine.model.grid import Grid
from engine.model.island import Island
from engine.model.presets import (
    PRESET_TITLES,
    Preset,
    filled_in,
    nested,
    preset_values,
    usual_preset,
)
from engine.model.search import SearchSettings
from engine.model.site import Profile, Site, Weather
from engine.model.supply import Supply
from engine.model.uncertainty import Uncertainty
from engine.model.village import Village

MOST_PROFILES = 500
MOST_GENERATOR_KINDS = 10
TERMS = "finance", "place", "author"
_PRESETS = {preset: nested(preset_values(preset)) for preset in PRESET_TITLES}


class Project(Model):
    """Each value is valid by itself. Whether they fit together is for a study to check, so
    that a half-finished project can be saved."""

    format: Literal[1, 2] = 1  # it says which defaults fill in what is not given
    name: Name = setting(..., "Name", "Pages and reports call the project by this name.")
    credit: str = setting(
        "", "Credit", "This text says where the data comes from.", max_length=2000
    )
    place: str = setting("", "Place", "The report names this place.", max_length=200)
    author: str = setting("", "Author", "The report names this author.", max_length=200)
    job: Literal["village", "campus"] | None = setting(
        None, "Job", "The pages show the steps of this job. It may be empty."
    )
    study: Literal["network", "village", "supply", "feeder", "uncertainty", "island"] = setting(
        "network", "Study", "The study decides which question a run answers."
    )
    preset: Preset | None = setting(
        None,
        "Preset",
        "Format 2 takes its defaults from this preset. If it is empty, the island and village "
        "studies take village, and the others take campus.",
    )
    site: Site = Site()
    profiles: dict[Name, Profile] = Field(default={}, max_length=MOST_PROFILES)
    calendar_year: int | None = setting(
        None,
        "Calendar year",
        "The profiles have the weekdays of this year. The first load file with dates sets it, and "
        "later files are moved to fit. Changing it moves no profile.",
        ge=1800,
        le=2200,
    )
    weather: Weather | None = None
    generators: tuple[Generator, ...] = Field(default=(), max_length=MOST_GENERATOR_KINDS)
    equipment: Catalogue = Catalogue.model_validate(_PRESETS["village"]["equipment"])
    pv: PvArray = PvArray()
    wind: WindTurbine = WindTurbine()
    cables: Cables = Cables()
    limits: Limits = Limits()
    economics: Economics = Economics()
    grid: Grid = Grid()
    feeder: Feeder = Feeder()
    uncertainty: Uncertainty = Uncertainty()
    island: Island = Island()
    village: Village = Village()
    supply: Supply = Supply()
    demand: Demand = Demand()
    finance: Finance = Finance()
    chosen_supply: ChosenSupply | None = None
    search: SearchSettings = SearchSettings()

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if given.get("format") != 2:
            return filled_in(given, {"equipment": _PRESETS["village"]["equipment"]})
        preset = given.get("preset") or usual_preset(given.get("study"))
        if preset not in tuple(_PRESETS):  # the field's own check names the choices
            return given
        return filled_in(given | {"preset": preset}, _PRESETS[preset])

    def with_terms_of(self, other: "Project") -> "Project":
        """With all that no search reads taken from a later state of the project."""
        return self.model_copy(update={name: getattr(other, name) for name in TERMS})

    def for_study(self, study: str) -> "Project":
        """The choices that belong to an algorithm of another study are dropped."""
        if study == self.study:
            return self
        return revised(
            self,
            study=study,
            search=revised(
                self.search,
                algorithm=None,
                substrates=None,
                generations=None,
                mix_for_losses_kw=None,
            ),
        )
