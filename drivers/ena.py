"""Keysight ENA E5071C, E5061B and E5063A."""

from drivers.numbered import BusTriggered


class Ena(BusTriggered):
    family = "Keysight ENA"
    models = r"(keysight|agilent).*,E50[67]\d"
    active_channel_query = "SERV:CHAN:ACT?"
    active_trace_query = "SERV:CHAN{ch}:TRAC:ACT?"
    reports_sweep_time = True

    def choose_format(self) -> None:
        self.change("FORM:DATA", "REAL", usual="ASC")
        self.change("FORM:BORD", "SWAP", usual="NORM")
        self.binary = True

    def data_query(self, parameter: str) -> str:
        return self.about(parameter, "DATA:SDAT?")
