"""Alembic migrations. `docs/records.md` says how to add one."""

import threading
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

_FOLDER = Path(__file__).parent

# Alembic keeps the running migration in module globals.
_one_at_a_time = threading.Lock()


def known_revisions() -> list[str]:
    """Every migration of this version, newest first."""
    return [script.revision for script in ScriptDirectory(str(_FOLDER)).walk_revisions()]


def upgrade(connection: Connection, found: str | None) -> None:
    """Apply what follows the revision that was found, inside the caller's transaction."""
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    with _one_at_a_time:
        if found:
            command.stamp(config, found)  # Revision 0001 noted itself in another table.
        command.upgrade(config, "head")
