"""`tuner evaluate`: change entries of a matrix, rank its deltas, and estimate its yield."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli.options.bench import PlotOption, check_plot
from tuner.cli.options.common import ForceOption, ForwardOnlyOption, JsonOption, ProfileOption
from tuner.cli.options.files import DataFormatOption, FrequencyUnitOption, PortsOption
from tuner.cli.output import console, print_json, warn
from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.bench.what_if import Candidate
    from tuner.bench.yield_estimate import Sampling, YieldEstimate


def command(
    profile: ProfileOption,
    file: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="Start from this sweep's matrix, not the golden."),
    ] = None,
    edits: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="ENTRY=VALUE",
            help="2-5=-0.27, 3-3=2850MHz, 3-3+=2MHz, 1-2-=5% or 2-4=golden. May be repeated.",
        ),
    ] = None,
    tolerances: Annotated[
        list[str] | None,
        typer.Option(
            "--tolerance",
            metavar="[WHAT=]SIZE",
            help="Estimate the yield: 0.01, resonators=1MHz, couplings=2%, ports=3% or 2-5=0.01. "
            "Each is ±3σ. May be repeated.",
        ),
    ] = None,
    uniform: Annotated[
        bool, typer.Option("--uniform", help="Spread evenly within each tolerance.")
    ] = False,
    samples: Annotated[int, typer.Option(help="How many units the yield rests on.")] = 10_000,
    seed: Annotated[int, typer.Option(help="The same seed draws the same units.")] = 0,
    headless: Annotated[
        bool,
        typer.Option(
            "--headless", help="Print, with no screen. So do --set, --tolerance, --plot and --json."
        ),
    ] = False,
    plot: PlotOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
    forward_only: ForwardOnlyOption = False,
    ports: PortsOption = None,
    frequency_unit: FrequencyUnitOption = None,
    data_format: DataFormatOption = None,
) -> None:
    """Change any entry of a matrix and see the response. Rank its deltas, estimate its yield."""
    from tuner.bench.edits import apply_edit
    from tuner.bench.what_if import Candidate, rank_deltas
    from tuner.bench.yield_estimate import Sampling
    from tuner.cli.evaluate.report import evaluation_json, print_evaluation
    from tuner.files.profiles.read import load_profile

    check_plot(plot, force)
    sampling, loaded = Sampling(samples, uniform, seed), load_profile(profile)
    if loaded.design.golden.ports > 2:
        raise TunerError(
            f"{loaded.name} is a multiplexer, and evaluate takes two-port filters. "
            "`tuner synth` shows its golden, and `tuner diagnose` a unit's deltas."
        )
    start = Candidate.golden(loaded)
    candidates, warnings = {"golden": start}, []
    if file is not None:
        from tuner.files.sweeps.read import read_sweep
        from tuner.kinds.table import kind_of

        sweep = read_sweep(
            file, loaded, ports=ports, frequency_unit=frequency_unit, data_format=data_format
        )
        sweep = sweep.forward_only() if forward_only else sweep
        extraction = kind_of(loaded.design).extract(sweep, loaded.design)
        start = candidates["extracted"] = Candidate.extracted(loaded, extraction, file)
        warnings = [*sweep.warnings, *extraction.warnings]
    for sentence in warnings:
        warn(sentence)

    asks_for_print = headless or edits or tolerances or plot or as_json
    if not asks_for_print and sys.stdin.isatty() and sys.stdout.isatty():
        _show_screen(start, file, sampling, warnings)
        return

    if sampling != Sampling() and not tolerances:
        raise TunerError("A yield needs tolerances. Add --tolerance, as in --tolerance 0.01.")
    subject = start
    for edit in edits or ():
        subject = candidates["changed"] = apply_edit(subject, edit)
    deltas = rank_deltas(subject)
    estimate = _estimate(subject, tolerances, sampling) if tolerances else None
    if plot:
        from tuner.plots.evaluate import plot_evaluation

        plot_evaluation(plot, candidates, deltas, estimate, overwrite=force)
    if as_json:
        print_json(evaluation_json(subject, deltas, estimate) | {"warnings": warnings})
    else:
        print_evaluation(candidates, deltas, estimate)


def _show_screen(
    start: "Candidate", file: str | None, sampling: "Sampling", warnings: list[str]
) -> None:
    from tuner.bench.edits import edits_between
    from tuner.dashboard.screens.evaluate import EvaluateApp

    app = EvaluateApp(start, file, sampling, warnings)
    app.run()
    if edits := edits_between(start, app.candidate):
        print("To repeat these changes, add:", *(f"--set {edit}" for edit in edits))
    raise typer.Exit(app.return_code or 0)


def _estimate(subject: "Candidate", texts: list[str], sampling: "Sampling") -> "YieldEstimate":
    from rich.progress import Progress

    from tuner.bench.edits import parse_tolerances
    from tuner.bench.yield_estimate import estimate_yield

    tolerances, screen = parse_tolerances(subject, texts), console(stderr=True)
    with Progress(
        console=screen, transient=True, redirect_stdout=False, disable=not screen.is_terminal
    ) as bar:
        task = bar.add_task("Sampling", total=sampling.samples)
        return estimate_yield(
            subject, tolerances, sampling, lambda done: bar.update(task, completed=done)
        )
