"""`tuner init`: write a commented profile from a few answers, flags or a sweep."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tuner.cli.options.channels import (
    ChannelsOption,
    JunctionOption,
    multiplexer_of,
    refuse_beside_channels,
)
from tuner.cli.options.common import ForceOption
from tuner.cli.options.files import DataFormatOption, FrequencyUnitOption, PortsOption
from tuner.cli.output import warn
from tuner.cli.progress import steps
from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.cli.init.answers import Answers


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def command(
    name: Annotated[str | None, _option("TEXT", "The filter type's name.")] = None,
    order: Annotated[int | None, _option("N", "The number of resonators.")] = None,
    center: Annotated[str | None, _option("FREQUENCY", "The band's centre.")] = None,
    bandwidth: Annotated[str | None, _option("FREQUENCY", "The band's width.")] = None,
    cutoff: Annotated[str | None, _option("FREQUENCY", "A lowpass's cutoff.")] = None,
    return_loss: Annotated[str | None, _option("DB", "The design's. 20 dB by default.")] = None,
    response: Annotated[
        str | None, _option("NAME", "chebyshev (the default), butterworth or bessel.")
    ] = None,
    zero: Annotated[
        list[str] | None, _option("FREQUENCY", "A transmission zero. Repeatable.")
    ] = None,
    cross_coupling: Annotated[
        list[str] | None, _option("I-J", "As in 2-4. Repeatable. The folded form by default.")
    ] = None,
    unloaded_q: Annotated[str | None, _option("QU", "The resonators' Q, if known.")] = None,
    impedance: Annotated[str | None, _option("OHM", "50 by default.")] = None,
    first_element: Annotated[
        str | None, _option("NAME", "A lowpass's: shunt (the default) or series.")
    ] = None,
    sweep: Annotated[
        str | None, _option("FILE", "A tuned unit's sweep. It proposes what no flag gives.")
    ] = None,
    output: Annotated[
        Path | None, _option("FILE", "The profile. NAME.yaml by default.", "--output", "-o")
    ] = None,
    force: ForceOption = False,
    channels: ChannelsOption = None,
    junction: JunctionOption = None,
    ports: PortsOption = None,
    frequency_unit: FrequencyUnitOption = None,
    data_format: DataFormatOption = None,
) -> None:
    """Write a commented profile for a new filter type. It asks for what is missing."""
    from tuner.cli.init.answers import Answers, asked
    from tuner.files.atomic import check_writable, safe_file_name, write_atomically
    from tuner.files.sweeps.read import read_sweep

    if output:
        check_writable(output, overwrite=force)
    answers = Answers(
        name=name or (output and output.stem) or (sweep and Path(sweep).stem) or None,
        order=None if order is None else str(order),
        center=center,
        bandwidth=bandwidth,
        cutoff=cutoff,
        return_loss=return_loss,
        response=response,
        zeros=zero or [],
        cross_couplings=[entry for typed in cross_coupling or () for entry in typed.split(",")],
        unloaded_q=unloaded_q,
        impedance=impedance,
        first_element=first_element,
    )
    if channels or junction:
        refuse_beside_channels(
            order=order,
            center=center,
            bandwidth=bandwidth,
            cutoff=cutoff,
            sweep=sweep,
            first_element=first_element,
        )
        _write_multiplexer(answers, channels or [], junction, output, force)
        return
    if sweep is not None:
        from tuner.cli.init.from_sweep import drafted

        unit = read_sweep(
            sweep, ports=ports, frequency_unit=frequency_unit, data_format=data_format
        )
        with steps() as progress:
            draft = drafted(answers, unit, progress)
        for warning in (*unit.warnings, *draft.warnings):
            warn(warning)
        answers = draft.answers
    elif not answers.are_complete:
        answers = asked(answers)
    text = answers.profile_text()
    output = output or Path(f"{safe_file_name(answers.name or 'filter')}.yaml")
    write_atomically(output, text, overwrite=force)
    if answers.zeros and not answers.cross_couplings:
        warn("The folded form is assumed. If the hardware differs, list its cross_couplings.")
    print(f"Wrote {output}: {answers.summary}.")
    print("Check its values and limits. Then `tuner golden` takes the matrix of a good unit.")


def _write_multiplexer(
    answers: "Answers", channels: list[str], junction: str | None, output: Path | None, force: bool
) -> None:
    from tuner.files.atomic import safe_file_name, write_atomically
    from tuner.files.profiles.write import with_examples

    if not channels:
        raise TunerError("--junction is for a multiplexer. Add a --channel for each of its bands.")
    name = answers.name or "multiplexer"
    head = {"name": name, "junction": junction, "impedance": answers.impedance}
    profile = multiplexer_of(
        channels,
        head | {"unloaded_q": answers.unloaded_q},
        answers.response_keys,
        answers.zeros,
        answers.cross_couplings,
    )
    output = output or Path(f"{safe_file_name(name)}.yaml")
    write_atomically(output, with_examples(profile), overwrite=force)
    for warning in profile.warnings:
        warn(warning)
    design = profile.design
    print(f"Wrote {output}: {', '.join(map(design.port_name, range(design.golden.ports)))}.")
    print("Add the data sheet's limits under spec. `tuner synth -p` shows what the design gives.")
