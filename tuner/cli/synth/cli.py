"""`tuner synth`: from a specification to a matrix, a circuit and a ready profile."""

from pathlib import Path
from typing import Annotated, Any

import typer

from tuner.cli.options.channels import (
    ChannelsOption,
    JunctionOption,
    multiplexer_of,
    refuse_beside_channels,
)
from tuner.cli.options.common import ForceOption, JsonOption
from tuner.cli.output import print_json, warn
from tuner.errors import TunerError


def _option(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


_ASK, _FORM, _FILES = "Specification", "Form", "Files to write"


def command(
    profile: Annotated[
        str | None,
        _option(
            _ASK, "PROFILE", "Start from this one. Flags replace its values.", "--profile", "-p"
        ),
    ] = None,
    center: Annotated[str | None, _option(_ASK, "FREQUENCY", "The band's centre.")] = None,
    bandwidth: Annotated[str | None, _option(_ASK, "FREQUENCY", "The band's width.")] = None,
    cutoff: Annotated[str | None, _option(_ASK, "FREQUENCY", "A lowpass's cutoff.")] = None,
    order: Annotated[int | None, _option(_ASK, "N", "The number of resonators.")] = None,
    reject: Annotated[
        list[str] | None,
        _option(
            _ASK,
            "DB@FREQUENCY",
            "The rejection from there outward, as in 30dB@2590MHz. Repeatable. "
            "Without --order, the least order is found.",
        ),
    ] = None,
    response: Annotated[
        str | None, _option(_ASK, "NAME", "chebyshev (the default), butterworth or bessel.")
    ] = None,
    return_loss: Annotated[
        str | None, _option(_ASK, "DB", "The limit in the band, as in 20dB.")
    ] = None,
    ripple: Annotated[
        str | None, _option(_ASK, "DB", "Of S21, as in 0.1dB, in place of --return-loss.")
    ] = None,
    margin: Annotated[
        str | None, _option(_ASK, "DB", "Design for this much more return loss than the limit.")
    ] = None,
    zero: Annotated[
        list[str] | None,
        _option(
            _ASK,
            "FREQUENCY",
            "A transmission zero. Repeatable. A bare number is Ω: -1.7, +-1.7 or 0.2+-1.1j.",
        ),
    ] = None,
    unloaded_q: Annotated[
        str | None, _option(_ASK, "QU", "The resonators' Q, for the loss to expect.")
    ] = None,
    topology: Annotated[
        str | None,
        _option(
            _FORM,
            "NAME",
            "folded, transversal, arrow, inline, cul-de-sac, triplets, quadruplets, "
            "or cross couplings such as 2-4,2-5. A list that holds S-1 names every coupling.",
        ),
    ] = None,
    solution: Annotated[int, _option(_FORM, "K", "Which matrix, where there are several.")] = 1,
    circuit: Annotated[
        str | None, _option(_FORM, "NAME", "ladder, series-parallel, top-c or top-l.")
    ] = None,
    first_element: Annotated[
        str | None, _option(_FORM, "NAME", "shunt (the default), or series for the dual circuit.")
    ] = None,
    impedance: Annotated[str | None, _option(_FORM, "OHM", "The source's. 50 by default.")] = None,
    output: Annotated[
        Path | None, _option(_FILES, "FILE", "A ready profile.", "--output", "-o")
    ] = None,
    name: Annotated[str | None, _option(_FILES, "TEXT", "The filter's name in the files.")] = None,
    touchstone: Annotated[Path | None, _option(_FILES, "FILE", "The response, as .s2p.")] = None,
    netlist: Annotated[Path | None, _option(_FILES, "FILE", "The circuit, for SPICE.")] = None,
    plot: Annotated[Path | None, _option(_FILES, "FILE", "A .png, .svg or .pdf picture.")] = None,
    channels: ChannelsOption = None,
    junction: JunctionOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Design a filter: its coupling matrix in any topology, its circuit, and a profile."""
    from tuner.bench.what_if import Candidate
    from tuner.cli.synth.files import Outputs
    from tuner.cli.synth.profile import missed_limits
    from tuner.cli.synth.request import Flags, build_request
    from tuner.cli.synth.table import print_synthesis
    from tuner.files.profiles.read import load_profile
    from tuner.synthesis.cautions import cautions
    from tuner.synthesis.pipeline import design_filter

    outputs = Outputs(output, touchstone, netlist, plot, overwrite=force)
    base = None if profile is None else load_profile(profile)
    if channels or junction or (base and base.design.golden.ports > 2):
        from tuner.cli.synth.multiplexer import synthesize_multiplexer

        refuse_beside_channels(
            center=center,
            bandwidth=bandwidth,
            cutoff=cutoff,
            order=order,
            reject=reject,
            ripple=ripple,
            margin=margin,
            circuit=circuit,
            first_element=first_element,
            solution=solution != 1,
        )
        changes = channels, junction, response, return_loss, zero, unloaded_q, topology, impedance
        if base and any(changes):
            raise TunerError(
                "Give a multiplexer either by --profile or by flags. Edit the profile to change it."
            )
        name = name or (output and output.stem) or "multiplexer"
        head = {
            "name": name,
            "junction": junction,
            "impedance": impedance,
            "unloaded_q": unloaded_q,
        }
        shared = {"response": response, "return_loss": return_loss}
        crosses = topology.split(",") if topology else []
        base = base or multiplexer_of(channels or [], head, shared, zero or [], crosses)
        synthesize_multiplexer(base, outputs, as_json=as_json)
        return
    outputs.check()
    flags = Flags(
        center=center,
        bandwidth=bandwidth,
        cutoff=cutoff,
        order=order,
        rejections=reject or [],
        response=response,
        return_loss=return_loss,
        ripple=ripple,
        margin=margin,
        zeros=zero or [],
        unloaded_q=unloaded_q,
        topology=topology,
        solution=solution,
        circuit=circuit,
        first_element=first_element,
        impedance=impedance,
    )
    synthesis = design_filter(build_request(flags, base))
    saved = outputs.write(synthesis, name, base)
    verdicts = Candidate.golden(saved).verdicts if saved else ()
    warnings = [*cautions(synthesis), *missed_limits(verdicts)]
    if as_json:
        print_json(synthesis.to_dict() | {"warnings": warnings})
        return
    print_synthesis(synthesis, verdicts)
    for path in outputs.paths:
        print(f"Wrote {path}")
    for sentence in warnings:
        warn(sentence)
