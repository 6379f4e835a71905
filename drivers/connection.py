"""An analyser over as many links as it takes, left as it was found."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from drivers.address import Address, Span
from drivers.base import Driver, Step, Traces
from drivers.errors import DriverError, SilenceError, UsageError
from drivers.families import DRIVERS, choose_driver, identify
from drivers.link import Link, Listener
from drivers.transport import Transport, open_transport


class Changes(NamedTuple):
    """What it takes to put an analyser back."""

    channel: int
    steps: list[Step]


class Journal:
    """Keeps an analyser's changes for the next run. This one lasts only as long as the process."""

    def __init__(self) -> None:
        self.kept: dict[str, Changes] = {}

    def read(self, analyser: str) -> Changes | None:
        return self.kept.get(analyser)

    def write(self, analyser: str, changes: Changes) -> None:
        self.kept[analyser] = changes


class Connection:
    """Connects when first used, and again after every fault. One thread sweeps; any may close."""

    def __init__(
        self,
        address: Address,
        listener: Listener | None = None,
        journal: Journal | None = None,
        opener: Callable[[Address], Transport] | None = None,
    ) -> None:
        if address.driver not in (None, *DRIVERS):
            raise UsageError(
                f"There is no driver {address.driver!r}. Choose from {', '.join(DRIVERS)}."
            )
        self.address = address
        self.identity = ""
        self.driver: Driver | None = None
        self.inherited: dict[str, Changes] = {}
        """What earlier runs had left changed, as the journal gave it."""
        self._listener = listener
        self._journal = journal or Journal()
        self._opener = opener or open_transport
        self._link: Link | None = None
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._driver_name = address.driver

    def connect(self) -> Driver:
        """Identify the analyser and make it ready, unless that has been done."""
        with self._lock:
            return self._ready()

    def sweep(self) -> Traces:
        with self._lock:
            driver = self._ready()
            try:
                return driver.sweep()
            except BaseException:
                self._drop()
                raise

    def need(self, span: Span) -> None:
        """Change the span that the device needs, from the next sweep on. It does not wait."""
        self.address = replace(self.address, span=span)

    def use_ports(self, ports: tuple[int, ...]) -> None:
        """Change the test ports, from the next sweep on. It does not wait."""
        self.address = replace(self.address, ports=ports)

    def close(self) -> None:
        """End a sweep that is waiting, and undo every change. Raises if that cannot be done."""
        first = not self._closing.is_set()
        self._closing.set()
        if first and self._lock.locked() and (link := self._link):
            link.interrupt()
        with self._lock:
            try:
                if self._link and self.driver:
                    self._link.called_off = None
                    try:
                        self.driver.restore()
                    except DriverError:
                        self._drop()
                if self.driver and self.driver.undo:
                    self._open(called_off=None)
                if self._link and self.driver:
                    with suppress(DriverError):
                        self.driver.leave()
            finally:
                self._drop()
                if self.driver:
                    self.driver.undo.clear()

    def _ready(self) -> Driver:
        if self._closing.is_set():
            raise DriverError("The connection is closed.")
        if self.driver and self.driver.address.ports != self.address.ports:
            # The journal lets the next driver undo what this one has changed.
            if self._link:
                with suppress(DriverError):
                    self.driver.restore()
            self._drop()
            self.driver = None
        if self.driver and self.driver.address != self.address:
            self.driver.address = self.address
            if self.address.set_span:
                self._drop()
        if self._link and self.driver:
            return self.driver
        try:
            driver = self._open(self._closing)
            driver.prepare()
        except BaseException:
            self._drop()
            raise
        return driver

    def _open(self, called_off: threading.Event | None) -> Driver:
        """Make a new link, and undo over it whatever an earlier one left changed."""
        address = self.address
        link = Link(self._opener(address), address.timeout_s, called_off, self._listener)
        self._link = link
        link.start()
        expected = self._driver_name if link.is_serial else address.driver
        identity = identify(link, expected)
        # Garbage, or the last link's late reply, must not pass for another analyser.
        replaced = self.driver and identity != self.driver.identity
        if replaced and identify(link, expected) != identity:
            raise link.nonsense(identity)
        if self.driver and not replaced:
            self.driver.link = link
            if self.driver.undo:
                self.driver.restore()
            return self.driver
        self.identity = identity
        self._driver_name = address.driver or choose_driver(identity)
        driver = DRIVERS[self._driver_name](link, identity, address, self._keep)
        self._undo_earlier_run(driver)
        self.driver = driver
        return driver

    def _undo_earlier_run(self, driver: Driver) -> None:
        left = self._journal.read(_name(driver))
        if left and left.steps:
            self.inherited[_name(driver)] = left
            address = replace(self.address, channel=left.channel)
            earlier = type(driver)(driver.link, driver.identity, address, self._keep)
            earlier.undo, earlier.inherited = list(left.steps), True
            try:
                earlier.restore()
            except SilenceError as error:
                # After a preset the channel may be gone, and asking about it would fail for ever.
                earlier.undo = [step for step in earlier.undo if "send" in step[:1]]
                self._keep(earlier)
                raise DriverError(
                    f"An earlier run left channel {left.channel} changed, and it no longer "
                    "answers. Check its traces and span, and try again."
                ) from error
            driver.notices.append(
                "An earlier run left the analyser's settings changed. They have been put back."
            )

    def _keep(self, driver: Driver) -> None:
        self._journal.write(_name(driver), Changes(driver.channel, list(driver.undo)))

    def _drop(self) -> None:
        if self._link:
            self._link.close()
        self._link = None


def _name(driver: Driver) -> str:
    return f"{driver.family}: {driver.identity}"
