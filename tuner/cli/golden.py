"""`tuner golden`: write a profile whose golden matrix is that of a good unit."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tuner.cli.options.analyser import AnalyserOptions, ResourceOption, with_analyser_options
from tuner.cli.options.common import ForceOption, ForwardOnlyOption, JsonOption, ProfileOption
from tuner.cli.options.files import DataFormatOption, FrequencyUnitOption
from tuner.cli.output import console, print_json, warn
from tuner.cli.progress import steps
from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.acquisition.source import SweepSource
    from tuner.model.sweep import Sweep
    from tuner.profile.profile import Profile
    from tuner.setup.golden import Capture


@with_analyser_options
def command(
    profile: ProfileOption,
    output: Annotated[Path, typer.Option("--output", "-o", help="The new profile.")],
    analyser: AnalyserOptions,
    files: Annotated[
        list[str] | None, typer.Argument(help="Sweeps of good units. Their mean is taken.")
    ] = None,
    resource: ResourceOption = None,
    sweeps: Annotated[
        int, typer.Option(min=1, max=100, metavar="N", help="How many live sweeps to average.")
    ] = 3,
    forward_only: ForwardOnlyOption = False,
    allow_invalid: Annotated[
        bool,
        typer.Option(
            "--allow-invalid", help="Take a sweep without correction, or behind a lossy fixture."
        ),
    ] = False,
    force: ForceOption = False,
    as_json: JsonOption = False,
    frequency_unit: FrequencyUnitOption = None,
    data_format: DataFormatOption = None,
) -> None:
    """Take the golden matrix, Qu and strays from a good unit: saved sweeps, or live."""
    from tuner.files.atomic import check_writable
    from tuner.files.profiles.read import load_profile
    from tuner.files.profiles.write import save_golden
    from tuner.files.sweeps.read import read_sweep

    if bool(files) == bool(resource):
        raise TunerError("Give either the sweep files of good units, or --resource.")
    old = load_profile(profile)
    check_writable(output, overwrite=force)
    if resource:
        with analyser.open(resource, old, forward_only=forward_only) as source:
            good = [source.read() for _ in range(sweeps)]
            if good[0].ports < old.design.golden.ports:
                good = _each_channel(source, good[0], old)
    else:
        good = [
            read_sweep(
                f, old, ports=analyser.ports, frequency_unit=frequency_unit, data_format=data_format
            )
            for f in files or ()
        ]
    if forward_only:
        good = [sweep.forward_only() for sweep in good]
    with steps() as progress:
        progress("Fitting the golden")
        capture = save_golden(output, good, old, overwrite=force, allow_invalid=allow_invalid)
    new = load_profile(output)
    if as_json:
        print_json({"output": str(output), **_summary(capture)})
        return
    _print_table(capture, old)
    _print_findings(_summary(capture), old, new)
    print(f"Wrote {output}. Use it with --profile from now on.")
    for warning in (*old.warnings, *capture.warnings):
        warn(warning)


def _each_channel(source: "SweepSource", first: "Sweep", profile: "Profile") -> list["Sweep"]:
    """Ask for one hook-up after the other, until each channel of a multiplexer has been swept."""
    from tuner.extraction.hookup import as_connected
    from tuner.profile.hookups import describe_hookup

    design = profile.design
    sweeps = [as_connected(first, design)]
    for channel in design.channels:
        while (0, channel.port) not in [sweep.hookup for sweep in sweeps]:
            wanted = describe_hookup((0, channel.port), design)
            print(f"Connect {wanted}. Then press Enter.", file=sys.stderr)
            if not sys.stdin.readline():
                raise TunerError(f"The answers ended before {channel.name} was swept.")
            sweeps.append(as_connected(source.read(), design))
    return list({sweep.hookup: sweep for sweep in sweeps}.values())


def _summary(capture: "Capture") -> dict[str, Any]:
    design = capture.design
    golden = design.golden
    return {
        "sweeps": len(capture.extractions),
        "matrix": design.by_name(golden.matrix),
        "spread": design.by_name(capture.spread),
        "unloaded_q": [1 / x if x else None for x in (golden.loss * design.fractionals).tolist()],
        "strays": [design.name_of(entry) for entry in design.strays],
        "dispersion": golden.dispersion and golden.dispersion._asdict(),
        "max_error": max(extraction.max_error for extraction in capture.extractions),
        "warnings": list(capture.warnings),
    }


def _print_table(capture: "Capture", old: "Profile") -> None:
    from rich.table import Table

    design, has_spread = capture.design, len(capture.extractions) > 1
    table = Table("Entry", box=None, pad_edge=False)
    for heading in ("Before", "Golden", "Change", "Spread")[: 3 + has_spread]:
        table.add_column(heading, justify="right")
    for entry in design.entries:
        before, now = old.design.golden.matrix[entry], design.golden.matrix[entry]
        cells = [f"{before:z.4f}", f"{now:z.4f}", f"{now - before:+z.4f}"]
        cells += [f"{capture.spread[entry]:.4f}"] * has_spread
        table.add_row(design.name_of(entry), *cells)
    console().print(table)


def _print_findings(summary: dict[str, Any], old: "Profile", new: "Profile") -> None:
    from tuner.profile.limits import describe_limit

    print("\nQu:", ", ".join(f"{q:.0f}" if q else "no loss" for q in summary["unloaded_q"]))
    print("Strays:", ", ".join(summary["strays"]) or "none")
    if summary["dispersion"]:
        terms = summary["dispersion"].items()
        print("Dispersion:", ", ".join(f"{name} {value:z.4f}" for name, value in terms))
    print(f"Largest error of the fit: {summary['max_error']:.4f}")
    if new.limits != old.limits and new.limits[0].default:
        limits = ", and ".join(map(describe_limit, new.limits))
        print(f"The profile has no spec, so its limit is now {limits}.")
