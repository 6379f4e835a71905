"""Rohde & Schwarz ZNB, ZNA and ZNL."""

from drivers.named import NamedTraces


class Znb(NamedTraces):
    family = "Rohde & Schwarz ZNB"
    models = r"rohde.*,ZN[ABCDL]"
    active_channel_query = "INST:NSEL?"
    port_count_query = "INST:PORT:COUN?"
    catalog_query = "CALC{ch}:PAR:CAT?"
    define = "CALC{ch}:PAR:SDEF"
    usual_byte_order = "SWAP"
    axis_query = "CALC{ch}:DATA:STIM?"
    selected_data_query = "CALC{ch}:DATA? SDAT"
    trigger = "INIT{ch}:IMM"
    go_to_local = "@LOC"

    def take_trigger(self) -> None:
        self.change(f"INIT{self.ch}:CONT", "OFF")
        # Under remote control the screen is blank unless it is asked for.
        self.change_if_present("SYST:DISP:UPD", "ON")

    def passes_per_trigger(self, average: int) -> int:
        return int(self.ask_number(f"SENS{self.ch}:SWE:COUN?", 1, 1e5, usual=1))

    def is_corrected(self, parameter: str) -> bool | None:
        # Outside the calibrated range the switch stays on, and only the trace's label says so.
        label = self.ask_optional(self.about(parameter, "SENS{ch}:CORR:SST?")) or ""
        return False if "OFF" in label.upper() else None
