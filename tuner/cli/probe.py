"""`tuner probe`: what an analyser is, and every message of one sweep."""

import platform
import time
from typing import TYPE_CHECKING

from tuner.cli.options.analyser import (
    AnalyserOptions,
    ResourceOption,
    open_analyser,
    with_analyser_options,
)
from tuner.cli.options.common import ForwardOnlyOption
from tuner.errors import TunerError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from tuner.acquisition.analyser import AnalyserSource
    from tuner.model.sweep import Sweep

_PACKAGES = ("filter-tuner", "pyvisa", "pyvisa-py")
# A reply longer than the first is shown by its size and as many bytes as the second.
_LONGEST_SHOWN, _START_SHOWN = 200, 24


class _Transcript:
    """Prints each message as it passes, so that the report is whole up to a fault."""

    def __init__(self) -> None:
        self._began = time.perf_counter()
        self._heading = ""

    def step(self, heading: str) -> None:
        self._began, self._heading = time.perf_counter(), heading

    def __call__(self, direction: str, data: bytes) -> None:
        if not data.strip(b"\n"):
            return
        if self._heading:
            print(f"\n{self._heading}")
            self._heading = ""
        text = data.removesuffix(b"\n")
        if len(text) > _LONGEST_SHOWN:
            text = text[:_START_SHOWN] + b"... (%d bytes)" % len(data)
        shown = text.decode("latin-1").encode("unicode_escape").decode()
        print(f"{self.elapsed_ms:9.1f} ms {direction} {shown}", flush=True)

    @property
    def elapsed_ms(self) -> float:
        return (time.perf_counter() - self._began) * 1e3


@with_analyser_options
def command(
    resource: ResourceOption,
    options: AnalyserOptions,
    forward_only: ForwardOnlyOption = False,
) -> None:
    """Take one sweep, and print what was found and each message. Send it with a bug report."""
    from importlib.metadata import version

    if not resource:
        raise TunerError("--resource is empty. Name the analyser's VISA resource.")
    transcript = _Transcript()
    with open_analyser(
        resource, forward_only=forward_only, listener=transcript, **vars(options)
    ) as source:
        packages = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
        print(f"{packages}, Python {platform.python_version()}, {platform.system()}")
        try:
            transcript.step("Connect")
            source.connect()
            transcript.step("Sweep")
            sweep = source.read()
            sweep_ms = transcript.elapsed_ms
        finally:
            transcript.step("Restore")
    print("\nFound")
    for label, text in _findings(source, sweep, sweep_ms):
        print(f"  {label:<11}{text}")


def _findings(
    source: "AnalyserSource", sweep: "Sweep", sweep_ms: float
) -> "Iterator[tuple[str, str]]":
    from tuner.model.traces import decibels
    from tuner.units import format_frequency

    yield "Resource", source.name
    yield "Identity", source.identity
    if driver := source.connection.driver:
        yield "Driver", driver.family
        if driver.has_channels:
            yield "Channel", str(driver.channel)
    first, last = (format_frequency(float(hertz), 9) for hertz in sweep.frequency_hz[[0, -1]])
    yield "Sweep", f"{len(sweep)} points from {first} to {last} in {sweep_ms:.0f} ms"
    for name, trace in zip(("S11", "S21", "S22"), decibels(sweep.traces), strict=False):
        yield name, f"{trace.min():.2f} to {trace.max():.2f} dB"
    if sweep.s22 is None:
        yield "S22", "not measured"
    yield "Correction", {True: "on", False: "off", None: "not reported"}[source.corrected]
    yield "Restored", "no" if source.left_changed else "yes"
    for warning in sweep.warnings:
        yield "Warning", warning
