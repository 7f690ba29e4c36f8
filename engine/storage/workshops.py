"""Stored workshops and their answers. Once one is closed, neither changes."""

import hashlib
import secrets
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from engine.errors import InputError
from engine.model.workshop import MOST_PARTICIPANTS, Response, Workshop
from engine.storage.database import Database, NotFoundError, new_id
from engine.storage.schema import responses, runs, workshops


@dataclass(frozen=True)
class StoredWorkshop:
    id: str
    run_id: str
    token: str  # the secret part of the participants' link
    revision: int  # it changes with every answer
    created_at: float
    workshop: Workshop


def new_token() -> str:
    return secrets.token_urlsafe(16)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def _select(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> list[StoredWorkshop]:
    rows = connection.execute(
        workshops.select().where(condition).order_by(workshops.c.created_at.desc())
    )
    return [
        StoredWorkshop(
            r.id,
            r.run_id,
            r.token,
            r.revision,
            r.created_at,
            Workshop.model_validate_json(r.document),
        )
        for r in rows
    ]


def _one(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> StoredWorkshop:
    if found := _select(connection, condition):
        return found[0]
    raise NotFoundError("This workshop was deleted, or its link was replaced. Ask the facilitator.")


def _touch(connection: sa.Connection, workshop_id: str, **values: Any) -> None:
    connection.execute(
        workshops.update()
        .filter_by(id=workshop_id)
        .values(revision=workshops.c.revision + 1, **values)
    )


def _open_for_change(connection: sa.Connection, workshop_id: str) -> Workshop:
    workshop = _one(connection, workshops.c.id == workshop_id).workshop
    if workshop.decision:
        raise InputError("This workshop is closed, and its answers are frozen.")
    _touch(connection, workshop_id)
    return workshop


def _responses(connection: sa.Connection, workshop_id: str, **which: str) -> list[Response]:
    query = (
        sa.select(responses.c.document)
        .filter_by(workshop_id=workshop_id, **which)
        .order_by(responses.c.number)
    )
    return [Response.model_validate_json(document) for document in connection.scalars(query)]


def _insert_response(
    connection: sa.Connection, workshop_id: str, secret: str, response: Response
) -> None:
    row = {
        "workshop_id": workshop_id,
        "number": response.number,
        "secret_digest": _digest(secret),
        "document": response.model_dump_json(),
    }
    connection.execute(responses.insert(), row)


def _admit(
    connection: sa.Connection, workshop_id: str, secret: str, response: Response
) -> Response:
    query = sa.select(sa.func.count(), sa.func.max(responses.c.number)).where(
        responses.c.workshop_id == workshop_id
    )
    count, last = connection.execute(query).one()
    if count >= MOST_PARTICIPANTS:
        raise InputError(
            f"This workshop is full, at {MOST_PARTICIPANTS} people. The facilitator can remove "
            "some."
        )
    response = response.model_copy(update={"number": (last or 0) + 1})
    _insert_response(connection, workshop_id, secret, response)
    return response


def insert_workshop(
    connection: sa.Connection,
    run_id: str,
    workshop: Workshop,
    given: Sequence[Response] = (),
    created_at: float | None = None,
) -> str:
    workshop_id = new_id()
    connection.execute(
        workshops.insert().values(
            id=workshop_id,
            run_id=run_id,
            token=new_token(),
            revision=0,
            created_at=created_at or time.time(),
            document=workshop.model_dump_json(),
        )
    )
    for response in given:
        _insert_response(connection, workshop_id, new_token(), response)
    return workshop_id


class Workshops:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, run_id: str, workshop: Workshop) -> str:
        with self._database.writing() as connection:
            return insert_workshop(connection, run_id, workshop)

    def get(self, workshop_id: str) -> StoredWorkshop:
        with self._database.reading() as connection:
            return _one(connection, workshops.c.id == workshop_id)

    def by_token(self, token: str) -> StoredWorkshop:
        with self._database.reading() as connection:
            return _one(connection, workshops.c.token == token)

    def of_project(self, project_id: str) -> list[StoredWorkshop]:
        """The newest first."""
        with self._database.reading() as connection:
            return _select(
                connection,
                workshops.c.run_id.in_(sa.select(runs.c.id).filter_by(project_id=project_id)),
            )

    def responses(self, workshop_id: str) -> list[Response]:
        with self._database.reading() as connection:
            return _responses(connection, workshop_id)

    def own_response(self, workshop_id: str, secret: str) -> Response | None:
        with self._database.reading() as connection:
            return next(
                iter(_responses(connection, workshop_id, secret_digest=_digest(secret))), None
            )

    def answer(self, workshop_id: str, secret: str, given: Response) -> Response:
        """Add to the answers of whoever has the secret. Sending the same again changes nothing."""
        with self._database.writing() as connection:
            _open_for_change(connection, workshop_id)
            earlier = _responses(connection, workshop_id, secret_digest=_digest(secret))
            if not earlier:
                return _admit(connection, workshop_id, secret, given)
            merged = given.model_copy(
                update={"number": earlier[0].number, "answers": earlier[0].answers | given.answers}
            )
            connection.execute(
                responses.update()
                .filter_by(workshop_id=workshop_id, number=merged.number)
                .values(document=merged.model_dump_json())
            )
            return merged

    def add_responses(self, workshop_id: str, given: Sequence[Response]) -> int:
        """All or none. Returns how many were new: the same sheet twice does not count twice."""
        with self._database.writing() as connection:
            _open_for_change(connection, workshop_id)
            known = [
                response.model_copy(update={"number": 0})
                for response in _responses(connection, workshop_id)
            ]
            return len(
                [
                    _admit(connection, workshop_id, new_token(), one)
                    for one in given
                    if one not in known
                ]
            )

    def remove_response(self, workshop_id: str, number: int) -> None:
        with self._database.writing() as connection:
            workshop = _open_for_change(connection, workshop_id)
            connection.execute(responses.delete().filter_by(workshop_id=workshop_id, number=number))
            # The next person may get this number.
            counting = workshop.counting.model_copy(
                update={"left_out": tuple(set(workshop.counting.left_out) - {number})}
            )
            _touch(
                connection,
                workshop_id,
                document=workshop.model_copy(update={"counting": counting}).model_dump_json(),
            )

    def change(
        self, workshop_id: str, edit: Callable[[Workshop, list[Response]], Workshop]
    ) -> None:
        """No answer can arrive during the edit, so a decision is of exactly the frozen ones."""
        with self._database.writing() as connection:
            changed = edit(
                _open_for_change(connection, workshop_id), _responses(connection, workshop_id)
            )
            _touch(connection, workshop_id, document=changed.model_dump_json())

    def replace_link(self, workshop_id: str) -> None:
        with self._database.writing() as connection:
            _touch(connection, workshop_id, token=new_token())

    def delete(self, workshop_id: str) -> None:
        with self._database.writing() as connection:
            connection.execute(workshops.delete().filter_by(id=workshop_id))
