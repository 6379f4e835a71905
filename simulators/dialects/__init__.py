"""One module per analyser family's remote language."""

from simulators.dialects.base import Dialect
from simulators.dialects.cmt import Cmt
from simulators.dialects.ena import Ena
from simulators.dialects.fieldfox import FieldFox
from simulators.dialects.librevna import LibreVna
from simulators.dialects.litevna import LiteVna
from simulators.dialects.nanovna import NanoVna
from simulators.dialects.pna import Pna
from simulators.dialects.shockline import ShockLine
from simulators.dialects.siglent import Siglent
from simulators.dialects.vectorstar import VectorStar
from simulators.dialects.znb import Znb
from simulators.dialects.zva import Zva

DIALECTS: dict[str, type[Dialect]] = {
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
    "nanovna": NanoVna,
    "litevna": LiteVna,
}
