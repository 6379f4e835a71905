"""Keysight PNA, PNA-X, E5080, E5081 and Streamline."""

from drivers.named import NamedTraces


class Pna(NamedTraces):
    family = "Keysight PNA"
    models = r"(keysight|agilent).*,(N52\d\d|E836\d|E508\d|P[59]\d{3}|M9[3-8]\d\d)"
    active_channel_query = "SYST:ACT:CHAN?"
    port_count_query = "SYST:CAP:HARD:PORT:COUN?"
    average_mode_query = "SENS{ch}:AVER:MODE?"
    catalog_query = "CALC{ch}:PAR:CAT:EXT?"
    define = "CALC{ch}:PAR:DEF:EXT"
    usual_byte_order = "NORM"
    axis_query = "SENS{ch}:X?"
    selected_data_query = "CALC{ch}:DATA? SDATA"
    # The source is set each time: on manual trigger, the old sweep would be read again.
    trigger = "TRIG:SOUR IMM;:SENS{ch}:SWE:MODE SING"

    def take_trigger(self) -> None:
        self.change(f"SENS{self.ch}:SWE:MODE", "HOLD")
        self.change("TRIG:SOUR", "IMM")

    def is_corrected(self, parameter: str) -> bool | None:
        return self.ask_switch(self.about(parameter, "CALC{ch}:CORR:STAT?"))
