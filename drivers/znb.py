"""Rohde & Schwarz ZNB, ZNA, ZVA and ZNL."""

from drivers.named import NamedTraces
from drivers.replies import quote


class Znb(NamedTraces):
    family = "Rohde & Schwarz ZNB"
    models = r"rohde.*,(ZN[ABCDL]|ZV[ABT])"
    active_channel_query = "INST:NSEL?"
    catalog_query = "CALC{ch}:PAR:CAT?"
    define = "CALC{ch}:PAR:SDEF"
    axis_query = "CALC{ch}:DATA:STIM?"
    trigger = "INIT{ch}:IMM"

    def take_trigger(self) -> None:
        self.change(f"INIT{self.channel}:CONT", "OFF")

    def data_query(self, parameter: str) -> str:
        return f"CALC:DATA:TRAC? {quote(self.sources[parameter])},SDAT"
