"""Options of every command that reads sweep files. They go to `read_sweep` as they are."""

from typing import Annotated

import typer

_PANEL = "Sweep files"

PortsOption = Annotated[
    str | None,
    typer.Option(
        "--ports",
        metavar="IN,OUT",
        help="The filter's two ports in a larger file, such as 1,3.",
        rich_help_panel=_PANEL,
    ),
]
FrequencyUnitOption = Annotated[
    str | None,
    typer.Option(
        "--frequency-unit",
        metavar="UNIT",
        help="Hz, kHz, MHz or GHz, for a file that states no unit.",
        rich_help_panel=_PANEL,
    ),
]
DataFormatOption = Annotated[
    str | None,
    typer.Option(
        "--data-format",
        metavar="FORMAT",
        help="RI, MA or DB, for a file that states no format.",
        rich_help_panel=_PANEL,
    ),
]
