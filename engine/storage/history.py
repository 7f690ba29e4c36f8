"""The changes of a project that can be undone and redone. `Projects` applies them."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import sqlalchemy as sa

from engine.storage.packing import pack, unpack_text
from engine.storage.schema import history

MOST_CHANGES = 200
MOST_BYTES = 50_000_000  # of one project's changes, packed


@dataclass(frozen=True)
class NextChanges:
    """What undo and redo would each act on, in words. None where there is nothing."""

    undo: str | None
    redo: str | None


def record(connection: sa.Connection, project_id: str, document_before: str, label: str) -> None:
    """A new change ends what could be redone, and the oldest make room for it."""
    own = history.c.project_id == project_id
    connection.execute(history.delete().where(own, history.c.is_undone))
    earlier = connection.execute(
        sa.select(history.c.number, sa.func.length(history.c.packed))
        .where(own)
        .order_by(history.c.number.desc())
    ).all()
    number, packed = earlier[0].number + 1 if earlier else 1, pack(document_before)
    totals = accumulate((size for _, size in earlier), initial=len(packed))
    kept = min(MOST_CHANGES, max(1, sum(total <= MOST_BYTES for total in totals)))
    connection.execute(history.delete().where(own, history.c.number <= number - kept))
    connection.execute(
        history.insert().values(
            project_id=project_id, number=number, label=label, is_undone=False, packed=packed
        )
    )


def _next(project_id: str, is_redo: bool, *columns: sa.Column[Any]) -> sa.Select[Any]:
    order = history.c.number if is_redo else history.c.number.desc()
    query = sa.select(*columns).filter_by(project_id=project_id, is_undone=is_redo)
    return query.order_by(order).limit(1)


def next_changes(connection: sa.Connection, project_id: str) -> NextChanges:
    return NextChanges(
        *(connection.scalar(_next(project_id, redo, history.c.label)) for redo in (False, True))
    )


def swap(
    connection: sa.Connection, project_id: str, document_now: str, is_redo: bool
) -> tuple[str, str] | None:
    """Undo or redo the next change: its label, and the document that the project is to have."""
    if not (change := connection.execute(_next(project_id, is_redo, *history.c)).first()):
        return None
    connection.execute(
        history.update()
        .filter_by(project_id=project_id, number=change.number)
        .values(is_undone=not is_redo, packed=pack(document_now))
    )
    return change.label, unpack_text(change.packed)
