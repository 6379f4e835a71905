"""One module per analyser family's remote language."""

from simulators.dialects.base import Dialect
from simulators.dialects.cmt import Cmt
from simulators.dialects.ena import Ena
from simulators.dialects.librevna import LibreVna
from simulators.dialects.nanovna import NanoVna
from simulators.dialects.pna import Pna
from simulators.dialects.shockline import ShockLine
from simulators.dialects.siglent import Siglent
from simulators.dialects.znb import Znb

DIALECTS: dict[str, type[Dialect]] = {
    "pna": Pna,
    "ena": Ena,
    "znb": Znb,
    "cmt": Cmt,
    "siglent": Siglent,
    "shockline": ShockLine,
    "librevna": LibreVna,
    "nanovna": NanoVna,
}
