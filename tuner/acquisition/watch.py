"""A sweep file that a field solver rewrites, as a source of sweeps."""

import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tuner.errors import SweepError
from tuner.model.sweep import Sweep

_POLL_S = 0.05
# A file is read once it has stood still this long, which outlasts the gaps within one write.
SETTLE_S = 0.25
# A file that looks cut short is believed once it has stood still this long: the user may have
# shortened the solver's span on purpose.
SHORT_FILE_SETTLE_S = 30.0


class _Version(NamedTuple):
    modified_ns: int
    size: int
    inode: int


class WatchedFile:
    """Gives each version of a file once, and never one that is half written.

    `read` raises SweepError once for a version that is missing, unreadable or cut short, and the
    next call waits for another.
    """

    identity = ""

    def __init__(self, path: Path, read_file: Callable[[Path], Sweep]) -> None:
        if path.is_dir() or not path.parent.is_dir():
            problem = "is a folder" if path.is_dir() else "lies in a folder that does not exist"
            raise SweepError(f"{path} {problem}. Give --watch the file that the solver writes.")
        self.name = str(path)
        self._path = path
        self._read_file = read_file
        self._closed = threading.Event()
        self._repeat = threading.Event()
        self._handled: list[_Version | None] = []
        self._last: Sweep | None = None
        self._looks_short = False

    def read(self) -> Sweep:
        while True:
            version, repeated = self._wait_for_version()
            self._handled, self._looks_short = [version], False
            if version is None:
                raise SweepError(f"{self._path} does not exist. Let the solver write it.")
            try:
                sweep = self._read_file(self._path)
            except SweepError as error:
                if self._version() == version:
                    raise SweepError(f"{error} Waiting for the solver to rewrite it.") from error
                continue
            if self._version() != version:
                continue
            if not repeated and self._is_cut_short(sweep):
                self._looks_short = True
                raise SweepError(f"{self._path} is half written. Waiting for the rest.")
            self._last = sweep
            return sweep

    def repeat(self) -> None:
        """Give the present version once more. Any thread may ask."""
        self._repeat.set()

    def close(self) -> None:
        self._closed.set()

    def _wait_for_version(self) -> tuple[_Version | None, bool]:
        """The next version to read, and whether it is a short one that has stayed so."""
        seen, since = self._version(), time.monotonic()
        while not self._closed.wait(_POLL_S):
            if self._repeat.is_set():
                self._repeat.clear()
                self._handled = []
            if (version := self._version()) != seen:
                seen, since = version, time.monotonic()
            still_s = time.monotonic() - since
            if seen not in self._handled and still_s >= SETTLE_S:
                return seen, False
            if self._looks_short and still_s >= SHORT_FILE_SETTLE_S:
                return seen, True
        raise SweepError(f"{self._path} is no longer watched.")

    def _version(self) -> _Version | None:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return _Version(status.st_mtime_ns, status.st_size, status.st_ino)

    def _is_cut_short(self, sweep: Sweep) -> bool:
        """A file cut at the end of a line still parses, but holds only the first frequencies."""
        if self._last is None or len(sweep) >= len(self._last):
            return False
        return np.array_equal(sweep.frequency_hz, self._last.frequency_hz[: len(sweep)])
