"""A network analyser as a source of sweeps."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from drivers.address import Address, Span
from drivers.base import Traces
from drivers.connection import Connection
from drivers.errors import DriverError, UnsupportedError, UsageError
from drivers.link import Listener
from drivers.transport import Transport
from tuner.acquisition.claim import Claim
from tuner.acquisition.journal import DiskJournal
from tuner.acquisition.place import place_of
from tuner.acquisition.span import is_too_narrow, needed_span
from tuner.errors import InstrumentError, TunerError
from tuner.model.band import Band
from tuner.model.sweep import UNCORRECTED, Sweep
from tuner.profile.profile import Profile
from tuner.units import format_frequency

# Analysers round a frequency by less than this share of the span.
_ROUNDING = 1e-4

_Result = TypeVar("_Result")


class UnusableAnalyserError(InstrumentError):
    """A fault that trying again cannot mend, such as a model that has no driver."""


class AnalyserSource:
    """Sweeps from a VISA resource. It connects on the first `read`, and again after any fault.

    From then until `close`, no other source on this computer gets the analyser. `ports` are the
    test ports of the device's ports 1, 2 and so on: by default as many as the profile has. A
    sweep that is too narrow for `band` carries a warning. `span`, by default the band's, is swept
    with `set_span` and on a LiteVNA. `notify` is told once of each thing that concerns the
    analyser and not a sweep.
    """

    def __init__(
        self,
        resource: str,
        *,
        band: Band | None = None,
        span: tuple[float, float, int] | None = None,
        set_span: bool = False,
        ports: Sequence[int] | None = None,
        driver: str | None = None,
        channel: int | None = None,
        visa_library: str = Address.visa_library,
        timeout_s: float = Address.timeout_s,
        baud: int | None = None,
        forward_only: bool = False,
        notify: Callable[[str], None] = lambda _: None,
        listener: Listener | None = None,
        opener: Callable[[Address], Transport] | None = None,
    ) -> None:
        self.name = resource.strip()
        self.left_changed = False
        """True if `close` could not reach the analyser to put its settings back."""
        self.last: Traces | None = None
        self._band = band
        self._takes_all_ports = ports is None
        """Whether to sweep as many ports as a profile has. That ends if the analyser lacks them."""
        self._notify = notify
        self._told: set[str] = set()
        self._closed = False
        self._claiming = threading.Lock()
        with self._as_tuner_errors():
            address = Address(
                self.name,
                driver=driver and driver.lower(),
                channel=channel,
                visa_library=visa_library,
                timeout_s=timeout_s,
                baud=baud,
                forward_only=forward_only,
                ports=tuple(ports or Address.ports),
                span=Span(*span) if span else needed_span(band) if band else None,
                set_span=set_span,
            )
            place = place_of(self.name)
            self.connection = Connection(address, listener, DiskJournal(place, self._tell), opener)
        self._claim = Claim(place)

    @property
    def identity(self) -> str:
        return self.connection.identity

    @property
    def corrected(self) -> bool | None:
        """Whether the last sweep was calibrated. None where the analyser does not say."""
        return self.last.corrected if self.last else None

    def set_profile(self, profile: Profile) -> None:
        """Take the band and the span from a profile, from the next `read` on. It does not wait."""
        self._band = profile.design.band
        self.connection.need(needed_span(self._band, profile.limits))
        if self._takes_all_ports:
            self.connection.use_ports(tuple(range(1, profile.design.golden.ports + 1)))

    def connect(self) -> None:
        """Connect now, so that a wrong address shows before anything else starts."""
        with self._in_use():
            self._or_on_two_ports(self.connection.connect)

    def read(self) -> Sweep:
        with self._in_use():
            traces = self._or_on_two_ports(self.connection.sweep)
        warnings, self.last = (*self._warnings(traces), *self._span_warnings(traces)), traces
        further = dict(traces.s)
        s11, s21, s22 = further.pop("s11"), further.pop("s21"), further.pop("s22", None)
        return Sweep(
            traces.frequency_hz,
            s11,
            s21,
            s22,
            source=self.name,
            warnings=warnings,
            further=further,
            corrected=traces.corrected,
        )

    def close(self) -> None:
        try:
            self.connection.close()
        except DriverError:
            self.left_changed = True
        finally:
            with self._claiming:
                self._closed = True
                self._claim.release()

    def _or_on_two_ports(self, step: Callable[[], _Result]) -> _Result:
        try:
            return step()
        except UnsupportedError:
            if not self._takes_all_ports or self.connection.address.ports == Address.ports:
                raise
        self._takes_all_ports = False
        self.connection.use_ports(Address.ports)
        result = step()
        self._tell("The analyser has too few ports for one sweep, so its ports 1 and 2 are used.")
        return result

    def _warnings(self, traces: Traces) -> Iterator[str]:
        if traces.corrected is False:
            yield UNCORRECTED
        if self.last and np.array_equal(self.last.s["s11"], traces.s["s11"]):
            yield "This sweep equals the last one to the last bit. Check that the analyser sweeps."

    def _span_warnings(self, traces: Traces) -> Iterator[str]:
        start_hz, stop_hz = map(float, traces.frequency_hz[[0, -1]])
        driver, slack_hz = self.connection.driver, _ROUNDING * (stop_hz - start_hz)
        if driver and not driver.tells_span:
            origin = "the profile" if driver.address.span else "a guess, for want of a profile"
            yield (
                f"A {driver.family} tells neither its span nor whether it is calibrated. The span "
                f"is set from {origin}: {_range(start_hz, stop_hz)}. Calibrate it over that range."
            )
        own = driver.operators_span if driver else None
        if own and (start_hz < own.start_hz - slack_hz or stop_hz > own.stop_hz + slack_hz):
            yield (
                f"The span that was set, {_range(start_hz, stop_hz)}, leaves the calibrated range, "
                f"taken to be the analyser's own {_range(*own[:2])}. Calibrate over the new span."
            )
        if self._band and is_too_narrow(self._band, start_hz, stop_hz):
            ample = _range(*needed_span(self._band)[:2])
            yield f"The span is too narrow for a sure diagnosis. Sweep about {ample}."

    def _tell(self, notice: str) -> None:
        if notice not in self._told:
            self._told.add(notice)
            self._notify(notice)

    def _take_claim(self) -> None:
        try:
            with self._claiming:
                holder = None if self._closed else self._claim.take()
        except OSError as error:
            self._tell(f"Other programs cannot be kept off the analyser ({error}).")
            return
        if holder:
            raise UnusableAnalyserError(
                f"{self.name} is in use by {holder}. End that first. To share one analyser, "
                "start `tuner live` with --serve, and let the others use its address."
            )

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        self._take_claim()
        try:
            with self._as_tuner_errors():
                yield
        finally:
            for notice in self.connection.driver.notices if self.connection.driver else ():
                self._tell(notice)

    @contextmanager
    def _as_tuner_errors(self) -> Iterator[None]:
        try:
            yield
        except UsageError as error:
            raise TunerError(str(error)) from error
        except UnsupportedError as error:
            raise UnusableAnalyserError(f"{self.name}: {error}") from error
        except DriverError as error:
            raise InstrumentError(f"{self.name}: {error}") from error


def _range(start_hz: float, stop_hz: float) -> str:
    return f"{format_frequency(start_hz, 5)} to {format_frequency(stop_hz, 5)}"
