"""A project with its runs as one file: a zip of JSON, and of each series once.

project.json, series/<digest>, and for each run runs/<number>/{run,inputs,result,workshops}.json.
"""

import io
import json
import re
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from pydantic import Field, TypeAdapter, ValidationError

from engine.errors import InputError
from engine.model.anonymity import without_names
from engine.model.base import LONGEST_NAME, Model
from engine.model.project import Project
from engine.model.result import Result
from engine.model.sweep import SweepResult
from engine.model.workshop import MOST_PARTICIPANTS, Response, Workshop
from engine.readers.tables.packed import is_zip, open_zip
from engine.storage.home import Home
from engine.storage.projects import insert_project
from engine.storage.runs import Documents, Run, Status, insert_run
from engine.storage.workshops import StoredWorkshop, insert_workshop

SUFFIX = ".reefgrid"
LARGEST_UNPACKED_BYTES = 1_000_000_000
_PROJECT = "project.json"


class RunRecord(Model):
    """What is kept of a run beside its documents."""

    number: int = Field(ge=1, le=10**9)
    title: str = Field(max_length=1000)
    status: Literal["finished", "cancelled", "failed", "interrupted"]
    message: str
    created_at: float = Field(ge=0, le=1e11)
    fraction_done: float = Field(ge=0, le=1)
    seconds: float = Field(ge=0)
    evaluations: int = Field(ge=0, le=2**62)
    plan: str | None
    name: str = Field(default="", max_length=LONGEST_NAME)


class WorkshopRecord(Model):
    """Without its link and its participants' secrets, which stay with the server."""

    created_at: float = Field(ge=0, le=1e11)
    workshop: Workshop
    responses: list[Response] = Field(max_length=MOST_PARTICIPANTS)


_WORKSHOPS = TypeAdapter(list[WorkshopRecord])


@dataclass(frozen=True)
class PackedRun:
    record: RunRecord
    inputs: Project
    result: str | None
    workshops: list[WorkshopRecord]


@dataclass(frozen=True)
class ProjectFile:
    project: Project
    runs: list[PackedRun]


def _record(run: Run) -> RunRecord:
    # A run that is under way has no job where the file is going.
    status = run.status if run.is_over else Status.INTERRUPTED.value
    return RunRecord.model_validate(
        {key: getattr(run, key) for key in RunRecord.model_fields} | {"status": status}
    )


def export_project(home: Home, project_id: str) -> bytes:
    workshops = home.workshops.of_project(project_id)

    def record_of(stored: StoredWorkshop) -> WorkshopRecord:
        workshop, given = without_names(stored.workshop, home.workshops.responses(stored.id))
        return WorkshopRecord(created_at=stored.created_at, workshop=workshop, responses=given)

    def packed_run(run: Run) -> PackedRun:
        held = [record_of(stored) for stored in workshops if stored.run_id == run.id]
        result = home.runs.document(run.id, "result")
        return PackedRun(_record(run), home.runs.inputs(run), result, held)

    return project_file(
        home.projects.get(project_id), map(packed_run, home.runs.of_project(project_id))
    )


def project_file(project: Project, runs: Iterable[PackedRun]) -> bytes:
    series: dict[str, bytes] = {}
    context, packed = {"series": series}, io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_PROJECT, project.model_dump_json(context=context))
        for run in runs:
            folder = f"runs/{run.record.number}"
            archive.writestr(f"{folder}/run.json", run.record.model_dump_json())
            archive.writestr(f"{folder}/inputs.json", run.inputs.model_dump_json(context=context))
            if run.result:
                archive.writestr(f"{folder}/result.json", run.result)
            archive.writestr(f"{folder}/workshops.json", _WORKSHOPS.dump_json(run.workshops))
        for digest, content in series.items():
            archive.writestr(f"series/{digest}", content)
    return packed.getvalue()


def read_project_file(raw: bytes) -> ProjectFile:
    not_ours = InputError(f"This is not an exported project. Choose a {SUFFIX} file.")
    if not is_zip(raw):
        raise not_ours
    with open_zip(raw, LARGEST_UNPACKED_BYTES) as archive:
        names = set(archive.namelist())
        if _PROJECT not in names:
            raise not_ours
        series = {
            n.removeprefix("series/"): archive.read(n) for n in names if n.startswith("series/")
        }

        def project_in(name: str) -> Project:
            return Project.model_validate_json(archive.read(name), context={"series": series})

        try:
            runs = [
                PackedRun(
                    RunRecord.model_validate_json(archive.read(f"{folder}/run.json")),
                    project_in(f"{folder}/inputs.json"),
                    archive.read(f"{folder}/result.json").decode()
                    if f"{folder}/result.json" in names
                    else None,
                    _WORKSHOPS.validate_json(archive.read(f"{folder}/workshops.json")),
                )
                for folder in sorted(
                    name.removesuffix("/run.json")
                    for name in names
                    if re.fullmatch(r"runs/\d+/run\.json", name)
                )
            ]
            return ProjectFile(project_in(_PROJECT), runs)
        except (ValidationError, KeyError) as error:
            raise _unreadable(error) from None


def _unreadable(error: Exception) -> InputError:
    if isinstance(error, ValidationError) and any(e["loc"] == ("format",) for e in error.errors()):
        return InputError("This project was exported by a newer Reefgrid. Upgrade to open it.")
    return InputError("The project file is damaged. Export it again.")


def import_project(home: Home, raw: bytes) -> str:
    """Add the project as a new one, with all its runs or not at all."""
    file = read_project_file(raw)
    if len({run.record.number for run in file.runs}) < len(file.runs):
        raise _unreadable(ValueError())
    for held in (held for run in file.runs for held in run.workshops):
        if len({response.number for response in held.responses}) < len(held.responses):
            raise _unreadable(ValueError())
    checked = [(run, *_documents(run)) for run in file.runs]
    with home.database.writing() as connection:
        project_id = insert_project(connection, file.project)
        for run, documents, designs in checked:
            run_id = insert_run(
                connection,
                project_id,
                run.inputs,
                documents,
                designs=designs,
                **run.record.model_dump(),
            )
            for held in run.workshops:
                insert_workshop(connection, run_id, held.workshop, held.responses, held.created_at)
    return project_id


def _documents(run: PackedRun) -> tuple[Documents, int]:
    if run.result is None:
        return {}, 0
    try:
        result = (SweepResult if run.record.plan else Result).model_validate_json(run.result)
        front = json.dumps(result.front().tolist())
    except ValueError as error:
        raise _unreadable(error) from None
    stored = result if isinstance(result, Result) else run.result
    return {"result": stored, "front": front}, result.size
