"""The `tuner` command: its table of subcommands, and the one place where faults are printed."""

import io
import sys
from importlib import import_module
from typing import Annotated

import typer

from tuner.errors import TunerError

# Each name is a module in this package that holds `command`: a function, or a Typer for a group.
COMMANDS = {
    "Tune": ("demo", "live", "diagnose"),
    "Set up": ("init", "golden", "learn", "simulate", "probe"),
    "Production": ("check", "records", "report"),
    "Design": ("synth", "evaluate", "compare", "cut", "measure", "box-modes"),
}


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("filter-tuner"))
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Tells you which screw of a microwave filter to turn, which way and how far."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for panel, names in COMMANDS.items():
        for name in names:
            command = import_module(f"tuner.cli.{name.replace('-', '_')}").command
            if isinstance(command, typer.Typer):
                app.add_typer(command, name=name, rich_help_panel=panel)
            else:
                app.command(name, rich_help_panel=panel)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows has a legacy code page, which lacks Ω and σ.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        build_app()(arguments, prog_name="tuner")
    except TunerError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
