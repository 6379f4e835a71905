"""Siglent SNA5000A. No binary format is known for it."""

from functools import cached_property

from drivers.numbered import ReadByParameter


class Siglent(ReadByParameter):
    family = "Siglent SNA"
    models = r"siglent.*,SNA"
    axis_query = "CALC{ch}:DATA:XAXIS?"

    @cached_property
    def _added(self) -> dict[int, str]:
        return {}

    def shown_by(self, number: int) -> str:
        # On a model that cannot say, only the traces added here are known to drive their ports.
        shown = self.ask_optional(f"CALC{self.ch}:PAR{number}:DEF?")
        return shown or self._added.get(number, "")

    def define(self, number: int, parameter: str) -> None:
        super().define(number, parameter)
        self._added[number] = parameter

    def show_last_trace(self, number: int, shown: bool) -> None:
        self.write(f"DISP:WIND{self.ch}:TRAC{number} {int(shown)}")
