"""Plays the operator of a simulated filter, through the simulator's `SIM:` commands."""

import json
import threading
from collections.abc import Sequence

from drivers.address import Address
from drivers.errors import DriverError
from drivers.link import Link
from drivers.replies import quote
from drivers.transport import open_transport
from tuner.errors import InstrumentError, TunerError

_TIMEOUT_S = 30.0


class Hand:
    """Has a link of its own, and may be used from any thread while another one sweeps.

    When a call returns, every sweep that starts afterwards shows its effect.
    """

    def __init__(self, resource: str) -> None:
        self._resource = resource
        self._link: Link | None = None
        self._lock = threading.RLock()

    def turn(self, screw: str, turns: float) -> float:
        """Turn a screw clockwise, and return how far it now is from where it began."""
        return float(self._ask(f"SIM:TURN? {quote(screw)},{float(turns)!r}"))

    def connect(self, ports: Sequence[int]) -> None:
        """Put the analyser's cables on these ports of a multiplexer, counted from 1."""
        self._ask(f"SIM:HOOKUP? {','.join(map(str, ports))}")

    def loads(self, on: bool) -> None:
        """Put loads on the free ports, or leave those open."""
        self._ask(f"SIM:LOAD? {on:d}")

    def next_unit(self, *, tuned: bool = False) -> None:
        """Put another unit on the bench, by default detuned at random."""
        self._ask("SIM:NEXT? TUNED" if tuned else "SIM:NEXT?")

    def remove_unit(self) -> None:
        """Leave the ports open until the next unit."""
        self._ask("SIM:REMOVE?")

    def outage(self, on: bool) -> None:
        self._ask(f"SIM:OUTAGE? {on:d}")

    def correction(self, on: bool) -> None:
        self._ask(f"SIM:CORRECTION? {on:d}")

    def fault(self, kind: str, after: int = 0) -> None:
        """Let one fault strike when `after` more replies have gone out."""
        self._ask(f"SIM:FAULT? {quote(kind)},{after}")

    def true_deltas(self) -> dict[str, float]:
        """The simulator's matrix less the golden one. For judging a diagnosis, never for one."""
        return dict(json.loads(self._ask("SIM:DELTAS?")))

    def close(self) -> None:
        with self._lock:
            if self._link:
                self._link.close()
            self._link = None

    def _ask(self, query: str) -> str:
        if not query.isprintable():
            raise TunerError(f"{query!r} holds a control character. Check the name.")
        with self._lock:
            try:
                if self._link is None:
                    transport = open_transport(Address(self._resource, timeout_s=_TIMEOUT_S))
                    self._link = Link(transport, _TIMEOUT_S)
                    self._link.start()
                self._link.send(f"{query}\n".encode())
                reply = self._link.read_until(b"\n").decode(errors="replace")
            except DriverError as error:
                self.close()
                raise InstrumentError(f"{self._resource}: {error}") from error
        if reply.startswith("ERROR "):
            raise TunerError(reply.removeprefix("ERROR "))
        return reply
