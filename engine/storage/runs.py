"""Stored runs. This table owns their state: jobs write to it, and pages poll it."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Any, Literal

import sqlalchemy as sa

from engine.errors import InputError
from engine.model.base import LONGEST_NAME
from engine.model.project import Project
from engine.model.result import Result
from engine.storage.database import Database, NotFoundError, new_id
from engine.storage.packing import pack, unpack_result, unpack_text
from engine.storage.projects import from_document, load_project, to_document
from engine.storage.schema import in_use, run_documents, runs, workshops
from engine.storage.trials import StoredTrials

MOST_UNFINISHED = 8

DocumentKind = Literal["inputs", "front", "result"]
Documents = Mapping[DocumentKind, str | Result]


class Status(StrEnum):
    QUEUED = "queued"  # no job has it yet
    WAITING = "waiting"  # its job waits for a slot
    PREPARING = "preparing"
    RUNNING = "running"
    FINISHED = "finished"
    CANCELLED = "cancelled"
    FAILED = "failed"
    INTERRUPTED = "interrupted"


WORKING = (Status.PREPARING, Status.RUNNING)
UNFINISHED = (Status.QUEUED, Status.WAITING, *WORKING)


@dataclass(frozen=True)
class Run:
    id: str
    project_id: str
    number: int
    study: str
    title: str
    status: str
    message: str
    created_at: float
    heartbeat_at: float
    cancelled_at: float | None
    process_id: int | None
    process_started_at: float | None
    fraction_done: float
    seconds: float
    evaluations: int
    designs: int  # in the stored result; for a sweep, its searches
    plan: str | None  # what a sweep tries, as JSON; None for a single run
    name: str = ""  # the planner's, which is shown in place of the title

    @property
    def is_over(self) -> bool:
        return self.status not in UNFINISHED

    @property
    def seconds_left(self) -> float | None:
        if self.status != Status.RUNNING or self.fraction_done < 0.01:
            return None
        return self.seconds * (1 - self.fraction_done) / self.fraction_done


def _gone() -> NotFoundError:
    return NotFoundError("This run was deleted. Look in the bin, or start one under Optimize.")


def _checked_name(name: str) -> str:
    name = " ".join(name.replace("\0", "").split())
    if len(name) > LONGEST_NAME:
        raise InputError(f"A run's name can have at most {LONGEST_NAME} characters. Shorten it.")
    return name


class Runs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def enqueue(
        self, project_id: str, inputs: Project, title: str, plan: str | None = None, name: str = ""
    ) -> str:
        """Queue a run on a snapshot of the inputs."""
        with self._database.writing() as connection:
            load_project(connection, project_id)
            if len(_select(connection, runs.c.status.in_(UNFINISHED))) >= MOST_UNFINISHED:
                raise InputError(
                    f"{MOST_UNFINISHED} runs are already under way or waiting. "
                    "Let one finish, or cancel one."
                )
            values = {"title": title, "plan": plan, "name": _checked_name(name)}
            number = _next_number(connection, project_id)
            return insert_run(connection, project_id, inputs, {}, number=number, **values)

    def add_finished(self, project_id: str, inputs: Project, title: str, result: Result) -> str:
        """Keep a result that no search has made, such as a planner's own design."""
        with self._database.writing() as connection:
            load_project(connection, project_id)
            return insert_run(
                connection,
                project_id,
                inputs,
                {"result": result},
                number=_next_number(connection, project_id),
                title=title,
                status=Status.FINISHED,
                fraction_done=1,
                designs=result.size,
                evaluations=result.evaluations,
            )

    def rename(self, run_id: str, name: str) -> None:
        """With an empty name, the run is shown by its title again."""
        if not self.update(run_id, only_if=tuple(Status), name=_checked_name(name)):
            raise _gone()

    def get(self, run_id: str) -> Run:
        with self._database.reading() as connection:
            if found := _select(connection, runs.c.id == run_id):
                return found[0]
        raise _gone()

    def of_project(self, project_id: str) -> list[Run]:
        """The newest first."""
        with self._database.reading() as connection:
            return _select(connection, runs.c.project_id == project_id)[::-1]

    def unfinished(self) -> list[Run]:
        with self._database.reading() as connection:
            return _select(connection, runs.c.status.in_(UNFINISHED))

    def inputs(self, run: Run) -> Project:
        with self._database.reading() as connection:
            if not (row := _document(connection, run.id, "inputs")):
                raise _gone()
            return from_document(connection, run.project_id, document_text(row))

    def document(self, run_id: str, kind: DocumentKind) -> str | None:
        with self._database.reading() as connection:
            row = _document(connection, run_id, kind)
        return document_text(row) if row else None

    def result(self, run_id: str) -> Result:
        """Of a single run. This is much faster than reading its document."""
        with self._database.reading() as connection:
            if not (row := _document(connection, run_id, "result")):
                raise _gone()
        return unpack_result(row.packed) if row.packed else Result.model_validate_json(row.content)

    def revision(self, run_id: str, kind: DocumentKind) -> int | None:
        """It changes whenever the document does."""
        with self._database.reading() as connection:
            query = sa.select(run_documents.c.revision).filter_by(run_id=run_id, kind=kind)
            return connection.scalar(query)

    def update(
        self,
        run_id: str,
        documents: Documents | None = None,
        only_if: tuple[Status, ...] = UNFINISHED,
        **values: Any,
    ) -> bool:
        """Change a run, and its documents with it. False if it is gone, or in another state."""
        change = runs.update().where(runs.c.id == run_id, runs.c.status.in_(only_if))
        packed = {kind: pack(document) for kind, document in (documents or {}).items()}
        with self._database.writing() as connection:
            if not connection.execute(change.values(**values)).rowcount:
                return False
            for kind, content in packed.items():
                _put(connection, run_id, kind, content)
        return True

    def take_slot(self, run_id: str, slots: int) -> bool:
        """Start a waiting run, if there is room for it and for those that waited longer."""
        with self._database.writing() as connection:
            free = slots - len(_select(connection, runs.c.status.in_(WORKING)))
            waiting = _select(connection, runs.c.status == Status.WAITING)
            if run_id not in [run.id for run in waiting[: max(0, free)]]:
                return False
            connection.execute(runs.update().filter_by(id=run_id).values(status=Status.PREPARING))
            return True

    def trials(self, run_id: str) -> StoredTrials:
        return StoredTrials(self._database, run_id)

    def cancel(self, run_id: str) -> None:
        """Ask the job to stop. A run that no job has claimed ends at once."""
        if not self.update(run_id, only_if=(Status.QUEUED,), status=Status.CANCELLED):
            self.update(run_id, cancelled_at=sa.func.coalesce(runs.c.cancelled_at, time.time()))

    def delete(self, run_id: str) -> None:
        """For good, without the bin."""
        with self._database.writing() as connection:
            if connection.scalar(sa.select(workshops.c.id).filter_by(run_id=run_id).limit(1)):
                raise InputError(
                    "A workshop was held on this run. Delete that first, under Workshop."
                )
            connection.execute(runs.delete().filter_by(id=run_id))


