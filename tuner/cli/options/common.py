"""Options that several commands share."""

from typing import Annotated

import typer

from tuner.cli.output import only_json_on_stdout


def _reserve_stdout(context: typer.Context, as_json: bool) -> bool:
    if as_json and not context.resilient_parsing:
        context.with_resource(only_json_on_stdout())
    return as_json


ProfileOption = Annotated[
    str, typer.Option("--profile", "-p", help="A profile's path, or a shipped profile's name.")
]
JsonOption = Annotated[
    bool, typer.Option("--json", callback=_reserve_stdout, help="Print JSON, one object per line.")
]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace an output file that exists.")]
ForwardOnlyOption = Annotated[bool, typer.Option("--forward-only", help="Ignore S22.")]
