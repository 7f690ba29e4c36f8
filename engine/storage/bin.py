"""Deleted projects, runs and workshops, which wait here until the bin is emptied.

What is deleted is marked with its own id, and so is all that goes with it. So a run that was
deleted before its project stays in the bin when the project is restored.
"""

import re
import time
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import sqlalchemy as sa

from engine.errors import isolated
from engine.model.workshop import Workshop
from engine.storage.database import Database, NotFoundError
from engine.storage.packing import unpack_text
from engine.storage.runs import UNFINISHED, Status, document_text
from engine.storage.schema import (
    history,
    in_use,
    projects,
    responses,
    run_documents,
    runs,
    series,
    workshops,
)

Kind = Literal["project", "run", "workshop"]
_TABLES: dict[Kind, sa.Table] = {"project": projects, "run": runs, "workshop": workshops}
_DIGEST = re.compile("[0-9a-f]{64}")


@dataclass(frozen=True)
class Contents:
    """What goes with a project, a run or a workshop."""

    runs: int
    workshops: int
    answers: int  # one for each participant


@dataclass(frozen=True)
class Binned:
    id: str
    kind: Kind
    name: str
    project_name: str
    binned_at: float
    contents: Contents


def _family(item_id: str) -> dict[sa.Table, sa.ColumnElement[bool]]:
    """The rows of an item, and of all that belongs to it. Ids differ between the kinds too."""
    own_runs = sa.or_(runs.c.id == item_id, runs.c.project_id == item_id)
    held = workshops.c.run_id.in_(sa.select(runs.c.id).where(own_runs))
    return {
        projects: projects.c.id == item_id,
        runs: own_runs,
        workshops: sa.or_(workshops.c.id == item_id, held),
    }


def _contents(connection: sa.Connection, item_id: str, binned_with: str | None) -> Contents:
    family = _family(item_id)
    own_runs, own_workshops = (
        sa.select(table.c.id).where(family[table], table.c.binned_with == binned_with)
        for table in (runs, workshops)
    )
    answers = sa.select(sa.func.count()).where(responses.c.workshop_id.in_(own_workshops))
    return Contents(
        len(set(connection.scalars(own_runs)) - {item_id}),
        len(set(connection.scalars(own_workshops)) - {item_id}),
        connection.execute(answers).scalar_one(),
    )


def _drop_unused_series(connection: sa.Connection) -> None:
    """Those that no project, change or run names any more."""
    for project_id, document in connection.execute(
        sa.select(projects.c.id, projects.c.document)
    ).all():
        stored = sa.select(series.c.digest).filter_by(project_id=project_id)
        if not (unused := set(connection.scalars(stored)) - set(_DIGEST.findall(document))):
            continue
        for packed in connection.scalars(
            sa.select(history.c.packed).filter_by(project_id=project_id)
        ):
            unused -= set(_DIGEST.findall(unpack_text(packed)))
        inputs = run_documents.select().filter_by(kind="inputs").join(runs)
        for row in connection.execute(inputs.where(runs.c.project_id == project_id)):
            unused -= set(_DIGEST.findall(document_text(row)))
        for digest in unused:
            connection.execute(series.delete().filter_by(project_id=project_id, digest=digest))


class Bin:
    def __init__(self, database: Database) -> None:
        self._database = database

    def contents_of(self, item_id: str) -> Contents:
        """What would go into the bin with a project, a run or a workshop."""
        with self._database.reading() as connection:
            return _contents(connection, item_id, None)

    def put(self, item_id: str) -> None:
        """Delete a project, a run or a workshop. Runs that are under way are cancelled."""
        family = _family(item_id)
        with self._database.writing() as connection:
            unfinished = runs.update().where(family[runs], runs.c.status.in_(UNFINISHED))
            connection.execute(unfinished.values(status=Status.CANCELLED))
            for table, rows in family.items():
                change = table.update().where(rows, in_use(table))
                connection.execute(change.values(binned_with=item_id, binned_at=time.time()))

    def restore(self, item_id: str) -> None:
        """With all that went with it, and with its run and its project if those are here too."""
        lineage = projects.outerjoin(runs).outerjoin(workshops)
        tables = list(_TABLES.values())
        with self._database.writing() as connection:
            for depth, table in enumerate(tables, 1):
                marks = sa.select(*(one.c.binned_with for one in tables[:depth]))
                query = marks.select_from(lineage).where(table.c.id == item_id)
                if found := connection.execute(query).first():
                    break
            else:
                raise NotFoundError("This is no longer in the bin, which has been emptied.")
            for table in tables:
                change = table.update().where(table.c.binned_with.in_(set(found) - {None}))
                connection.execute(change.values(binned_with=None, binned_at=None))

    def items(self) -> list[Binned]:
        """The latest deleted first."""
        owner = projects.c.name.label("project_name")
        queries: dict[Kind, sa.Select] = {
            "project": sa.select(projects.c.id, projects.c.binned_at, owner),
            "run": sa.select(runs, owner).join(projects),
            "workshop": sa.select(workshops, owner).select_from(
                workshops.join(runs).join(projects)
            ),
        }
        found = []
        with self._database.reading() as connection:
            for kind, query in queries.items():
                table = _TABLES[kind]
                for row in connection.execute(query.where(table.c.binned_with == table.c.id)).all():
                    if kind == "workshop":
                        name = Workshop.model_validate_json(row.document).agenda.title
                    else:
                        name = (
                            f"{row.number}: {isolated(row.name or row.title)}"
                            if kind == "run"
                            else row.project_name
                        )
                    contents = _contents(connection, row.id, row.id)
                    found.append(
                        Binned(row.id, kind, name, row.project_name, row.binned_at, contents)
                    )
        return sorted(found, key=lambda item: -item.binned_at)

    def empty(self, item_ids: Collection[str] | None = None) -> None:
        """Delete everything here for good, or only some items, and free the disk's space."""
        with self._database.writing() as connection:
            for table in _TABLES.values():
                marks = table.c.binned_with
                chosen = marks.is_not(None) if item_ids is None else marks.in_(list(item_ids))
                connection.execute(table.delete().where(chosen))
            _drop_unused_series(connection)
            is_idle = not connection.scalar(
                sa.select(runs.c.id).where(runs.c.status.in_(UNFINISHED))
            )
        self._database.free_space(may_block=is_idle)