def insert_run(
    connection: sa.Connection,
    project_id: str,
    inputs: Project,
    documents: Documents,
    **values: Any,
) -> str:
    run_id, now = new_id(), time.time()
    fresh = {"status": Status.QUEUED, "message": "", "created_at": now, "heartbeat_at": now}
    fresh |= dict.fromkeys(("fraction_done", "seconds", "evaluations", "designs"), 0)
    connection.execute(
        runs.insert().values(id=run_id, project_id=project_id, study=inputs.study, **fresh | values)
    )
    for kind, content in {
        "inputs": to_document(connection, project_id, inputs),
        **documents,
    }.items():
        _put(connection, run_id, kind, pack(content))
    return run_id


def _next_number(connection: sa.Connection, project_id: str) -> int:
    last = sa.select(sa.func.max(runs.c.number)).where(runs.c.project_id == project_id)
    return (connection.scalar(last) or 0) + 1


def _select(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> list[Run]:
    query = sa.select(*(runs.c[field.name] for field in fields(Run))).where(condition, in_use(runs))
    return [
        Run(*row) for row in connection.execute(query.order_by(runs.c.created_at, runs.c.number))
    ]


def _document(connection: sa.Connection, run_id: str, kind: str) -> sa.Row[Any] | None:
    return connection.execute(run_documents.select().filter_by(run_id=run_id, kind=kind)).first()


def document_text(row: sa.Row[Any]) -> str:
    """Of a row of `run_documents`."""
    return unpack_text(row.packed) if row.packed else row.content


def _put(connection: sa.Connection, run_id: str, kind: str, packed: bytes) -> None:
    values = {"content": "", "packed": packed}
    change = run_documents.update().filter_by(run_id=run_id, kind=kind)
    revised = change.values(**values, revision=run_documents.c.revision + 1)
    if not connection.execute(revised).rowcount:
        row = {"run_id": run_id, "kind": kind, "revision": 1, **values}
        connection.execute(run_documents.insert(), row)
