"""The operator's settings on disk, so that the next run can put them back after a kill."""

import json
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path

from drivers.connection import Changes, Journal
from tuner.errors import TunerError
from tuner.files.atomic import write_atomically
from tuner.files.folders import data_folder


class DiskJournal(Journal):
    """One file for each analyser that is changed. A disk that fails does not stop the tuning."""

    def __init__(self, place: str, notify: Callable[[str], None]) -> None:
        super().__init__()
        self._folder = data_folder() / "analysers"
        self._place, self._notify = place, notify

    def read(self, analyser: str) -> Changes | None:
        path = self._path(analyser)
        try:
            match json.loads(path.read_bytes()):
                case {"channel": int(channel), "steps": list(steps)} if channel > 0:
                    return Changes(channel, [step for step in steps if isinstance(step, list)])
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError):
            pass
        self._notify(
            f"An earlier run may have left the analyser changed, but {path} cannot be read. "
            "Check its trigger, traces and span."
        )
        return None

    def write(self, analyser: str, changes: Changes) -> None:
        path = self._path(analyser)
        try:
            if changes.steps:
                self._folder.mkdir(parents=True, exist_ok=True)
                content = {"place": self._place, "analyser": analyser, **changes._asdict()}
                write_atomically(path, json.dumps(content), overwrite=True)
            else:
                path.unlink(missing_ok=True)
        except (OSError, TunerError):
            self._notify(
                f"The analyser's settings cannot be saved in {self._folder}, so a killed run "
                "would leave them changed. Set TUNER_DATA_DIR to a writable folder."
            )

    def _path(self, analyser: str) -> Path:
        name = sha256(ascii((self._place, analyser)).encode()).hexdigest()[:16]
        return self._folder / f"{name}.json"
