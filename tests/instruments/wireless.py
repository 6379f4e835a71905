"""Dialects and links with no socket between them, for tests that need many exchanges."""

import numpy as np

from drivers.link import Link
from simulators.analyser import Analyser, Channel
from simulators.dialects import DIALECTS
from simulators.unit import Plan, Unit

_MAIN_LINE = np.diag([1.08, 1.03, 1.03, 1.08], 1)
PLAN = Plan(422e6, 11e6, _MAIN_LINE + _MAIN_LINE.T, np.full(3, 0.02))


def dialect_of(name, points=101):
    analyser = Analyser(Unit(PLAN, {}, 0), Channel(400e6, 444e6, points), 0, paced=False)
    return DIALECTS[name](analyser)


class Pipe:
    """A transport that answers from a function. Where a real one would wait, it hangs up."""

    is_serial = has_messages = False
    nonce = 0x5EED_1234
    prompt_s = 1.0

    def __init__(self, answer):
        self._answer = answer
        self._waiting = b""

    def prepare(self):
        pass

    def send(self, data, wait_s):
        self._waiting += self._answer(data)

    def receive(self, expected, wait_s):
        if not self._waiting:
            raise ConnectionResetError("nothing more comes")
        data, self._waiting = self._waiting, b""
        return data, False

    def close(self):
        pass


def link_with(reply):
    link = Link(Pipe(lambda _: reply), timeout_s=60)
    link.send(b"DATA?\n")
    return link
