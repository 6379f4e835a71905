"""Siglent SNA5000A. No binary format is known for it."""

from drivers.link import Link
from drivers.numbered import ReadByParameter


class Siglent(ReadByParameter):
    family = "Siglent SNA"
    models = r"siglent.*,SNA"
    axis_query = "CALC{ch}:DATA:XAXIS?"

    def __init__(self, link: Link, identity: str, channel: int | None, forward_only: bool) -> None:
        super().__init__(link, identity, channel, forward_only)
        self._added: dict[int, str] = {}

    def shown_by(self, number: int) -> str:
        # On a model that cannot say, only the traces added here are known to drive their ports.
        shown = self.ask_optional(f"CALC{self.channel}:PAR{number}:DEF?")
        return shown or self._added.get(number, "")

    def define(self, number: int, parameter: str) -> None:
        super().define(number, parameter)
        self._added[number] = parameter

    def show_last_trace(self, number: int, shown: bool) -> None:
        self.write(f"DISP:WIND{self.channel}:TRAC{number} {int(shown)}")
