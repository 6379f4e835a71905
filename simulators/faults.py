"""What goes wrong between an analyser and its client, on demand or at random."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from simulators.dialects.base import Dialect
from simulators.unit import SimulatorError

KINDS = ("drop", "stall", "late", "cut", "error", "span", "points")
# A reply this long is data. Only data is cut short.
_DATA_BYTES = 200


class Faults:
    """Decides which reply a fault strikes. `rate` is the chance of one per sweep."""

    def __init__(self, dialect: Dialect, seed: int, rate: float = 0.0) -> None:
        self.rate = rate
        self.kinds: Sequence[str] = KINDS
        self.late_s = 10.0
        """How long a late reply is held back: twice the tuner's usual patience."""
        self.outage = False
        """While it lasts, the analyser hangs up on every command."""
        self.struck: Counter[str] = Counter()
        self._dialect = dialect
        self._rng = np.random.default_rng([seed, 2])
        self._armed: list[tuple[str, int]] = []
        self._sweeps = self._replies = 0
        channel = dialect.panel.channels[1]
        self._first_stimulus = channel.start_hz, channel.stop_hz, channel.points

    def arm(self, kind: str, after: int = 0) -> None:
        """Strike once, when `after` more replies have gone out."""
        if kind not in KINDS:
            raise SimulatorError(f"There is no fault {kind!r}. Choose from {', '.join(KINDS)}.")
        self._armed.append((kind, after))

    def strike(self, reply: bytes) -> tuple[str | None, bytes]:
        """The fault that meets this reply, if any, and what is left of the reply."""
        self._draw()
        due = [
            (kind, after)
            for kind, after in self._armed
            if after <= 0 and (kind != "cut" or len(reply) > _DATA_BYTES)
        ][:1]
        for fault in due:
            self._armed.remove(fault)
        self._armed = [(kind, after - 1) for kind, after in self._armed]
        if not due:
            return None, reply
        kind = due[0][0]
        self.struck[kind] += 1
        if kind == "cut":
            reply = reply[: int(len(reply) * self._rng.uniform(0.1, 0.9))] + self._dialect.reply_end
        elif kind == "error":
            self._dialect.queue_error(-310)
        elif kind in ("span", "points"):
            self._change_stimulus(kind)
        return kind, reply

    def _draw(self) -> None:
        """At each new sweep, perhaps arm a fault for any of the replies before the next."""
        self._replies += 1
        if self._dialect.analyser.sweeps != self._sweeps:
            if self._rng.random() < self.rate:
                self.arm(str(self._rng.choice(self.kinds)), int(self._rng.integers(self._replies)))
            self._sweeps, self._replies = self._dialect.analyser.sweeps, 0

    def _change_stimulus(self, kind: str) -> None:
        """As an operator would: a little, and never so far that the filter is lost."""
        dialect, (start, stop, points) = self._dialect, self._first_stimulus
        channel = dialect.panel.channels[dialect.panel.active_channel]
        if kind == "span":
            below, above = self._rng.uniform(0.02, 0.2, 2) * (stop - start)
            channel.start_hz = float(round(max(start - below, start / 2, dialect.lowest_hz)))
            channel.stop_hz = float(round(min(stop + above, dialect.highest_hz)))
        else:
            counts = {max(points * quarters // 4, 1) + 1 for quarters in (2, 3, 5)} | {points}
            others = [n for n in sorted(counts - {channel.points}) if n <= dialect.most_points]
            channel.points = int(self._rng.choice(others))
