"""Cleaning up when the program is ended from outside: a cancelled job, or a closed window."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")
# Windows' CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT.
_LAST_EVENTS = (2, 5, 6)


@contextmanager
def signals_unwind() -> Iterator[None]:
    """Make a signal run every `finally`, as Ctrl-C does."""
    names = _SIGNALS if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # One that is ignored, as under nohup, stays so.
    taken = [number for number in numbers if signal.getsignal(number) is signal.SIG_DFL]
    for number in taken:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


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
