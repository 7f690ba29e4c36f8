"""The connection to SQLite or PostgreSQL, and its migrations."""

import errno
import secrets
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from engine.errors import InputError

_LOCK_TIMEOUT_S = 30
_FULL_FOR_S = 5
_PAGES_AT_ONCE = 500
# How to begin reading, and writing. In both, there is one writer at a time from its first read.
_BEGIN = {
    "sqlite": ("BEGIN", "BEGIN IMMEDIATE"),
    "postgresql": (
        "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
        # A worker that loses its network must not hold the lock for ever.
        f"BEGIN; SET LOCAL idle_in_transaction_session_timeout = '{_LOCK_TIMEOUT_S}s'; SELECT "
        "pg_advisory_xact_lock(72656566)",
    ),
}


class NotFoundError(InputError):
    """A project or a run that was deleted, or never was."""


class StorageError(InputError):
    """The database is full, locked or away. It may work the next time."""


class DiskFullError(StorageError):
    def __init__(self, *_: object) -> None:
        super().__init__(
            "The server's disk is full, so nothing was changed. Free some space on it, or delete "
            "old runs and empty the bin under Projects."
        )


def is_out_of_space(error: BaseException) -> bool:
    """Whether a file could not be written for want of space."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def _cannot_grow(file: Path) -> bool:
    """Tries a write, beside the file. It meets a quota too, which the free space does not show."""
    try:
        with tempfile.TemporaryFile(dir=file.parent) as probe:
            probe.write(bytes(65_536))
    except OSError as error:
        return is_out_of_space(error)
    return False


def new_id() -> str:
    return secrets.token_hex(6)


def _engine(place: Path | str) -> sa.Engine:
    # Transactions are begun by hand, to choose their lock.
    shared: dict[str, Any] = {"isolation_level": "AUTOCOMMIT", "max_overflow": -1, "pool_size": 10}
    if isinstance(place, Path):
        engine = sa.create_engine(
            sa.URL.create("sqlite", database=str(place)),
            connect_args={"timeout": _LOCK_TIMEOUT_S},
            **shared,
        )
        sa.event.listen(engine, "connect", _configure_sqlite)
        return engine
    try:
        url = sa.make_url(place)
        if not url.drivername.startswith("postgres"):
            raise ValueError(url.drivername)
        return sa.create_engine(
            url.set(drivername="postgresql+psycopg"),
            connect_args={"connect_timeout": 10},
            pool_pre_ping=True,
            **shared,
        )
    except (sa.exc.ArgumentError, ValueError):
        raise InputError(
            "The database's address must name PostgreSQL, as in postgresql://user:password@host/reefgrid."
        ) from None
    except ImportError:
        raise InputError(
            'PostgreSQL needs psycopg. Install Reefgrid with its "team" extra.'
        ) from None


class Database:
    def __init__(self, place: Path | str) -> None:
        """A SQLite file, or the address of a PostgreSQL database."""
        self.engine = _engine(place)
        self.name = (
            str(place)
            if isinstance(place, Path)
            else self.engine.url.set(query={}).render_as_string(hide_password=True)
        )
        # SQLite's own wait polls, and lets late writers overtake. Threads queue here instead.
        self._writer = threading.Lock()
        self._file = place if isinstance(place, Path) else None
        self._full_until = 0.0

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._transaction(_BEGIN[self.engine.name][0]) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """All or nothing."""
        with self._writer, self._transaction(_BEGIN[self.engine.name][1]) as connection:
            yield connection

    def is_full(self) -> bool:
        """Of another machine's disk, only a write that has just failed can tell."""
        return time.monotonic() < self._full_until or bool(self._file and _cannot_grow(self._file))

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sa.Connection]:
        with self._connection() as connection:
            try:
                connection.exec_driver_sql(begin)
                yield connection
                connection.exec_driver_sql("COMMIT")
            except BaseException:
                with suppress(sa.exc.SQLAlchemyError):  # the failure may have ended it already
                    connection.exec_driver_sql("ROLLBACK")
                raise

    @contextmanager
    def _connection(self) -> Iterator[sa.Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except sa.exc.OperationalError as error:
            if self._says_full(error.orig):
                self._full_until = time.monotonic() + _FULL_FOR_S
                raise DiskFullError from error
            reason = str(error.orig).strip().partition("\n")[0]
            raise StorageError(
                f"The database failed ({reason}), and nothing was changed. Check its disk space, "
                "and that it runs and can be reached."
            ) from error

    def _says_full(self, error: BaseException | None) -> bool:
        if self._file is None:
            return getattr(error, "sqlstate", None) == "53100"
        # SQLite calls it an I/O error at a quota, or when it cannot make its side files.
        name = getattr(error, "sqlite_errorname", "")
        may_be = name.startswith(("SQLITE_IOERR", "SQLITE_CANTOPEN"))
        return name == "SQLITE_FULL" or (may_be and _cannot_grow(self._file))

    def free_space(self, may_block: bool) -> None:
        """Give the space of deleted rows back to the disk.

        PostgreSQL can only do that while no job writes. Otherwise it keeps the space for new rows.
        """
        with self._writer, self._connection() as connection:
            sql = connection.exec_driver_sql
            if self._file is None:
                sql(f"VACUUM {'FULL ' * may_block}run_documents, series, history, trials")
                return
            if not sql("PRAGMA auto_vacuum").scalar():  # a file of release 1.0 is rewritten once
                sql("PRAGMA auto_vacuum = INCREMENTAL")
                sql("VACUUM")
            # A few pages at a time need no free space, which there may not be. Each row of the
            # pragma's answer frees one page, but Python's sqlite3 steps only to the first.
            while free_pages := sql("PRAGMA freelist_count").scalar():
                with self._transaction(_BEGIN["sqlite"][1]) as batch:
                    for _ in range(min(free_pages, _PAGES_AT_ONCE)):
                        batch.exec_driver_sql("PRAGMA incremental_vacuum(1)")
                sql("PRAGMA wal_checkpoint(PASSIVE)").all()
            sql("PRAGMA wal_checkpoint(TRUNCATE)").all()
        self._full_until = 0.0

    def check_reachable(self) -> None:
        with self.reading():
            pass

    def migrate(self) -> None:
        folder = Path(__file__).with_name("migrations")
        newest = max(folder.glob("versions/v*.py")).name[1:5]
        with suppress(StorageError, sa.exc.DatabaseError), self.reading() as connection:
            if connection.scalar(sa.text("SELECT version_num FROM alembic_version")) == newest:
                return
        from alembic import command, config, util  # slow to load, and seldom needed

        settings = config.Config()
        settings.set_main_option("script_location", str(folder).replace("%", "%%"))
        try:
            with self.writing() as connection:
                settings.attributes["connection"] = connection
                command.upgrade(settings, "head")
        except util.CommandError:
            raise InputError(
                f"{self.name} was written by a newer Reefgrid. Upgrade, or use another --home."
            ) from None
        except sa.exc.DatabaseError as error:
            raise InputError(
                f"{self.name}: {error.orig}. Restore it from a backup, or use another --home."
            ) from None


def _configure_sqlite(connection: Any, _record: Any) -> None:
    if not connection.execute("PRAGMA page_count").fetchone()[0]:  # only a new file can take this
        connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
    connection.execute("PRAGMA secure_delete = FAST")  # or deleting needs as much space again
    connection.execute("PRAGMA journal_mode = WAL")  # pages read while a job writes
    connection.execute("PRAGMA foreign_keys = ON")
