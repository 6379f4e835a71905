"""Keysight PNA, PNA-X, E5080 and Streamline."""

from drivers.named import NamedTraces
from drivers.replies import quote


class Pna(NamedTraces):
    family = "Keysight PNA"
    models = r"(keysight|agilent).*,(N52\d\d|E836\d|E5080|P[59]\d{3}|M9[3-8]\d\d)"
    active_channel_query = "SYST:ACT:CHAN?"
    catalog_query = "CALC{ch}:PAR:CAT:EXT?"
    define = "CALC{ch}:PAR:DEF:EXT"
    axis_query = "SENS{ch}:X?"
    # The source is set each time: on manual trigger, the old sweep would be read again.
    trigger = "TRIG:SOUR IMM;:SENS{ch}:SWE:MODE SING"

    def take_trigger(self) -> None:
        self.change(f"SENS{self.channel}:SWE:MODE", "HOLD")
        self.change("TRIG:SOUR", "IMM")

    def data_query(self, parameter: str) -> str:
        calculate = f"CALC{self.channel}"
        return f"{calculate}:PAR:SEL {quote(self.sources[parameter])};:{calculate}:DATA? SDATA"
