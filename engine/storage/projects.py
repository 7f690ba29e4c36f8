"""Stored projects."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from engine.errors import InputError
from engine.model.base import LONGEST_NAME, revised
from engine.model.changes import described
from engine.model.edits import changed_paths
from engine.model.project import Project
from engine.storage import history
from engine.storage.database import Database, NotFoundError, new_id
from engine.storage.schema import in_use, projects, runs, series


@dataclass(frozen=True)
class ProjectSummary:
    id: str
    name: str
    updated_at: float
    runs: int


@dataclass(frozen=True)
class Writer:
    """A browser tab, and the revision of the project that it shows."""

    tab: str
    revision: int


def to_document(connection: sa.Connection, project_id: str, project: Project) -> str:
    """The project as JSON, with its series stored under their digests."""
    contents: dict[str, bytes] = {}
    document = project.model_dump_json(context={"series": contents})
    stored = set(connection.scalars(sa.select(series.c.digest).filter_by(project_id=project_id)))
    for digest in contents.keys() - stored:
        row = {"project_id": project_id, "digest": digest, "content": contents[digest]}
        connection.execute(series.insert(), row)
    return document


def from_document(connection: sa.Connection, project_id: str, document: str) -> Project:
    class StoredSeries(dict[str, bytes]):
        def __missing__(self, digest: str) -> bytes:
            query = sa.select(series.c.content).filter_by(project_id=project_id, digest=digest)
            return connection.execute(query).scalar_one()

    return Project.model_validate_json(document, context={"series": StoredSeries()})


def _row(connection: sa.Connection, project_id: str) -> sa.Row[Any]:
    query = projects.select().where(projects.c.id == project_id, in_use(projects))
    if row := connection.execute(query).first():
        return row
    raise NotFoundError(
        "This project no longer exists. Look in the bin, or choose one under Projects."
    )


def load_project(connection: sa.Connection, project_id: str) -> Project:
    return from_document(connection, project_id, _row(connection, project_id).document)


def insert_project(connection: sa.Connection, project: Project) -> str:
    project_id = new_id()
    connection.execute(
        projects.insert().values(id=project_id, name="", document="", revision=0, updated_at=0)
    )
    _save(connection, project_id, project)
    return project_id


def _save(connection: sa.Connection, project_id: str, project: Project, **values: Any) -> None:
    connection.execute(
        projects.update()
        .filter_by(id=project_id)
        .values(
            name=project.name,
            document=to_document(connection, project_id, project),
            revision=projects.c.revision + 1,
            updated_at=time.time(),
            **values,
        )
    )


def _replace(
    connection: sa.Connection,
    row: sa.Row[Any],
    before: Project,
    after: Project,
    writer: Writer | None,
) -> None:
    """A writer may not overwrite what another has changed since the revision that it shows."""
    paths = list(changed_paths(before, after))
    last = {path: Writer(*own) for path, own in json.loads(row.writers or "{}").items()}
    if writer and any(
        last[p].tab != writer.tab and last[p].revision > writer.revision for p in paths if p in last
    ):
        raise InputError("This was changed in another tab or window. Reload the page to see that.")
    last |= dict.fromkeys(paths, Writer(writer.tab if writer else "", row.revision + 1))
    writers = json.dumps({path: (own.tab, own.revision) for path, own in last.items()})
    _save(connection, row.id, after, writers=writers)


class Projects:
    def __init__(self, database: Database) -> None:
        self._database = database

    def summaries(self) -> list[ProjectSummary]:
        """The latest changed first."""
        count = sa.select(sa.func.count()).where(runs.c.project_id == projects.c.id, in_use(runs))
        query = sa.select(
            projects.c.id, projects.c.name, projects.c.updated_at, count.scalar_subquery()
        ).where(in_use(projects))
        with self._database.reading() as connection:
            rows = connection.execute(query.order_by(projects.c.updated_at.desc()))
            return [ProjectSummary(*row) for row in rows]

    def name(self, project_id: str) -> str | None:
        with self._database.reading() as connection:
            query = sa.select(projects.c.name).filter_by(id=project_id).where(in_use(projects))
            return connection.scalar(query)

    def revision(self, project_id: str) -> int:
        """It rises with every change, and is quick to read. Zero for no such project."""
        with self._database.reading() as connection:
            return connection.scalar(sa.select(projects.c.revision).filter_by(id=project_id)) or 0

    def get(self, project_id: str) -> Project:
        with self._database.reading() as connection:
            return load_project(connection, project_id)

    def add(self, project: Project) -> str:
        with self._database.writing() as connection:
            return insert_project(connection, project)

    def with_revision(self, project_id: str) -> tuple[Project, int]:
        with self._database.reading() as connection:
            row = _row(connection, project_id)
            return from_document(connection, project_id, row.document), row.revision

    def change(
        self,
        project_id: str,
        edit: Callable[[Project], Project],
        writer: Writer | None = None,
        label: str = "",
    ) -> Project:
        """Apply an edit to the project as it is now, so that edits of other parts are kept.

        It can be undone under its label, or else under a description of what it changed.
        """
        with self._database.writing() as connection:
            row = _row(connection, project_id)
            before = from_document(connection, project_id, row.document)
            after = edit(before)
            if after != before:
                _replace(connection, row, before, after, writer)
                label = label or described(before, after)
                history.record(connection, project_id, row.document, label)
            return after

    def next_changes(self, project_id: str) -> history.NextChanges:
        with self._database.reading() as connection:
            return history.next_changes(connection, project_id)

    def undo(self, project_id: str, writer: Writer | None = None) -> str | None:
        """The label of the change that was undone. None if there is no change left."""
        return self._swap(project_id, writer, is_redo=False)

    def redo(self, project_id: str, writer: Writer | None = None) -> str | None:
        """The label of the change that was made again. None if none was undone."""
        return self._swap(project_id, writer, is_redo=True)

    def _swap(self, project_id: str, writer: Writer | None, is_redo: bool) -> str | None:
        with self._database.writing() as connection:
            row = _row(connection, project_id)
            if not (swapped := history.swap(connection, project_id, row.document, is_redo)):
                return None
            label, document = swapped
            before, after = (
                from_document(connection, project_id, one) for one in (row.document, document)
            )
            _replace(connection, row, before, after, writer)
            return label

    def duplicate(self, project_id: str) -> str:
        """A copy of the inputs, without the runs."""
        project = self.get(project_id)
        return self.add(revised(project, name=f"{project.name[: LONGEST_NAME - 7]} (copy)"))

    def delete(self, project_id: str) -> None:
        """For good, without the bin. Its runs go with it, and a job that is under way ends."""
        with self._database.writing() as connection:
            connection.execute(projects.delete().filter_by(id=project_id))
