"""Stored workshops and their answers. Once one is closed, only its wording can change."""

import hashlib
import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sqlalchemy as sa

from engine.errors import InputError
from engine.model.base import revised
from engine.model.workshop import MOST_PARTICIPANTS, Response, Workshop
from engine.storage.database import Database, NotFoundError, new_id
from engine.storage.schema import in_use, responses, runs, workshops


@dataclass(frozen=True)
class StoredWorkshop:
    id: str
    run_id: str
    token: str  # the secret part of the participants' link
    revision: int  # it changes with every answer
    created_at: float
    workshop: Workshop

    @property
    def code(self) -> str:
        """Six digits that lead to the link, and change with it."""
        return f"{int(_digest(self.token), 16) % 10**6:06}"


def new_token() -> str:
    return secrets.token_urlsafe(16)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


# A room answers all at once, and building a statement takes longer than running it.
_BY_ID, _BY_TOKEN = (
    workshops.select().where(workshops.c[key] == sa.bindparam("key"), in_use(workshops))
    for key in ("id", "token")
)
_TOUCH = (
    workshops.update()
    .where(workshops.c.id == sa.bindparam("key"))
    .values(revision=workshops.c.revision + 1)
)
_IS_OWN = (
    responses.c.workshop_id == sa.bindparam("key"),
    responses.c.secret_digest == sa.bindparam("digest"),
)
_OWN, _REWRITE = sa.select(responses.c.document).where(*_IS_OWN), responses.update().where(*_IS_OWN)

_COUNT = sa.select(sa.func.count(), sa.func.max(responses.c.number)).where(_IS_OWN[0])


@lru_cache(maxsize=16)
def _parsed(document: str) -> Workshop:
    return Workshop.model_validate_json(document)


def _stored(row: sa.Row[Any]) -> StoredWorkshop:
    return StoredWorkshop(
        row.id, row.run_id, row.token, row.revision, row.created_at, _parsed(row.document)
    )


def _one(connection: sa.Connection, query: sa.Select[Any], key: str) -> StoredWorkshop:
    if row := connection.execute(query, {"key": key}).first():
        return _stored(row)
    raise NotFoundError("This workshop was deleted, or its link was replaced. Ask the facilitator.")


def _touch(connection: sa.Connection, workshop_id: str, **values: Any) -> None:
    connection.execute(_TOUCH, {"key": workshop_id, **values})


def _open_for_change(connection: sa.Connection, workshop_id: str) -> Workshop:
    workshop = _one(connection, _BY_ID, workshop_id).workshop
    if workshop.decision:
        raise InputError("This workshop is closed, and its answers are frozen.")
    _touch(connection, workshop_id)
    return workshop


def _responses(connection: sa.Connection, workshop_id: str) -> list[Response]:
    query = (
        sa.select(responses.c.document)
        .filter_by(workshop_id=workshop_id)
        .order_by(responses.c.number)
    )
    return [Response.model_validate_json(document) for document in connection.scalars(query)]


def _own_response(connection: sa.Connection, workshop_id: str, secret: str) -> Response | None:
    document = connection.scalar(_OWN, {"key": workshop_id, "digest": _digest(secret)})
    return Response.model_validate_json(document) if document else None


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
    count, last = connection.execute(_COUNT, {"key": workshop_id}).one()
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
            return _one(connection, _BY_ID, workshop_id)

    def by_token(self, token: str) -> StoredWorkshop:
        with self._database.reading() as connection:
            return _one(connection, _BY_TOKEN, token)

    def by_code(self, code: str) -> StoredWorkshop | None:
        """The newest open one."""
        with self._database.reading() as connection:
            query = workshops.select().where(in_use(workshops))
            rows = connection.execute(query.order_by(workshops.c.created_at.desc())).all()
        found = (stored for stored in map(_stored, rows) if stored.code == code)
        return next((stored for stored in found if not stored.workshop.decision), None)

    def of_project(self, project_id: str) -> list[StoredWorkshop]:
        """The newest first."""
        with self._database.reading() as connection:
            query = workshops.select().join(runs)
            query = query.where(runs.c.project_id == project_id, in_use(workshops))
            return [
                _stored(row)
                for row in connection.execute(query.order_by(workshops.c.created_at.desc()))
            ]

    def responses(self, workshop_id: str) -> list[Response]:
        with self._database.reading() as connection:
            return _responses(connection, workshop_id)

    def own_response(self, workshop_id: str, secret: str) -> Response | None:
        with self._database.reading() as connection:
            return _own_response(connection, workshop_id, secret)

    def answer(self, workshop_id: str, secret: str, given: Response) -> Response:
        """Add to the answers of whoever has the secret. Sending the same again changes nothing."""
        with self._database.writing() as connection:
            _open_for_change(connection, workshop_id)
            if not (earlier := _own_response(connection, workshop_id, secret)):
                return _admit(connection, workshop_id, secret, given)
            merged = given.model_copy(
                update={"number": earlier.number, "answers": earlier.answers | given.answers}
            )
            connection.execute(
                _REWRITE,
                {
                    "key": workshop_id,
                    "digest": _digest(secret),
                    "document": merged.model_dump_json(),
                },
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

    def next_round(self, workshop_id: str) -> str:
        """A closed workshop's questions again, with no answers. The link goes on to the new one."""
        with self._database.writing() as connection:
            earlier = _one(connection, _BY_ID, workshop_id)
            was = earlier.workshop
            if not was.decision:
                raise InputError("This round is still open. Close it first.")
            new = Workshop(
                format=was.format,
                agenda=revised(was.agenda, round=was.agenda.round + 1),
                counting=revised(was.counting, left_out=()),
                wording=was.wording,
            )
            round_id = insert_workshop(connection, earlier.run_id, new)
            _touch(connection, workshop_id, token=new_token())
            _touch(connection, round_id, token=earlier.token)
            return round_id

    def reword(self, workshop_id: str, language: str, texts: Mapping[str, str]) -> None:
        """Also once it is closed, for its record. An empty text takes the usual wording back."""
        with self._database.writing() as connection:
            workshop = _one(connection, _BY_ID, workshop_id).workshop
            own = {k: v for k, v in (workshop.wording.get(language, {}) | dict(texts)).items() if v}
            changed = revised(workshop, wording=workshop.wording | {language: own})
            _touch(connection, workshop_id, document=changed.model_dump_json())

    def replace_link(self, workshop_id: str) -> None:
        with self._database.writing() as connection:
            _touch(connection, workshop_id, token=new_token())

    def delete(self, workshop_id: str) -> None:
        """For good, without the bin."""
        with self._database.writing() as connection:
            connection.execute(workshops.delete().filter_by(id=workshop_id))
