"""Cleaning up when the program is ended from outside: a cancelled job, or a closed window."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")
# Windows' CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT.
_LAST_EVENTS = (2, 5, 6)


@dataclass(frozen=True)
class _Handler:
    end: Callable[[int], object]

    def __call__(self, received: int, _frame: object) -> None:
        self.end(128 + received)


@contextmanager
def on_termination(end: Callable[[int], object] = sys.exit) -> Iterator[None]:
    """Make a signal call `end` with the exit status. By default that runs every `finally`."""
    names = _SIGNALS if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # One that is ignored, as under nohup, or that another program handles, stays so.
    taken = {
        number: signal.signal(number, _Handler(end))
        for number in numbers
        if (now := signal.getsignal(number)) is signal.SIG_DFL or isinstance(now, _Handler)
    }
    try:
        yield
    finally:
        for number, before in taken.items():
            signal.signal(number, before)


@contextmanager
def before_console_closes(clean_up: Callable[[], None]) -> Iterator[None]:
    """Windows ends the process when its handler returns, or after 5 s. So the handler cleans up."""
    if (libraries := getattr(ctypes, "windll", None)) is None:
        yield
        return

    def on_event(event: int) -> bool:
        if event in _LAST_EVENTS:
            clean_up()
        return False

    prototype = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)
    handler = prototype(ctypes.c_int, ctypes.c_uint)(on_event)
    libraries.kernel32.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        libraries.kernel32.SetConsoleCtrlHandler(handler, False)
