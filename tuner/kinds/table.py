"""Which kind of device a design is."""

from tuner.kinds.bandpass import Bandpass
from tuner.kinds.kind import Kind
from tuner.kinds.lowpass import Lowpass
from tuner.kinds.multiplexer import MultiplexerKind
from tuner.model.band import Band, LowpassBand
from tuner.model.design import Design
from tuner.model.multiplexer import MultiplexerBand

_BY_BAND: dict[type[Band], Kind] = {
    Band: Bandpass(),
    LowpassBand: Lowpass(),
    MultiplexerBand: MultiplexerKind(),
}


def kind_of(design: Design) -> Kind:
    return _BY_BAND[type(design.band)]
