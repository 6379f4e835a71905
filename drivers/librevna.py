"""LibreVNA, through the SCPI server of its GUI."""

import re
from itertools import count

import numpy as np

from drivers.address import Span
from drivers.base import USUAL_IF_HZ, NotMeasuredError, Setup
from drivers.errors import DriverError, UnsupportedError
from drivers.link import MOST_REPLY_BYTES
from drivers.replies import MOST_POINTS, Complexes, Reals, as_complex, parse_numbers
from drivers.text import TextDriver

# The first version with *OPC? and *ESR?, and the first that does not answer set commands.
_OLDEST_VERSION = (1, 6, 0)
_DELETES_TRACES = (1, 6, 1)
_ERROR_BITS = 0b111100
# Six significant digits, to which some versions round the frequencies.
_ROUNDING = 5e-6


class LibreVna(TextDriver):
    family = "LibreVNA"
    models = r"^LibreVNA,"
    has_channels = False

    def prepare(self) -> None:
        self.has_query.clear()
        self._check_ready()
        single, running = self._ask_truth("VNA:ACQ:SINGLE?"), self._ask_truth("VNA:ACQ:RUN?")
        self.on_exit("VNA:ACQ:RUN" if running else "VNA:ACQ:STOP")
        self.on_exit(f"VNA:ACQ:SINGLE {'TRUE' if single else 'FALSE'}")
        # The operator's traces are never read: one from a file or a formula looks like a live S11.
        added = {parameter: self._add_trace(parameter) for parameter in self.wanted}
        self._sources = {parameter: name for parameter, name in added.items() if name}
        if self.address.set_span and self.address.span:
            self.take_span(self.address.span)
        self.check_errors()

    def read_setup(self) -> Setup:
        return Setup(
            self.read_span(),
            self._is_corrected(),
            tuple((name, self._live_parameter(name)) for name in self._sources.values()),
        )

    def read_span(self) -> Span:
        return Span(
            self.ask_number("VNA:FREQ:START?"),
            self.ask_number("VNA:FREQ:STOP?"),
            int(self.ask_number("VNA:ACQ:POINTS?", 1, MOST_POINTS)),
        )

    def write_span(self, span: Span) -> None:
        self.write(f"VNA:FREQ:START {span.start_hz:.0f}")
        self.write(f"VNA:FREQ:STOP {span.stop_hz:.0f}")
        self.write(f"VNA:ACQ:POINTS {span.points}")

    def measure(self, setup: Setup) -> tuple[Reals, dict[str, Complexes]]:
        if [parameter for _, parameter in setup.traces] != list(self._sources):
            raise DriverError("A trace in use was changed in the GUI. It will be set up anew.")
        self._check_device()
        passes = self.ask_number("VNA:ACQ:AVG?", 1, 1e4, usual=1)
        if_bandwidth_hz = self.ask_number("VNA:ACQ:IFBW?", 0.01, usual=USUAL_IF_HZ)
        points = setup.span.points
        # From 1.6.2 the trigger is ignored while the last single sweep still counts as running.
        self.write("VNA:ACQ:STOP")
        self.run_sweep(
            "VNA:ACQ:SINGLE TRUE", self.patience_s(points, if_bandwidth_hz, passes=int(passes))
        )
        rows = {parameter: self._read_rows(parameter, points) for parameter in self._sources}
        frequency_hz = next(iter(rows.values()))[:, 0]
        for parameter, each in rows.items():
            if not np.array_equal(each[:, 0], frequency_hz):
                raise NotMeasuredError(parameter)
        linear = np.linspace(*setup.span)
        if (np.abs(frequency_hz - linear) <= _ROUNDING * linear + 1).all():
            frequency_hz = linear
        return frequency_hz, {p: as_complex(self.link, r[:, 1:].ravel()) for p, r in rows.items()}

    def check_errors(self) -> None:
        if errors := self.take_errors():
            raise DriverError(f"LibreVNA-GUI reports that {errors[0]}. Check its window.")

    def take_errors(self) -> list[str]:
        return ["a command failed"] if int(self.ask_number("*ESR?", 0, 255)) & _ERROR_BITS else []

    def _is_before(self, version: tuple[int, int, int]) -> bool:
        own = re.search(r"(\d{1,4})\.(\d{1,4})\.(\d{1,4})", self.identity.rpartition(",")[2])
        return own is not None and tuple(map(int, own.groups())) < version

    def _check_ready(self) -> None:
        if self._is_before(_OLDEST_VERSION):
            raise UnsupportedError(
                "This LibreVNA-GUI cannot tell when a sweep has ended. Update it to 1.6.0 or later."
            )
        if self._is_before(_DELETES_TRACES):
            self.notices.append(
                "LibreVNA-GUI 1.6.0 cannot delete a trace, so those named TUNER_… will stay. "
                "Delete them in the GUI, or update it."
            )
        self.clear_errors()
        self._check_device()

    def _check_device(self) -> None:
        if self.ask("DEV:CONN?").lower() == "not connected":
            raise DriverError("LibreVNA-GUI has no device. Plug it in and connect it in the GUI.")
        if self.ask("DEV:MODE?").upper() != "VNA":
            raise DriverError("LibreVNA-GUI is not in its VNA mode. Switch to it in the GUI.")

    def _is_corrected(self) -> bool:
        """A calibration is named by its kind and ports. OSL and normalisation leave traces raw."""
        full = re.fullmatch(r"(SOLT|TRL)[A-Z]*(_\d+)?", self.ask("VNA:CAL:ACTIVE?").upper())
        return full is not None and {"1", "2"} <= set(full[2] or "12")

    def _ask_truth(self, query: str) -> bool:
        if (reply := self.ask(query).upper()) not in ("TRUE", "FALSE"):
            raise self.link.nonsense(reply)
        return reply == "TRUE"

    def _live_parameter(self, name: str) -> str:
        """What a trace shows, or nothing if it is paused or holds its extremes."""
        holds = self.ask(f"VNA:TRAC:TYPE? {name}").upper() != "OVERWRITE"
        if holds or self._ask_truth(f"VNA:TRAC:PAUSED? {name}"):
            return ""
        return self.ask(f"VNA:TRAC:PARAM? {name}").upper()

    def _add_trace(self, parameter: str) -> str | None:
        """The trace's name, or None for an S22 that is refused. One left from before will do."""
        taken = self.ask("VNA:TRAC:LIST?").split(",")
        names = (f"TUNER_{parameter}" + f"_{n}" * (n > 1) for n in count(1))
        name = next(n for n in names if n not in taken or self._live_parameter(n) == parameter)
        if not self._is_before(_DELETES_TRACES):
            self.on_exit(f"VNA:TRAC:DEL {name}")
        if name not in taken:
            self.write(f"VNA:TRAC:NEW {name}")
            self.write(f"VNA:TRAC:PARAM {name} {parameter}")
        if parameter == self.dispensable and self._live_parameter(name) != parameter:
            self.clear_errors()
            return None
        return name

    def _read_rows(self, parameter: str, points: int) -> Reals:
        """Frequency, real part and imaginary part, shape (points, 3)."""
        self.write(f"VNA:TRAC:DATA? {self._sources[parameter]}")
        text = self.link.read_until(b"\n", MOST_REPLY_BYTES).strip()
        if text.endswith(b"]"):
            values = parse_numbers(self.link, text.translate(None, b"[]"))
            if len(values) == 3 * points and np.isfinite(values).all():
                return values.reshape(points, 3)
        raise NotMeasuredError(parameter)
