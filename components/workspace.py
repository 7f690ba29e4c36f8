"""The pages' way to what is stored, and the address of each page."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path

from engine.arrays import Floats
from engine.errors import InputError
from engine.model.project import Project
from engine.model.result import Result
from engine.storage.home import Home, default_folder
from engine.storage.runs import Run

PROJECT_ID = "project-id"  # the Store that each page of a project holds


def home() -> Home:
    return _home_at(default_folder())


@cache
def _home_at(folder: Path) -> Home:
    return Home(folder)


def project_url(project_id: str, page: str) -> str:
    return f"/projects/{project_id}/{page}"


def run_url(run: Run) -> str:
    return project_url(run.project_id, f"runs/{run.id}")


def runs_with_designs(project_id: str) -> list[Run]:
    runs = home().runs.of_project(project_id)
    return [run for run in runs if run.is_over and run.designs and not run.plan]


@dataclass(eq=False)
class Outcome:
    """A run with its result, and the inputs that it had."""

    run: Run
    inputs: Project
    result: Result

    @cached_property
    def front(self) -> Floats:
        return self.result.front()


@lru_cache(maxsize=6)
def inputs_of(run_id: str) -> Project:
    """The snapshot that a run was started on, which never changes."""
    return home().runs.inputs(home().runs.get(run_id))


def outcome(run_id: str) -> Outcome:
    run, revision = home().runs.get(run_id), home().runs.revision(run_id, "result")
    if revision is None or run.plan:
        raise InputError("This run has no designs. Choose another, or start one under Optimize.")
    return _outcome(run, revision)


@lru_cache(maxsize=10)
def _outcome(run: Run, revision: int) -> Outcome:
    runs = home().runs
    result = Result.model_validate_json(runs.document(run.id, "result") or "")
    return Outcome(run, inputs_of(run.id), result)
