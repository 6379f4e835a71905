"""Where the program keeps what outlasts a run."""

import os
from pathlib import Path

from platformdirs import user_data_path


def data_folder() -> Path:
    """Holds the default database, held records, and analysers' settings that are to be put back."""
    if moved := os.environ.get("TUNER_DATA_DIR"):
        return Path(moved).expanduser().absolute()
    return user_data_path("filter-tuner", appauthor=False)
