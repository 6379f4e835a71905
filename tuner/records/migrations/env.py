"""Run by Alembic, on the connection and in the transaction that `upgrade` was given."""

from alembic import context

from tuner.records.schema import REVISION_TABLE

context.configure(
    connection=context.config.attributes["connection"],
    transactional_ddl=True,
    version_table=REVISION_TABLE,
)
context.run_migrations()
