"""Siglent SNA5000A. No binary format is known for it."""

from drivers.numbered import ReadByParameter


class Siglent(ReadByParameter):
    family = "Siglent SNA"
    models = r"siglent.*,SNA"
    axis_query = "CALC{ch}:DATA:XAXIS?"

    def show_last_trace(self, number: int, shown: bool) -> None:
        self.write(f"DISP:WIND{self.channel}:TRAC{number} {int(shown)}")
