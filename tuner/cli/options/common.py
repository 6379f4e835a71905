"""Options that several commands share."""

from typing import Annotated

import typer

ProfileOption = Annotated[
    str, typer.Option("--profile", "-p", help="A profile's path, or a shipped profile's name.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, one object per line.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace an output file that exists.")]
ForwardOnlyOption = Annotated[bool, typer.Option("--forward-only", help="Ignore S22.")]
