"""The connection to SQLite, and its migrations."""

import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from engine.errors import InputError

_LOCK_TIMEOUT_S = 30


class NotFoundError(InputError):
    """A project or a run that was deleted, or never was."""


def new_id() -> str:
    return secrets.token_hex(6)


class Database:
    def __init__(self, file: Path) -> None:
        self.file = file
        # SQLite's own wait polls, and lets late writers overtake. Threads queue here instead.
        self._writer = threading.Lock()
        self.engine = sa.create_engine(
            sa.URL.create("sqlite", database=str(file)),
            connect_args={"timeout": _LOCK_TIMEOUT_S},
            isolation_level="AUTOCOMMIT",  # transactions are begun by hand, to choose their lock
            max_overflow=-1,
        )
        sa.event.listen(self.engine, "connect", _configure)

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._transaction("BEGIN") as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """All or nothing, and one writer at a time from its first read."""
        with self._writer, self._transaction("BEGIN IMMEDIATE") as connection:
            yield connection

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sa.Connection]:
        with self.engine.connect() as connection:
            connection.exec_driver_sql(begin)
            try:
                yield connection
                connection.exec_driver_sql("COMMIT")
            finally:
                connection.connection.rollback()  # does nothing after a commit

    def migrate(self) -> None:
        from alembic import command, config, util  # jobs start faster without it

        settings = config.Config()
        folder = Path(__file__).with_name("migrations")
        settings.set_main_option("script_location", str(folder).replace("%", "%%"))
        try:
            with self.writing() as connection:
                settings.attributes["connection"] = connection
                command.upgrade(settings, "head")
        except util.CommandError:
            message = (
                f"{self.file} was written by a newer Reefgrid. Upgrade, or use another --home."
            )
            raise InputError(message) from None
        except sa.exc.DatabaseError as error:
            message = f"{self.file}: {error.orig}. Restore it from a backup, or use another --home."
            raise InputError(message) from None


def _configure(connection: Any, _record: Any) -> None:
    connection.execute("PRAGMA journal_mode = WAL")  # pages read while a job writes
    connection.execute("PRAGMA foreign_keys = ON")
