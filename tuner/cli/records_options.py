"""Options of the commands that write or read records."""

from typing import Annotated

import typer

DatabaseOption = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="URL",
        help="sqlite:///FILE or postgresql://USER@HOST/NAME. "
        "Default: TUNER_DB, else a file in your data folder.",
    ),
]
OperatorOption = Annotated[
    str | None,
    typer.Option(help="The operator's name in the record. Default: TUNER_OPERATOR, else login."),
]
StationOption = Annotated[
    str | None,
    typer.Option(help="The station's name in the record. Default: TUNER_STATION, else host name."),
]
