"""Keysight PNA, PNA-X, E5080 and Streamline."""

from drivers.named import NamedTraces
from drivers.replies import quote


class Pna(NamedTraces):
    family = "Keysight PNA"
    models = r"(keysight|agilent).*,(N52\d\d|E836\d|E5080|P[59]\d{3}|M9[3-8]\d\d)"
    active_channel_query = "SYST:ACT:CHAN?"
    catalog_query = "CALC{ch}:PAR:CAT:EXT?"
    define = "CALC{ch}:PAR:DEF:EXT"
    usual_byte_order = "NORM"
    axis_query = "SENS{ch}:X?"
    # The source is set each time: on manual trigger, the old sweep would be read again.
    trigger = "TRIG:SOUR IMM;:SENS{ch}:SWE:MODE SING"

    def prepare(self) -> None:
        super().prepare()
        # A one-path calibration leaves S22 raw, and a raw S22 would mislead the fit.
        if "S22" in self.sources and self._is_corrected("S11") and not self._is_corrected("S22"):
            del self.sources["S22"]

    def take_trigger(self) -> None:
        self.change(f"SENS{self.channel}:SWE:MODE", "HOLD")
        self.change("TRIG:SOUR", "IMM")

    def read_correction(self) -> bool | None:
        states = [self._is_corrected(parameter) for parameter in self.sources]
        return super().read_correction() if None in states else all(states)

    def data_query(self, parameter: str) -> str:
        return self._about(parameter, "DATA? SDATA")

    def _is_corrected(self, parameter: str) -> bool | None:
        return self.ask_switch(self._about(parameter, "CORR:STAT?"))

    def _about(self, parameter: str, query: str) -> str:
        """Selection and query share a line, so that no touch of the screen comes between them."""
        calculate = f"CALC{self.channel}"
        return f"{calculate}:PAR:SEL {quote(self.sources[parameter])};:{calculate}:{query}"
