"""`tuner synth` for a multiplexer: its channels as they are once they load each other."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tuner.cli.output import console, plain_table, print_json, warn
from tuner.cli.synth.files import Outputs
from tuner.cli.synth.profile import missed_limits
from tuner.errors import TunerError
from tuner.files.atomic import write_atomically
from tuner.files.profiles.write import with_golden
from tuner.files.sweeps.touchstone_writer import format_touchstone
from tuner.model.arrays import RealArray
from tuner.model.design import Channel, Design
from tuner.model.ports import Pair
from tuner.model.sweep import Sweep
from tuner.model.traces import decibels
from tuner.profile.limits import judge_limits
from tuner.profile.profile import Profile
from tuner.units import format_frequency

_REACH, _POINTS = 4.0, 1601


def synthesize_multiplexer(profile: Profile, outputs: Outputs, *, as_json: bool) -> None:
    design = profile.design
    if outputs.netlist:
        raise TunerError("A multiplexer has no netlist here. --touchstone writes its response.")
    outputs.check(design.golden.ports)
    ends_hz = [*design.band.reach_hz(-_REACH, _REACH)]
    ends_hz += [hz for limit in profile.limits for hz in (limit.from_hz, limit.to_hz) if hz]
    sweep = _swept(design, np.linspace(min(ends_hz), max(ends_hz), _POINTS))
    for path, content in _contents(profile, sweep, outputs).items():
        write_atomically(path, content, overwrite=outputs.overwrite)
    channels = [_figures(design, channel) for channel in design.channels]
    matrix = design.by_name(design.golden.matrix)
    warnings = [*profile.warnings, *missed_limits(judge_limits(sweep, profile))]
    if as_json:
        summary = {"type": "multiplexer", "channels": channels, "matrix": matrix}
        print_json(summary | {"warnings": warnings})
        return
    rows = [
        (name, str(port), *(f"{db:.2f} dB" for db in levels))
        for name, port, *levels in (row.values() for row in channels)
    ]
    screen = console()
    screen.print(plain_table(("Channel", "Port", "Return loss", "Loss", "Isolation"), rows), "")
    rows = [
        (name, f"{value:z.4f}", format_frequency(design.hertz(entry, value), 6))
        for entry, (name, value) in zip(design.entries, matrix.items(), strict=True)
    ]
    screen.print(plain_table(("Entry", "M", "Resonance or bandwidth"), rows))
    print("\nEach figure is the worst in its channel's band, to which the entries are normalised.")
    for path in outputs.paths:
        print(f"Wrote {path}")
    for sentence in warnings:
        warn(sentence)


def _swept(design: Design, frequency_hz: RealArray) -> Sweep:
    return Sweep.of_rows(frequency_hz, design.golden.response(design.band.omega(frequency_hz)))


def _figures(design: Design, channel: Channel) -> dict[str, Any]:
    level = decibels(_swept(design, np.linspace(*channel.band.edges_hz, 401)).traces)
    others = (other.port for other in design.channels if other != channel)
    leaks = [Pair(max(port, channel.port), min(port, channel.port)).row for port in others]
    return {
        "name": channel.name,
        "port": channel.port + 1,
        "return_loss_db": -float(level[0].max()),
        "loss_db": -float(level[channel.through.row].min()),
        "isolation_db": -float(level[leaks].max()),
    }


def _contents(profile: Profile, sweep: Sweep, outputs: Outputs) -> dict[Path, str | bytes]:
    contents: dict[Path, str | bytes] = {}
    if outputs.profile:
        contents[outputs.profile] = with_golden(profile, profile.design)
    if outputs.touchstone:
        comment = f"Multiplexer {profile.name}: computed from its coupling matrix by tuner synth."
        contents[outputs.touchstone] = format_touchstone(
            sweep, comments=[comment], reference_ohm=profile.impedance_ohm
        )
    if outputs.plot:
        from tuner.plots.figure import image_format
        from tuner.plots.synthesis import response_image

        named = replace(sweep, source=profile.name)
        contents[outputs.plot] = response_image(named, profile.limits, image_format(outputs.plot))
    return contents
