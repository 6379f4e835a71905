"""A network analyser as a source of sweeps."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from drivers.base import Traces
from drivers.connection import Address, Connection
from drivers.errors import DriverError, UnsupportedError, UsageError
from drivers.link import Listener
from tuner.errors import InstrumentError, TunerError
from tuner.model.band import Band, LowpassBand
from tuner.model.sweep import UNCORRECTED, Sweep
from tuner.units import format_frequency

# On a span under Ω = ±2 the cables' delay is hard to tell from the filter's. ±4 is ample.
_NARROW_OMEGA, _AMPLE_OMEGA = 1.95, 4.0


class UnusableAnalyserError(InstrumentError):
    """A fault that trying again cannot mend, such as a model that has no driver."""


class AnalyserSource:
    """Sweeps from a VISA resource. It connects on the first `read`, and again after any fault.

    With `band`, a sweep whose span is too narrow for that band carries a warning.
    """

    def __init__(
        self,
        resource: str,
        *,
        band: Band | None = None,
        driver: str | None = None,
        channel: int | None = None,
        visa_library: str = Address.visa_library,
        timeout_s: float = Address.timeout_s,
        forward_only: bool = False,
        listener: Listener | None = None,
    ) -> None:
        self.name = resource.strip()
        self.left_changed = False
        """True if `close` could not reach the analyser to put its settings back."""
        self._band = band
        self._last: Traces | None = None
        driver = driver and driver.lower()
        with self._as_tuner_errors():
            address = Address(self.name, driver, channel, visa_library, timeout_s, forward_only)
        self.connection = Connection(address, listener)

    @property
    def identity(self) -> str:
        return self.connection.identity

    @property
    def corrected(self) -> bool | None:
        """Whether the last sweep was calibrated. None where the analyser does not say."""
        return self._last.corrected if self._last else None

    def connect(self) -> None:
        """Connect now, so that a wrong address shows before anything else starts."""
        with self._as_tuner_errors():
            self.connection.connect()

    def read(self) -> Sweep:
        with self._as_tuner_errors():
            traces = self.connection.sweep()
        warnings, self._last = tuple(self._warnings(traces)), traces
        return Sweep(
            traces.frequency_hz,
            traces.s11,
            traces.s21,
            traces.s22,
            source=self.name,
            warnings=warnings,
            corrected=traces.corrected,
        )

    def close(self) -> None:
        try:
            self.connection.close()
        except DriverError:
            self.left_changed = True

    def _warnings(self, traces: Traces) -> Iterator[str]:
        if traces.corrected is False:
            yield UNCORRECTED
        if self._last and np.array_equal(self._last.s11, traces.s11):
            yield "This sweep equals the last one to the last bit. Check that the analyser sweeps."
        if (band := self._band) and not isinstance(band, LowpassBand):
            first, last = band.omega(traces.frequency_hz[[0, -1]])
            if first > -_NARROW_OMEGA or last < _NARROW_OMEGA:
                low, high = (
                    format_frequency(band.frequency_hz(side * _AMPLE_OMEGA), 5) for side in (-1, 1)
                )
                yield f"The span is too narrow for a sure diagnosis. Sweep about {low} to {high}."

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
