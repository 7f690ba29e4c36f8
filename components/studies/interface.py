"""What a study gives the pages. They show it, and name no study themselves."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from components.results.view import View
from components.server.workspace import Outcome
from components.widgets.ui import Element
from engine.model.project import Project


@dataclass(frozen=True)
class Tab:
    """A tab of the Site page. Several studies may share one."""

    key: str  # in the page's address
    title: str
    panel: Callable[[Project], Element]
    # The settings that are made here, as the first one or two names of their paths. The checklist
    # sends a fault to the tab with the longest match.
    places: tuple[str, ...] = ()
    refresh: Callable[[Project], None] = lambda project: None  # redraws what follows from an edit
    summary: Callable[[Project], str] = lambda project: ""  # of what a run takes from here


@dataclass(frozen=True)
class StudyInterface:
    tabs: tuple[Tab, ...]
    views: Mapping[str, Callable[[Outcome], View]]  # by the key of each of its fronts
    example: str  # a sentence on the case in `data/<study>/`
    more_examples: Mapping[str, str] = field(default_factory=dict)  # labels, by folder of `data/`
    starting_values: Mapping[str, Any] = field(default_factory=dict)  # of every new project
    labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)  # of a column's choices
    # The names of the profiles that it uses outside nodes and generators, each with what for.
    profile_uses: Callable[[Project], Iterable[tuple[str | None, str]]] = lambda project: ()
    sweep_measure: str = "hypervolume"
    has_qfd_house: bool = False
