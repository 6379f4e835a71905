"""Copper Mountain S2VNA and S4VNA. On a socket they send text only."""

from drivers.numbered import ReadByParameter


class Cmt(ReadByParameter):
    family = "Copper Mountain"
    models = r"^(CMT|Planar|Copper Mountain[^,]*),"
    active_channel_query = "SERV:CHAN:ACT?"
    active_trace_query = "SERV:CHAN{ch}:TRAC:ACT?"

    def choose_format(self) -> None:
        # The Linux server ignores the setting, never answers its query, and always sends text.
        self.change("FORM:DATA", "ASC", usual="ASC")
        self.clear_errors()
