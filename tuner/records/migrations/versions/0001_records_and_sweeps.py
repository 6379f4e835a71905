"""Records and their sweeps."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "records",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("serial", sa.Text, nullable=False),
        sa.Column("verdict", sa.Text, nullable=False),
        sa.Column("profile", sa.Text, nullable=False),
        sa.Column("origin", sa.Text, nullable=False),
        sa.Column("station", sa.Text, nullable=False),
        sa.Column("operator", sa.Text, nullable=False),
        sa.Column("analyser", sa.Text, nullable=False),
        sa.Column("version", sa.Text, nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("moves", sa.JSON, nullable=False),
        sa.Column("impedance_ohm", sa.Double, nullable=False),
        sa.Column("profile_text", sa.Text, nullable=False),
        sa.Column("first_diagnosis", sa.JSON, nullable=False),
        sa.Column("last_diagnosis", sa.JSON, nullable=False),
    )
    op.create_index("records_by_time", "records", ["finished_at", "id"])
    for column in ("verdict", "profile", "serial"):
        op.create_index(f"records_by_{column}", "records", [column, "finished_at", "id"])
    op.create_table(
        "sweeps",
        sa.Column("record_id", sa.Text, sa.ForeignKey("records.id"), primary_key=True),
        sa.Column("stage", sa.Text, primary_key=True),
        sa.Column("frequency_hz", sa.LargeBinary, nullable=False),
        sa.Column("s11", sa.LargeBinary, nullable=False),
        sa.Column("s21", sa.LargeBinary, nullable=False),
        sa.Column("s22", sa.LargeBinary),
    )
