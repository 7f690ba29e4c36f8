"""The pages' way to what is stored, and the address of each page."""

import os
import secrets
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.model.project import TERMS, Project
from engine.model.result import Result
from engine.storage.database import NotFoundError
from engine.storage.home import DATABASE_VARIABLE, Home, default_folder
from engine.storage.runs import Run
from engine.studies.registry import FRONTS, STUDIES
from engine.studies.study import Criteria, FrontInfo

PROJECT_ID = "project-id"  # the Store that each page of a project holds
SECOND_FRONT = "-second"
FIRST_FRONT = "-first"  # in a page's address, where a bare id opens on the second


def home() -> Home:
    return _home_at(default_folder())


@cache
def _home_at(folder: Path) -> Home:
    return Home(folder, os.environ.get(DATABASE_VARIABLE))


def project_url(project_id: str, page: str) -> str:
    return f"/projects/{project_id}/{page}"


def tab_url(project_id: str, tab: str) -> str:
    """A new address each time, so that it also works on the page that it leads to."""
    return project_url(project_id, f"site?tab={tab}&visit={secrets.token_hex(2)}")


def run_url(run: Run) -> str:
    return project_url(run.project_id, f"runs/{run.id}")


def runs_with_designs(project_id: str) -> list[Run]:
    runs = home().runs.of_project(project_id)
    return [run for run in runs if run.is_over and run.designs and not run.plan]


@dataclass(eq=False)
class Outcome:
    """A run with its result and the inputs that it had, under the project's terms of today."""

    run: Run
    inputs: Project
    result: Result

    @property
    def id(self) -> str:
        return self.run.id + ("" if self.result.study == self.inputs.study else SECOND_FRONT)

    @cached_property
    def info(self) -> FrontInfo:
        return FRONTS[self.result.study].for_result(self.result).for_project(self.inputs)

    @cached_property
    def criteria(self) -> Criteria:
        return self.info.criteria(self.result.designs)

    @cached_property
    def front(self) -> Floats:
        return self.result.front()

    def values(self, key: str) -> Floats:
        """One objective or KPI of every design."""
        return np.array([design.value(key) for design in self.result.designs])


@lru_cache(maxsize=6)
def inputs_of(run_id: str) -> Project:
    """The snapshot that a run was started on, which never changes."""
    return home().runs.inputs(home().runs.get(run_id))


def outcome(outcome_id: str) -> Outcome:
    """Of a run's id; with SECOND_FRONT after it, of that run's second front."""
    run_id = outcome_id.removesuffix(SECOND_FRONT)
    run, revision = home().runs.get(run_id), home().runs.revision(run_id, "result")
    found = () if revision is None or run.plan else _outcomes(run, revision, _terms(run.project_id))
    for candidate in found:
        if candidate.id == outcome_id:
            return candidate
    raise NotFoundError(
        "This run has no such designs. Choose another, or start one under Optimize."
    )


def _terms(project_id: str) -> tuple[Any, ...]:
    return _terms_at(project_id, home().projects.revision(project_id))


@lru_cache(maxsize=16)
def _terms_at(project_id: str, _revision: int) -> tuple[Any, ...]:
    project = home().projects.get(project_id)
    return tuple(getattr(project, name) for name in TERMS)


@lru_cache(maxsize=10)
def _stored_result(run_id: str, _revision: int) -> Result:
    return home().runs.result(run_id)


@lru_cache(maxsize=10)
def _outcomes(run: Run, revision: int, terms: tuple[Any, ...]) -> tuple[Outcome, ...]:
    inputs = inputs_of(run.id).model_copy(update=dict(zip(TERMS, terms, strict=True)))
    result = STUDIES[inputs.study].refinanced(inputs, _stored_result(run.id, revision))
    return tuple(Outcome(run, inputs, r) for r in (result, result.second_front) if r)
