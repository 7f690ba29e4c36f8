"""Projects, their series, and runs."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _owner(name: str, table: str, primary_key: bool) -> sa.Column[str]:
    parent = sa.ForeignKey(f"{table}.id", ondelete="CASCADE")
    return sa.Column(name, sa.String(32), parent, nullable=False, primary_key=primary_key)


def _required(kind: type[sa.types.TypeEngine], *names: str) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def upgrade() -> None:
    op.create_table(
        "projects",
        sa.Column("id", sa.String(32), primary_key=True),
        *_required(sa.Text, "name", "document"),
        *_required(sa.Integer, "revision"),
        *_required(sa.Double, "updated_at"),
        sa.Column("writers", sa.Text),
    )
    op.create_table(
        "series",
        _owner("project_id", "projects", primary_key=True),
        sa.Column("digest", sa.String(64), primary_key=True),
        *_required(sa.LargeBinary, "content"),
    )
    op.create_table(
        "runs",
        sa.Column("id", sa.String(32), primary_key=True),
        _owner("project_id", "projects", primary_key=False),
        sa.Column("study", sa.String(16), nullable=False),
        sa.Column("status", sa.String(16), nullable=False),
        *_required(sa.Text, "title", "message"),
        *_required(sa.Integer, "number", "designs"),
        *_required(sa.BigInteger, "evaluations"),
        *_required(sa.Double, "created_at", "heartbeat_at", "fraction_done", "seconds"),
        sa.Column("cancelled_at", sa.Double),
        sa.Column("process_id", sa.Integer),
        sa.Column("process_started_at", sa.Double),
        sa.Column("plan", sa.Text),
        sa.UniqueConstraint("project_id", "number"),
    )
    op.create_table(
        "run_documents",
        _owner("run_id", "runs", primary_key=True),
        sa.Column("kind", sa.String(16), primary_key=True),
        *_required(sa.Integer, "revision"),
        *_required(sa.Text, "content"),
    )
    op.create_table(
        "trials",
        _owner("run_id", "runs", primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("document", sa.Text),
    )
