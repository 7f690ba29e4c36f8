"""The tables. Any change here needs a migration in `migrations/versions`."""

from typing import Any

import sqlalchemy as sa

metadata = sa.MetaData()


def _owner(noun: str, primary_key: bool = False) -> sa.Column[str]:
    parent = sa.ForeignKey(f"{noun}s.id", ondelete="CASCADE")
    return sa.Column(f"{noun}_id", sa.String(32), parent, nullable=False, primary_key=primary_key)


def _bin_marks() -> list[sa.Column[Any]]:
    """Empty for what is in use. In the bin: the id of what was deleted, which may be its owner."""
    return [sa.Column("binned_with", sa.String(32)), sa.Column("binned_at", sa.Double)]


# Times are seconds since 1970, in UTC.
projects = sa.Table(
    "projects",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("document", sa.Text, nullable=False),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("writers", sa.Text),  # JSON: the tab and revision of each setting's last change
    sa.Column("updated_at", sa.Double, nullable=False),
    *_bin_marks(),
)

# A change holds the project as it was before it; once it is undone, as it was after it.
history = sa.Table(
    "history",
    metadata,
    _owner("project", primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("label", sa.Text, nullable=False),
    sa.Column("is_undone", sa.Boolean, nullable=False),
    sa.Column("packed", sa.LargeBinary, nullable=False),
)

# Documents name their hourly series by digest, so a save or a run copies none of them.
series = sa.Table(
    "series",
    metadata,
    _owner("project", primary_key=True),
    sa.Column("digest", sa.String(64), primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

runs = sa.Table(
    "runs",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    _owner("project"),
    sa.Column("number", sa.Integer, nullable=False),
    sa.Column("study", sa.String(16), nullable=False),
    sa.Column("title", sa.Text, nullable=False),
    sa.Column("status", sa.String(16), nullable=False),
    sa.Column("message", sa.Text, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("heartbeat_at", sa.Double, nullable=False),
    sa.Column("cancelled_at", sa.Double),
    sa.Column("process_id", sa.Integer),
    sa.Column("process_started_at", sa.Double),
    sa.Column("fraction_done", sa.Double, nullable=False),
    sa.Column("seconds", sa.Double, nullable=False),
    sa.Column("evaluations", sa.BigInteger, nullable=False),
    sa.Column("designs", sa.Integer, nullable=False),
    sa.Column("plan", sa.Text),
    sa.Column("name", sa.Text, nullable=False, server_default=""),
    *_bin_marks(),
    sa.UniqueConstraint("project_id", "number"),
)

# The large parts of a run, apart, so that a heartbeat does not rewrite them.
run_documents = sa.Table(
    "run_documents",
    metadata,
    _owner("run", primary_key=True),
    sa.Column("kind", sa.String(16), primary_key=True),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("content", sa.Text, nullable=False),  # as release 1.0 wrote it, or empty
    sa.Column("packed", sa.LargeBinary),
)

# A search of a sweep has a row once a job has taken it, and a document once it is done.
trials = sa.Table(
    "trials",
    metadata,
    _owner("run", primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("document", sa.Text),
)

workshops = sa.Table(
    "workshops",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    _owner("run"),
    sa.Column("token", sa.String(64), nullable=False, unique=True),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("document", sa.Text, nullable=False),
    *_bin_marks(),
)

responses = sa.Table(
    "responses",
    metadata,
    _owner("workshop", primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("secret_digest", sa.String(64), nullable=False),
    sa.Column("document", sa.Text, nullable=False),
    sa.UniqueConstraint("workshop_id", "secret_digest"),
)


def in_use(table: sa.Table) -> sa.ColumnElement[bool]:
    """The rows that are not in the bin."""
    return table.c.binned_with.is_(None)
