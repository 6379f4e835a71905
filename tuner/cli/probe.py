"""`tuner probe`: what an analyser is, and every message of one sweep."""

import json
import platform
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli.options.analyser import (
    AnalyserOptions,
    ResourceOption,
    open_analyser,
    with_analyser_options,
)
from tuner.cli.options.common import ForceOption, ForwardOnlyOption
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
    profile: Annotated[
        str | None,
        typer.Option("--profile", "-p", help="For --set-span, and for a LiteVNA's span."),
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the whole exchange, as JSON.")
    ] = None,
    force: ForceOption = False,
    forward_only: ForwardOnlyOption = False,
) -> None:
    """Take one sweep, and print what was found and each message. Send it with a bug report."""
    from importlib.metadata import version

    from drivers.recording import Recorder
    from tuner.files.atomic import check_writable, write_atomically
    from tuner.files.profiles.read import load_profile

    if not resource:
        raise TunerError("--resource is empty. Name the analyser's VISA resource.")
    if options.set_span and not profile:
        raise TunerError("--set-span takes the span from a profile. Give --profile too.")
    if save:
        check_writable(save, overwrite=force)
    packages = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
    software = f"{packages}, Python {platform.python_version()}, {platform.system()}"
    transcript, recorder, source, fault = _Transcript(), Recorder(), None, ""
    try:
        with open_analyser(
            resource,
            load_profile(profile) if profile else None,
            forward_only=forward_only,
            listener=transcript,
            opener=recorder.open,
            **vars(options),
        ) as source:
            print(software)
            sweep, sweep_ms = _take_sweep(source, transcript)
    except BaseException as error:
        fault = str(error.__cause__ or error) or type(error).__name__
        raise
    finally:
        if save and source:
            report = {"software": software} | recorder.report(source.connection, source.last, fault)
            write_atomically(save, json.dumps(report, indent=1) + "\n", overwrite=force)
    print("\nFound")
    for label, text in _findings(source, sweep, sweep_ms):
        print(f"  {label:<11}{text}")


def _take_sweep(source: "AnalyserSource", transcript: _Transcript) -> tuple["Sweep", float]:
    try:
        transcript.step("Connect")
        source.connect()
        transcript.step("Sweep")
        return source.read(), transcript.elapsed_ms
    finally:
        transcript.step("Restore")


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
    for pair, trace in zip(sweep.pairs, decibels(sweep.traces), strict=True):
        yield pair.name.upper(), f"{trace.min():.2f} to {trace.max():.2f} dB"
    if sweep.s22 is None:
        yield "S22", "not measured"
    yield "Correction", {True: "on", False: "off", None: "not reported"}[source.corrected]
    if driver and driver.one_path:
        yield "Port 2", "its mismatch is never corrected, and shows in S11"
    yield "Restored", "no" if source.left_changed else "yes"
    for warning in sweep.warnings:
        yield "Warning", warning
