"""The whole exchange with an analyser as a JSON object, and playing it back to a driver."""

import time
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from drivers.address import Address, Span
from drivers.base import Traces
from drivers.connection import Changes, Connection, Journal
from drivers.errors import DriverError, SilenceError
from drivers.transport import Transport, open_transport

FORMAT = 1
_TRAITS = ("is_serial", "has_messages", "prompt_s", "nonce")

Record = dict[str, Any]


class Recorder:
    """Give `open` to a Connection. Bytes are kept as Latin-1 text, whether parsed or not."""

    def __init__(self) -> None:
        self._links: list[Record] = []
        self._began = time.perf_counter()

    def open(self, address: Address) -> Transport:
        transport = open_transport(address)
        self._links.append({name: getattr(transport, name) for name in _TRAITS} | {"messages": []})
        return _Tap(transport, self._links[-1]["messages"], self._began)

    def report(self, connection: Connection, traces: Traces | None, fault: str) -> Record:
        return {
            "format": FORMAT,
            "identity": connection.identity,
            "address": asdict(connection.address),
            "inherited": connection.inherited,
            "fault": fault,
            "sweep": describe(traces) if traces else None,
            "links": self._links,
        }


def describe(traces: Traces) -> Record:
    """A sweep as plain values. A trace is its real and imaginary parts in turn."""
    parts = {name: s.view(float).tolist() for name, s in traces.s.items()}
    return {"corrected": traces.corrected, "frequency_hz": traces.frequency_hz.tolist(), **parts}


def replay(report: Mapping[str, Any]) -> Traces:
    """Take one sweep from the recorded analyser, with today's driver. Nothing is contacted.

    A message gets the replies that it got then, in their order, and the last one from there on.
    One that was never sent gets silence. So a report outlasts a change in the order of queries.
    """
    given = report["address"]
    span = given["span"] and Span(*given["span"])
    address = replace(Address(**given), ports=tuple(given["ports"]), span=span)
    links, journal = map(_Playback, report["links"]), Journal()
    journal.kept = {name: Changes(*left) for name, left in report["inherited"].items()}

    def next_link(_: Address) -> Transport:
        if (link := next(links, None)) is None:
            raise DriverError("Cannot connect (the report holds no further link).")
        return link

    connection = Connection(address, journal=journal, opener=next_link)
    try:
        return connection.sweep()
    finally:
        with suppress(DriverError):
            connection.close()


class _Tap:
    def __init__(self, transport: Transport, messages: list[Record], began: float) -> None:
        self._transport, self._messages, self._began = transport, messages, began
        self.is_serial, self.has_messages = transport.is_serial, transport.has_messages
        self.prompt_s, self.nonce = transport.prompt_s, transport.nonce

    def prepare(self) -> None:
        self._transport.prepare()

    def send(self, data: bytes, wait_s: float) -> None:
        elapsed_ms = round((time.perf_counter() - self._began) * 1e3, 1)
        self._messages.append({"ms": elapsed_ms, "sent": data.decode("latin-1"), "reply": ""})
        try:
            self._transport.send(data, wait_s)
        except Exception as error:
            self._messages[-1]["lost"] = str(error)
            raise

    def receive(self, expected: int | None, wait_s: float) -> tuple[bytes, bool]:
        try:
            data, ended = self._transport.receive(expected, wait_s)
        except Exception as error:
            self._messages[-1]["lost"] = str(error)
            raise
        self._messages[-1]["reply"] += data.decode("latin-1")
        return data, ended

    def interrupt(self) -> None:
        self._transport.interrupt()

    def close(self) -> None:
        self._transport.close()


class _Playback:
    def __init__(self, link: Record) -> None:
        self.is_serial, self.has_messages, self.prompt_s, self.nonce = map(
            link.__getitem__, _TRAITS
        )
        self._answers: dict[str, list[Record]] = defaultdict(list)
        for message in link["messages"]:
            self._answers[message["sent"]].append(message)
        self._waiting = ""
        self._lost: str | None = None

    def prepare(self) -> None:
        pass

    def send(self, data: bytes, wait_s: float) -> None:
        if answers := self._answers.get(data.decode("latin-1")):
            answer = answers.pop(0) if len(answers) > 1 else answers[0]
            self._waiting += answer["reply"]
            self._lost = answer.get("lost", self._lost)

    def receive(self, expected: int | None, wait_s: float) -> tuple[bytes, bool]:
        data, self._waiting = self._waiting, ""
        if not data:
            raise SilenceError if self._lost is None else ConnectionError(self._lost)
        return data.encode("latin-1"), self.has_messages

    def interrupt(self) -> None:
        pass

    def close(self) -> None:
        pass
