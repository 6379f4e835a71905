"""`tuner demo`: the whole path on a simulated filter, reached as an analyser is."""

import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli.options.analyser import open_analyser, parse_ports
from tuner.cli.options.common import JsonOption, ProfileOption
from tuner.cli.options.dashboard import (
    HeadlessOption,
    ServeOption,
    has_terminal,
    require_terminal,
    served,
    show,
)
from tuner.cli.simulate import RANDOM, BenchOption, SimulatedPortsOption, simulated_analyser
from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.acquisition.hand import Hand
    from tuner.station.snapshot import Snapshot
    from tuner.station.station import Station

# Twice what a unit takes that starts with every screw backed out.
_MOST_MOVES_PER_SCREW = 8
# A screw whose rate is not known is turned this far to find it.
_TRIAL_TURNS = 0.25


def command(
    profile: ProfileOption = "interdigital-422",
    headless: HeadlessOption = False,
    as_json: JsonOption = False,
    serve: ServeOption = None,
    seed: Annotated[int, typer.Option(min=0, help="Picks the unit and the noise.")] = 0,
    detune: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ENTRY=DELTA",
            help="Add to an entry, as in 3-3=0.4; repeat for more. By default every screw is off.",
        ),
    ] = None,
    bench: BenchOption = "line",
    ports: SimulatedPortsOption = None,
) -> None:
    """Try the dashboard on a detuned simulated filter. Headless, it follows its own advice."""
    from tuner.cli.headless import print_lines, shared_snapshots
    from tuner.files.profiles.read import load_profile
    from tuner.station.station import Station

    headless = headless or as_json or (serve is not None and not has_terminal())
    follows_advice = headless and serve is None
    loaded = replace(load_profile(profile), serial_pattern=None)
    if not loaded.screws:
        raise TunerError(
            f"{loaded.name} has no screws for the demo to turn. "
            "Serve it with `tuner simulate`, and look at it with `tuner live`."
        )
    if not headless:
        require_terminal()
    with (
        simulated_analyser(
            loaded,
            detune=detune or [RANDOM],
            seed=seed,
            bench=bench,
            paced=not follows_advice,
            ports=None if ports is None else parse_ports(ports),
        ) as sim,
        open_analyser(sim.resource, loaded, ports=ports) as source,
        closing(Station(source, loaded)) as station,
        served(station, serve) as url,
    ):
        if follows_advice:
            print_lines(_following_advice(station, sim.hand), as_json=as_json)
        elif headless:
            print(url, sim.resource, sep="\n", flush=True)
            print_lines(shared_snapshots(station), as_json=as_json)
        else:
            from tuner.dashboard.screens.demo import Demo

            show(Demo(station, sim.hand), url)


def _following_advice(station: "Station", hand: "Hand") -> Iterator["Snapshot"]:
    yield (now := station.step())
    for _ in range(_MOST_MOVES_PER_SCREW * len(now.profile.screws)):
        if now.diagnosis and now.diagnosis.connect:
            hand.connect([port + 1 for port in now.diagnosis.connect])
            yield (now := station.step())
            continue
        if (move := now.move) is None:
            break
        turns = _TRIAL_TURNS if move.turns is None else move.turns
        hand.turn(move.screw, turns)
        yield (now := station.moved(move.screw, turns))
    if now.diagnosis and (status := now.diagnosis.status) != "in_spec":
        print(f"The advice did not bring the unit into spec: {status}.", file=sys.stderr)
        raise typer.Exit(1)
