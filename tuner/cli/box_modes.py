"""`tuner box-modes`: the resonances of a housing."""

from typing import Annotated

import typer

from tuner.bench.box_modes import FEWEST_LISTED, Box
from tuner.cli.options.bench import PlotOption, check_plot
from tuner.cli.options.common import ForceOption, JsonOption
from tuner.cli.output import console, plain_table, print_json
from tuner.errors import TunerError
from tuner.units import (
    format_frequency,
    format_quantity,
    parse_frequency,
    parse_length,
    parse_number,
)


def command(
    size: Annotated[
        tuple[str, str, str],
        typer.Option(metavar="WIDTH HEIGHT LENGTH", help="Inner sizes, as in 8mm 1mm 21.58mm."),
    ],
    permittivity: Annotated[
        str, typer.Option(metavar="NUMBER", help="The filling's relative permittivity.")
    ] = "1",
    profile: Annotated[
        str | None, typer.Option("--profile", "-p", help="Mark the modes inside its limits.")
    ] = None,
    to: Annotated[
        str | None, typer.Option(metavar="FREQUENCY", help="List every mode up to this.")
    ] = None,
    plot: PlotOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """List the resonances of a rectangular housing, lowest first."""
    from tuner.files.profiles.read import load_profile
    from tuner.profile.limits import describe_limit

    check_plot(plot, force)
    width, height, length = map(parse_length, size)
    box = Box(width, height, length, parse_number(permittivity))
    loaded = None if profile is None else load_profile(profile)
    limits = loaded.limits if loaded else ()
    if to is None:
        modes = box.modes_up_to(max((limit.to_hz for limit in limits), default=0.0))
        modes = modes if len(modes) >= FEWEST_LISTED else box.lowest_modes()
    elif (highest_hz := parse_frequency(to)) > 0:
        modes = box.modes_up_to(highest_hz)
    else:
        raise TunerError(f"--to {to} is impossible. Give a frequency above zero.")
    hit = [[lim for lim in limits if lim.from_hz <= mode.hz <= lim.to_hz] for mode in modes]

    if plot:
        from tuner.plots.box_modes import plot_box_modes

        plot_box_modes(plot, box, modes, loaded, overwrite=force)
    if as_json:
        marks = [{"inside_limit": bool(inside)} if loaded else {} for inside in hit]
        print_json({"modes": [m._asdict() | mark for m, mark in zip(modes, marks, strict=True)]})
        return
    if not modes:
        lowest = box.lowest_modes(1)[0]
        print(f"No mode up to {to}. The lowest is {lowest.name} at {format_frequency(lowest.hz)}.")
        return
    rows = [
        (mode.name, format_quantity(mode.hz, "Hz", 5), "\n".join(map(describe_limit, inside)))
        for mode, inside in zip(modes, hit, strict=True)
    ]
    console().print(plain_table(("Mode", "Frequency", "Inside the limit"), rows, left=3))
    if loaded:
        print(f"\nInside a limit of {loaded.name}: {sum(map(bool, hit))} of these {len(modes)}.")
