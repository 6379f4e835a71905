"""Rohde & Schwarz ZNB, ZNA, ZVA and ZNL."""

from drivers.named import NamedTraces
from drivers.replies import quote


class Znb(NamedTraces):
    family = "Rohde & Schwarz ZNB"
    models = r"rohde.*,(ZN[ABCDL]|ZV[ABT])"
    active_channel_query = "INST:NSEL?"
    catalog_query = "CALC{ch}:PAR:CAT?"
    define = "CALC{ch}:PAR:SDEF"
    usual_byte_order = "SWAP"
    axis_query = "CALC{ch}:DATA:STIM?"
    trigger = "INIT{ch}:IMM"

    def take_trigger(self) -> None:
        self.change(f"INIT{self.channel}:CONT", "OFF")
        # Under remote control the screen is blank unless it is asked for.
        self.change_if_present("SYST:DISP:UPD", "ON")

    def read_correction(self) -> bool | None:
        # Outside the calibrated range the switch stays on, and only the trace's label says so.
        label = self.ask_optional(f"SENS{self.channel}:CORR:SST?") or ""
        return False if "OFF" in label.upper() else super().read_correction()

    def data_query(self, parameter: str) -> str:
        return f"CALC:DATA:TRAC? {quote(self.sources[parameter])},SDAT"
