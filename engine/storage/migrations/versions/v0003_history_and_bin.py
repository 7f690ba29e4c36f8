"""The history of each project, the bin, the names of runs, and packed documents."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "history",
        sa.Column(
            "project_id",
            sa.String(32),
            sa.ForeignKey("projects.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("label", sa.Text, nullable=False),
        sa.Column("is_undone", sa.Boolean, nullable=False),
        sa.Column("packed", sa.LargeBinary, nullable=False),
    )
    for table in ("projects", "runs", "workshops"):
        op.add_column(table, sa.Column("binned_with", sa.String(32)))
        op.add_column(table, sa.Column("binned_at", sa.Double))
    op.add_column("runs", sa.Column("name", sa.Text, nullable=False, server_default=""))
    op.add_column("run_documents", sa.Column("packed", sa.LargeBinary))
