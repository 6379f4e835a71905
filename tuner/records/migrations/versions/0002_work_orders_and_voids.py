"""Profile revisions, work orders, units given up, voids, and sweeps of more than two ports.

It only adds, and each new column has a default, so a station at 0001 goes on recording.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for name in ("revision", "profile_hash", "work_order", "reason"):
        op.add_column("records", sa.Column(name, sa.Text, nullable=False, server_default=""))
    op.add_column(
        "records", sa.Column("given_up", sa.Boolean, nullable=False, server_default=sa.false())
    )
    for column in ("work_order", "station", "operator"):
        op.create_index(f"records_by_{column}", "records", [column, "finished_at", "id"])
    op.add_column("sweeps", sa.Column("further_names", sa.Text))
    op.add_column("sweeps", sa.Column("further", sa.LargeBinary))
    op.add_column("sweeps", sa.Column("corrected", sa.Boolean))
    op.add_column("sweeps", sa.Column("ports", sa.Text))
    op.create_table(
        "voids",
        sa.Column("record_id", sa.Text, sa.ForeignKey("records.id"), primary_key=True),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("operator", sa.Text, nullable=False),
        sa.Column("station", sa.Text, nullable=False),
        sa.Column("voided_at", sa.DateTime(timezone=True), nullable=False),
    )
    if not sa.inspect(op.get_bind()).has_table("alembic_version"):
        oldest = op.create_table(
            "alembic_version", sa.Column("version_num", sa.String(32), primary_key=True)
        )
        op.bulk_insert(oldest, [{"version_num": "0001"}])
    if op.get_bind().dialect.name == "postgresql":
        # Accounts that were given their rights table by table must not be locked out.
        op.execute("GRANT SELECT ON voids, schema_revision TO PUBLIC")
