"""What every sweep reader returns, and what it knows besides the file's text."""

from dataclasses import dataclass, field

from tuner.errors import SweepError
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.band import Band
from tuner.model.placeholders import Parameter

# A two-port of 100,001 points at full precision takes 21 MB.
MOST_SWEEP_BYTES = 64 << 20
# Filters are swept with 201 to 10,001 points.
MOST_POINTS = 250_000
# A field solver writes four lines for each point.
MOST_LINES = 4 * MOST_POINTS + 10_000
MOST_LINE_LENGTH = 100_000
MOST_PORTS = 64

UNNAMED: Parameter = (0, 0)
"""The trace of a file that does not say which one it holds."""


@dataclass(frozen=True, eq=False)
class Recording:
    """The complex traces that a file holds, each of shape (K,).

    A reader gives the points as they stand in the file, with the line of each.
    """

    frequency_hz: RealArray
    traces: dict[Parameter, ComplexArray]
    lines: RealArray
    reference_ohm: tuple[float, ...] = ()
    """One for each port, or none if the file does not say."""
    warnings: tuple[str, ...] = ()
    unmeasured: dict[Parameter, str] = field(default_factory=dict)
    """The placeholders that were taken out of `traces`, each with how it showed."""
    corrected: bool | None = None
    """False if a comment says that the analyser's correction was off."""
    remark: str = ""
    """What a refusal for a missing trace should add."""


@dataclass(frozen=True)
class Reading:
    """One file being read: its name, what the user says of it, and the warnings so far."""

    source: str
    band: Band | None = None
    frequency_unit: str | None = None
    data_format: str | None = None
    impedance_ohm: float | None = None
    warnings: list[str] = field(default_factory=list)

    def fault(self, message: str, line: float | None = None) -> SweepError:
        return SweepError(self._placed(message, line))

    def warn(self, message: str, line: float | None = None) -> None:
        self.warnings.append(self._placed(message, line))

    def check_points(self, count: int) -> None:
        if count > MOST_POINTS:
            raise self.fault(
                f"more than the limit of {MOST_POINTS:,} points. Save the sweep with fewer."
            )

    def no_data(self) -> SweepError:
        return self.fault("this file holds no data. Save the sweep again, as Touchstone (.s2p).")

    def no_phase(self, what: str = "this") -> SweepError:
        return self.fault(
            f"{what} is a magnitude-only export: the phase is missing. "
            "Save the sweep as Touchstone (.s2p), or as real and imaginary parts."
        )

    def _placed(self, message: str, line: float | None) -> str:
        return f"{self.source}{'' if line is None else f', line {line:.0f}'}: {message}"
