"""The table of drivers, and the choice of one from what the analyser says it is."""

import re

from drivers import litevna, nanovna
from drivers.base import Driver
from drivers.cmt import Cmt
from drivers.ena import Ena
from drivers.errors import UnsupportedError
from drivers.fieldfox import FieldFox
from drivers.librevna import LibreVna
from drivers.link import Link
from drivers.pna import Pna
from drivers.replies import printable, read_line
from drivers.shockline import ShockLine
from drivers.siglent import Siglent
from drivers.vectorstar import VectorStar
from drivers.znb import Znb
from drivers.zva import Zva

DRIVERS: dict[str, type[Driver]] = {
    "pna": Pna,
    "ena": Ena,
    "fieldfox": FieldFox,
    "znb": Znb,
    "zva": Zva,
    "cmt": Cmt,
    "siglent": Siglent,
    "shockline": ShockLine,
    "vectorstar": VectorStar,
    "librevna": LibreVna,
    "nanovna": nanovna.NanoVna,
    "litevna": litevna.LiteVna,
}


def identify(link: Link, driver: str | None) -> str:
    """The reply to `*IDN?`, or its like from a NanoVNA, as printable text."""
    if driver == "litevna":
        reply = litevna.identify(link)
    elif driver == "nanovna" or (driver is None and link.is_serial):
        reply = nanovna.identify(link)
    else:
        link.send(b"*IDN?\n")
        # A shell behind a serial-to-network bridge gives itself away by its echo.
        reply = nanovna.identify(link) if link.peek(1) == b"*" else read_line(link)
    return printable(reply)


def choose_driver(identity: str) -> str:
    maker_and_model = ",".join(field.strip() for field in identity.split(",")[:2])
    for name, driver in DRIVERS.items():
        if re.search(driver.models, maker_and_model, re.IGNORECASE):
            return name
    if re.search(r"siglent.*,S[SV]A", maker_and_model, re.IGNORECASE):
        raise UnsupportedError(
            f"This is a {maker_and_model.replace(',', ' ')}, for which no way to read complex "
            "data is known. Save a Touchstone file on it, and diagnose that."
        )
    raise UnsupportedError(
        f"No driver knows {identity!r}. If it speaks like one of {', '.join(DRIVERS)}, "
        "name that with --driver."
    )
