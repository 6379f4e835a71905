"""The `tuner` command: its table of subcommands, and the one place where faults are printed."""

import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from tuner.cli.code_page import spell_out_what_streams_lack
from tuner.cli.help_labels import use_plain_labels
from tuner.errors import TunerError

# Each name is a module in this package that holds `command`: a function, or a Typer for a group.
COMMANDS = {
    "Tune": ("demo", "live", "serve", "diagnose"),
    "Set up": ("init", "golden", "learn", "simulate", "probe"),
    "Production": ("check", "records", "report"),
    "Design": ("synth", "evaluate", "compare", "cut", "measure", "box-modes"),
}
# What a shell reports for a program whose reader has left. It is neither a pass nor a fail.
_CLOSED_PIPE_STATUS = 141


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
    use_plain_labels()
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"]},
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
    spell_out_what_streams_lack()
    try:
        try:
            build_app()(arguments, prog_name="tuner")
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except TunerError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
    except (BrokenPipeError, SystemExit) as end:
        # Typer and Rich each turn a closed pipe into the status of a failed unit.
        if BrokenPipeError not in (type(end), type(end.__context__)):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(_CLOSED_PIPE_STATUS)
