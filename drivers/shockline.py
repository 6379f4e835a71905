"""Anritsu ShockLine."""

from drivers.numbered import NumberedTraces


class ShockLine(NumberedTraces):
    family = "Anritsu ShockLine"
    models = r"anritsu.*,MS46[135]\d\d"
    binary_format = "REAL"
    trigger = "SENS{ch}:HOLD:FUNC HOLD;:TRIG:SING"

    def choose_format(self) -> None:
        # Binary is documented for the sister series only. Without it, text comes in a block.
        self.binary = self.change("FORM:BORD", "SWAP", optional=True) and self.change(
            "FORM:DATA", self.binary_format, optional=True
        )

    def take_trigger(self) -> None:
        self.change(f"SENS{self.channel}:HOLD:FUNC", "HOLD")

    def data_query(self, parameter: str) -> str:
        return f"CALC{self.channel}:PAR{self.sources[parameter]}:DATA:SDAT?"
