"""An analyser over as many links as it takes, left as it was found."""

import threading
from dataclasses import dataclass

from drivers.base import Driver, Traces
from drivers.errors import DriverError, UsageError
from drivers.families import DRIVERS, choose_driver, identify
from drivers.link import Link, Listener
from drivers.transport import PURE_PYTHON, check_resource, open_transport

DEFAULT_TIMEOUT_S = 5.0
_LONGEST_TIMEOUT_S = 3600.0


@dataclass(frozen=True)
class Address:
    """Which analyser, and how to speak to it. None leaves the choice to the analyser."""

    resource: str
    driver: str | None = None
    channel: int | None = None
    visa_library: str = PURE_PYTHON
    timeout_s: float = DEFAULT_TIMEOUT_S
    forward_only: bool = False

    def __post_init__(self) -> None:
        check_resource(self.resource, self.visa_library)
        if self.driver not in (None, *DRIVERS):
            raise UsageError(
                f"There is no driver {self.driver!r}. Choose from {', '.join(DRIVERS)}."
            )
        if self.channel is not None and self.channel < 1:
            raise UsageError(f"There is no channel {self.channel}. Channels count from 1.")
        if not 0 < self.timeout_s <= _LONGEST_TIMEOUT_S:
            raise UsageError(f"Give a time-out above 0 and up to {_LONGEST_TIMEOUT_S:g} seconds.")


class Connection:
    """Connects when first used, and again after every fault. One thread sweeps; any may close."""

    def __init__(self, address: Address, listener: Listener | None = None) -> None:
        self.address = address
        self.identity = ""
        self.driver: Driver | None = None
        self._listener = listener
        self._link: Link | None = None
        self._lock = threading.Lock()
        self._closing = threading.Event()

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

    def close(self) -> None:
        """End a sweep that is waiting, and undo every change. Raises if that cannot be done."""
        self._closing.set()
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
            finally:
                self._drop()
                if self.driver:
                    self.driver.undo.clear()

    def _ready(self) -> Driver:
        if self._closing.is_set():
            raise DriverError("The connection is closed.")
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
        transport = open_transport(address.resource, address.visa_library, address.timeout_s)
        link = self._link = Link(transport, address.timeout_s, called_off, self._listener)
        link.start()
        identity = identify(link, address.driver)
        # Garbage, or the last link's late reply, must not pass for another analyser.
        replaced = self.driver and identity != self.driver.identity
        if replaced and identify(link, address.driver) != identity:
            raise link.nonsense(identity)
        if self.driver and not replaced:
            self.driver.link = link
            if self.driver.undo:
                self.driver.restore()
            return self.driver
        self.identity = identity
        kind = DRIVERS[address.driver or choose_driver(identity)]
        if address.channel not in (None, 1) and not kind.has_channels:
            raise UsageError(f"A {kind.family} has no channels. Leave the channel out.")
        self.driver = kind(link, identity, address.channel, address.forward_only)
        return self.driver

    def _drop(self) -> None:
        if self._link:
            self._link.close()
        self._link = None
