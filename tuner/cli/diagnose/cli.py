"""`tuner diagnose`: what is off in saved sweeps, and what to turn."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from tuner.cli.options.common import ForceOption, ForwardOnlyOption, JsonOption
from tuner.cli.options.files import DataFormatOption, FrequencyUnitOption, PortsOption

Method = Literal["fit", "cauchy", "cauchy-compensated"]


def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE", help="Saved sweeps.")],
    profile: Annotated[
        str | None,
        typer.Option(
            "--profile",
            "-p",
            help="A profile's path, or a shipped profile's name. Else the sweep proposes one.",
        ),
    ] = None,
    as_json: JsonOption = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="OUT",
            help="Draw to a .png, .svg or .pdf. With several files, each one's name is added.",
        ),
    ] = None,
    force: ForceOption = False,
    forward_only: ForwardOnlyOption = False,
    method: Annotated[
        Method,
        typer.Option(
            metavar="NAME",
            help="fit, or one of the references: cauchy (no loss), cauchy-compensated (one Qu).",
        ),
    ] = "fit",
    resonator: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="A sweep through one loosely coupled resonator, for Hong's estimate of Qu.",
        ),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="Processes to use. By default, every core once that pays."
        ),
    ] = None,
    ports: PortsOption = None,
    frequency_unit: FrequencyUnitOption = None,
    data_format: DataFormatOption = None,
) -> None:
    """Diagnose saved sweeps: what is off, and what to turn."""
    from tuner.cli.diagnose.job import Job, check_kind, hong_estimate, plan_tasks
    from tuner.cli.diagnose.run import run
    from tuner.errors import TunerError
    from tuner.files.profiles.read import load_profile

    loaded = None if profile is None else load_profile(profile)
    if loaded:
        check_kind(loaded, method, has_resonator=bool(resonator))
    tasks = plan_tasks(files, plot, overwrite=force)
    reading = {"ports": ports, "frequency_unit": frequency_unit, "data_format": data_format}
    hong_q = hong_estimate(resonator, loaded, reading) if resonator else None
    job = Job(loaded, reading, method, forward_only, as_json, force, hong_q)
    if not run(job, tasks, jobs):
        raise typer.Exit(TunerError.exit_status)
