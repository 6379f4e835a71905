"""The error queue and the status registers of IEEE 488.2."""

from collections.abc import Callable

from simulators.analyser import Analyser
from simulators.commands import CommandError, Handler, accept, integer

_QUEUE_LENGTH = 100
_COMPLETE_EVENT = 1
# By the hundreds of an error's code: command, execution, device and query errors.
_ERROR_EVENTS = {1: 32, 2: 16, 3: 8, 4: 4}
_ERROR_BIT, _EVENT_BIT = 4, 32


class Status:
    def __init__(self, analyser: Analyser) -> None:
        self.errors: list[CommandError] = []
        self._analyser = analyser
        self._events = self._enabled = 0
        self._awaits_sweep = False

    def commands(self, show: Callable[[int], str]) -> dict[str, Handler]:
        return {
            "*CLS": self._clear,
            "*OPC": lambda: setattr(self, "_awaits_sweep", True),
            "*ESE": lambda mask: setattr(self, "_enabled", integer(mask, 0, 255)),
            "*ESE?": lambda: show(self._enabled),
            "*ESR?": lambda: show(self._take_events()),
            "*SRE": lambda mask: accept(integer(mask, 0, 255)),
            "*STB?": lambda: show(self.status_byte()),
            "SYSTem:ERRor:COUNt?": lambda: show(len(self.errors)),
        }

    def queue_error(self, code: int) -> None:
        self._events |= _ERROR_EVENTS[-code // 100]
        if len(self.errors) < _QUEUE_LENGTH:
            self.errors.append(CommandError(code))
        else:
            self.errors[-1] = CommandError(-350)

    def _clear(self) -> None:
        self.errors.clear()
        self._events, self._awaits_sweep = 0, False

    def _current_events(self) -> int:
        if self._awaits_sweep and not self._analyser.remaining_s:
            self._events, self._awaits_sweep = self._events | _COMPLETE_EVENT, False
        return self._events

    def _take_events(self) -> int:
        events, self._events = self._current_events(), 0
        return events

    def status_byte(self) -> int:
        has_event = bool(self._current_events() & self._enabled)
        return _ERROR_BIT * bool(self.errors) + _EVENT_BIT * has_event
