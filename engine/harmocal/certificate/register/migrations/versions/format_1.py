"""The register's tables."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "documents",
        sa.Column("number", sa.Text, primary_key=True),
        sa.Column("series", sa.Text, nullable=False),
        sa.Column("sequence", sa.Integer, nullable=False),
        sa.Column("summary", sa.Text, nullable=False),
        sa.Column("results", sa.Text, nullable=False),
        sa.Column("sha256", sa.Text, nullable=False),
        sa.Column("pdf", sa.LargeBinary, nullable=False),
        sa.UniqueConstraint("series", "sequence"),
    )
    op.create_table(
        "log",
        sa.Column("entry", sa.Integer, primary_key=True, autoincrement=False),
        *(
            sa.Column(name, sa.Text, nullable=False)
            for name in ("time", "person", "action", "subject", "details", "hash")
        ),
    )
    head = op.create_table(
        "head", sa.Column("entries", sa.Integer, nullable=False), sa.Column("hash", sa.Text, nullable=False)
    )
    op.bulk_insert(head, [{"entries": 0, "hash": ""}])
