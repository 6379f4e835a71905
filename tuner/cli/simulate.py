"""`tuner simulate`, and the same simulated bench for commands that serve one themselves."""

import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli.options.analyser import FAMILIES, check_port_count, parse_ports
from tuner.cli.options.common import ProfileOption
from tuner.errors import TunerError

if TYPE_CHECKING:
    from simulators.analyser import Device
    from simulators.server import Server
    from simulators.unit import Plan
    from tuner.acquisition.hand import Hand
    from tuner.model.design import Design
    from tuner.profile.profile import Profile

RANDOM = "random"
# A resonator this far out is 50 bandwidths away.
_LARGEST_DELTA = 100.0

BenchOption = Annotated[
    str,
    typer.Option(
        "--bench",
        metavar="NAME",
        help="What the calibration leaves: ideal, lab, line (worn adapters) or pocket (one path).",
    ),
]
SimulatedPortsOption = Annotated[
    str | None,
    typer.Option(
        "--ports",
        metavar="IN,OUT",
        help="The test ports that the filter is on. A multiplexer is on all, or with 1,2 on two.",
    ),
]


@dataclass(frozen=True)
class Simulation:
    resource: str
    hand: "Hand"
    server: "Server"
    """The simulator's insides, for tests and benchmarks."""


@contextmanager
def simulated_analyser(
    profile: "Profile",
    *,
    detune: Sequence[str] = (),
    seed: int = 0,
    dialect: str = "pna",
    port: int = 0,
    points: int | None = None,
    fault_rate: float = 0.0,
    paced: bool = True,
    transport: str = "socket",
    bench: str = "ideal",
    ports: Sequence[int] | None = None,
    device: "Device | None" = None,
) -> Iterator[Simulation]:
    """Serve a unit of this profile on a loopback socket, from threads of this process.

    `detune` is as on the command line. With `paced` off, a sweep takes no time. `ports` are
    the test ports that the unit is on. `device` is measured in its place, on as many `ports`.
    """
    from drivers.families import DRIVERS
    from simulators.analyser import Analyser, Channel
    from simulators.bench import BENCHES
    from simulators.dialects import DIALECTS
    from simulators.server import Server
    from simulators.unit import SimulatorError, Unit
    from tuner.acquisition.hand import Hand
    from tuner.acquisition.span import needed_span

    if (kind := DIALECTS.get(dialect.lower())) is None:
        raise TunerError(f"There is no dialect {dialect!r}. Choose {FAMILIES}.")
    if (quality := BENCHES.get(bench.strip().lower())) is None:
        raise TunerError(f"There is no bench {bench!r}. Choose from {', '.join(BENCHES)}.")
    if kind.one_path:
        quality = quality.on_one_path_analyser()
    if ports is None:
        count = profile.design.golden.ports
        ports = range(1, 1 + (count if count <= DRIVERS[dialect.lower()].most_ports else 2))
    if device is None:
        check_port_count(ports, profile)
    if not 0 <= fault_rate <= 1:
        raise TunerError("The fault rate is a chance per sweep. Give a number from 0 to 1.")
    unit = Unit(_plan(profile), _parse_detune(detune, profile.design), seed)
    channel = Channel(*needed_span(profile.design.band, profile.limits, quality.points))
    channel.points = min(channel.points, kind.most_points) if points is None else points
    try:
        analyser = Analyser(unit, channel, seed, paced=paced, bench=quality, wiring=tuple(ports))
        analyser.device = device
        server = Server(
            kind(analyser), seed, port=port, fault_rate=fault_rate, transport=transport.lower()
        )
    except SimulatorError as error:
        raise TunerError(str(error)) from error
    with server, closing(Hand(server.socket_resource)) as hand:
        yield Simulation(server.resource, hand, server)


def command(
    profile: ProfileOption,
    dialect: Annotated[str, typer.Option(metavar="NAME", help=f"{FAMILIES}.")] = "pna",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 0,
    transport: Annotated[
        str, typer.Option(metavar="NAME", help="The resource to print: socket, vxi11 or hislip.")
    ] = "socket",
    ports: SimulatedPortsOption = None,
    detune: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ENTRY=DELTA",
            help=f"Add to an entry, as in 3-3=0.4; repeat for more. '{RANDOM}' puts every screw "
            "off. Without it the unit is tuned.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Picks the unit, noise and faults.")] = 0,
    bench: BenchOption = "ideal",
    points: Annotated[int | None, typer.Option(help="Per sweep. By default the bench's.")] = None,
    fault_rate: Annotated[
        float, typer.Option(help="The chance, per sweep, of a fault on the link or the analyser.")
    ] = 0.0,
) -> None:
    """Serve a simulated analyser with a filter on it. The first line is its VISA resource."""
    from tuner.files.profiles.read import load_profile

    with (
        simulated_analyser(
            load_profile(profile),
            detune=detune or (),
            seed=seed,
            dialect=dialect,
            port=port,
            transport=transport,
            ports=None if ports is None else parse_ports(ports),
            bench=bench,
            points=points,
            fault_rate=fault_rate,
        ) as simulation,
        suppress(KeyboardInterrupt),
    ):
        print(simulation.resource, flush=True)
        print("Serving until Ctrl-C. Turn a screw with: SIM:TURN? <screw>,<turns>", file=sys.stderr)
        while True:
            time.sleep(3600)


def _parse_detune(texts: Sequence[str], design: "Design") -> Mapping[tuple[int, int], float] | None:
    """The deltas by entry, or None for a random detuning."""
    from tuner.units import parse_number

    if [text.strip().lower() for text in texts] == [RANDOM]:
        return None
    deltas: dict[tuple[int, int], float] = {}
    for text in texts:
        name, _, value = text.partition("=")
        if not value.strip() or "=" in value:
            raise TunerError(
                f"--detune {text!r} is not one entry and its delta. Write it like 3-3=0.4 and "
                f"repeat the option for more, or give '{RANDOM}' alone."
            )
        entry, delta = design.parse(name), parse_number(value)
        if entry in deltas:
            raise TunerError(f"--detune names {design.name_of(entry)} twice. Keep one.")
        if abs(delta) > _LARGEST_DELTA:
            raise TunerError(f"--detune {text!r} is too large. A delta is normalised, as in 0.4.")
        deltas[entry] = delta
    return deltas


def _plan(profile: "Profile") -> "Plan":
    from simulators.unit import Plan, ScrewPlan
    from tuner.model.matrix import Entry

    design = profile.design
    band, golden = design.band, design.golden
    nodes = range(len(golden.matrix))
    screws = tuple(
        ScrewPlan(s.name, s.adjusts, s.per_turn_hz, dict(s.side_effects_hz.items()))
        for s in profile.screws
    )
    return Plan(
        band.center_hz,
        band.bandwidth_hz,
        golden.whole_matrix.astype(float),
        golden.loss.astype(float),
        screws,
        golden.dispersion or Plan.dispersion,
        series_first=profile.first_element == "series",
        own_slopes=0.0 if golden.own_slopes is None else golden.own_slopes.astype(float),
        centers=Plan.centers if golden.scales is None else golden.scales.center.astype(float),
        widths=Plan.widths if golden.scales is None else golden.scales.width.astype(float),
        names={(i, j): design.name_of(Entry(i, j)) for i in nodes for j in nodes[i:]},
        feeds=tuple(entry for entry in design.entries if design.is_port(entry)),
    )
