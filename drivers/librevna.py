"""LibreVNA, through the SCPI server of its GUI."""

import re

import numpy as np

from drivers.base import USUAL_IF_HZ, NotMeasuredError, Setup
from drivers.errors import DriverError, UnsupportedError
from drivers.link import MOST_REPLY_BYTES
from drivers.replies import MOST_POINTS, Complexes, Reals, as_complex, parse_numbers
from drivers.text import TextDriver

# The first version with *OPC? and *ESR?, and the first that does not answer set commands.
_OLDEST_VERSION = (1, 6)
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
        # Arguments are split at spaces, so a name that holds one cannot be asked for.
        names = [n for n in self.ask("VNA:TRAC:LIST?").split(",") if re.fullmatch(r"[\w.+-]+", n)]
        shown = {self._live_parameter(name): name for name in reversed(names)}
        self._sources = {each: shown.get(each) or self._add_trace(each) for each in self.wanted}
        self.check_errors()

    def read_setup(self) -> Setup:
        return Setup(
            self.ask_number("VNA:FREQ:START?"),
            self.ask_number("VNA:FREQ:STOP?"),
            int(self.ask_number("VNA:ACQ:POINTS?", 1, MOST_POINTS)),
            self._is_corrected(),
            tuple((name, self._live_parameter(name)) for name in self._sources.values()),
        )

    def measure(self, setup: Setup) -> tuple[Reals, dict[str, Complexes]]:
        if [parameter for _, parameter in setup.traces] != list(self._sources):
            raise DriverError("A trace in use was changed in the GUI. It will be set up anew.")
        self._check_device()
        passes = self.ask_number("VNA:ACQ:AVG?", 1, 1e4, usual=1)
        if_bandwidth_hz = self.ask_number("VNA:ACQ:IFBW?", 0.01, usual=USUAL_IF_HZ)
        patience_s = self.patience_s(int(passes * setup.points), if_bandwidth_hz)
        self.run_sweep("VNA:ACQ:SINGLE TRUE", patience_s)
        rows = {parameter: self._read_rows(parameter, setup.points) for parameter in self._sources}
        frequency_hz = rows["S11"][:, 0]
        for parameter, each in rows.items():
            if not np.array_equal(each[:, 0], frequency_hz):
                raise NotMeasuredError(parameter)
        linear = np.linspace(setup.start_hz, setup.stop_hz, setup.points)
        if (np.abs(frequency_hz - linear) <= _ROUNDING * linear + 1).all():
            frequency_hz = linear
        return frequency_hz, {p: as_complex(self.link, r[:, 1:].ravel()) for p, r in rows.items()}

    def check_errors(self) -> None:
        if errors := self.take_errors():
            raise DriverError(f"LibreVNA-GUI reports that {errors[0]}. Check its window.")

    def take_errors(self) -> list[str]:
        return ["a command failed"] if int(self.ask_number("*ESR?", 0, 255)) & _ERROR_BITS else []

    def _check_ready(self) -> None:
        version = re.search(r"(\d{1,4})\.(\d{1,4})", self.identity.rpartition(",")[2])
        if version and (int(version[1]), int(version[2])) < _OLDEST_VERSION:
            raise UnsupportedError(
                f"LibreVNA-GUI {version[0]} cannot tell when a sweep has ended. "
                "Update it to 1.6.0 or later."
            )
        self.clear_errors()
        self._check_device()

    def _check_device(self) -> None:
        if self.ask("DEV:CONN?").lower() == "not connected":
            raise DriverError("LibreVNA-GUI has no device. Plug it in and connect it in the GUI.")
        if self.ask("DEV:MODE?").upper() != "VNA":
            raise DriverError("LibreVNA-GUI is not in its VNA mode. Switch to it in the GUI.")

    def _is_corrected(self) -> bool:
        """A calibration is named with its ports, as in SOLT_12. That of one port leaves S21 raw."""
        active = self.ask("VNA:CAL:ACTIVE?")
        ports = re.search(r"_(\d+)$", active)
        return {"1", "2"} <= set(ports[1]) if ports else active.lower() != "none"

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

    def _add_trace(self, parameter: str) -> str:
        name = f"TUNER_{parameter}"
        self.on_exit(f"VNA:TRAC:DEL {name}")
        self.write(f"VNA:TRAC:NEW {name}")
        self.write(f"VNA:TRAC:PARAM {name} {parameter}")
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
