"""Only one program on a computer drives an analyser at a time."""

import getpass
import os
import sys
from contextlib import suppress
from datetime import datetime
from hashlib import sha256
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import site_data_path

from tuner.errors import TunerError
from tuner.files.atomic import write_atomically

_LONGEST_HOLDER = 200


def shared_folder() -> Path:
    """The same for every user, whatever their data folder or TMPDIR."""
    if sys.platform == "win32":
        return site_data_path("filter-tuner", appauthor=False) / "locks"
    return Path("/tmp/filter-tuner-locks")


class Claim:
    """A lock that the operating system holds, so it ends with the process, however that ends."""

    def __init__(self, place: str) -> None:
        self._folder = shared_folder()
        name = sha256(os.fsencode(place)).hexdigest()[:16]
        self._holder = self._folder / f"{name}.txt"
        self._lock = FileLock(self._folder / f"{name}.lock", mode=0o666, thread_local=False)

    def take(self) -> str | None:
        """None if it is ours now, or else who holds it. Raises OSError if there is no telling."""
        if self._lock.is_locked:
            return None
        with suppress(FileExistsError):
            self._folder.mkdir(parents=True)
            self._folder.chmod(0o777)
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            return self._read_holder()
        with suppress(OSError, TunerError):
            self._holder.unlink(missing_ok=True)
            write_atomically(self._holder, _describe_this_program(), overwrite=False)
        return None

    def release(self) -> None:
        if self._lock.is_locked:
            with suppress(OSError):
                self._holder.unlink()
            self._lock.release()

    def _read_holder(self) -> str:
        with suppress(OSError), self._holder.open(encoding="utf-8", errors="replace") as stream:
            return "".join(filter(str.isprintable, stream.read(_LONGEST_HOLDER)))
        return "another program"


def _describe_this_program() -> str:
    """The arguments are left out, as they may hold a password."""
    script, *arguments = sys.argv or [""]
    program = Path(script).parent.name if script.endswith("__main__.py") else Path(script).stem
    if program == "tuner" and arguments:
        program += f" {arguments[0]}"
    try:
        user = getpass.getuser()
    except (OSError, KeyError):
        user = "an unnamed user"
    since = f"{datetime.now():%Y-%m-%d %H:%M}"
    return f"`{program or 'python'}` (process {os.getpid()} of {user}, since {since})"
