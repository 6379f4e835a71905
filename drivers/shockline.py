"""Anritsu ShockLine."""

from drivers.numbered import NumberedTraces


class ShockLine(NumberedTraces):
    family = "Anritsu ShockLine"
    models = r"anritsu.*,MS46[135]\d\d"
    trigger = "SENS{ch}:HOLD:FUNC HOLD;:TRIG:SING"
    average_mode_query = "SENS{ch}:AVER:TYP?"
    go_to_local = "RTL"

    def choose_format(self) -> None:
        # Binary is documented for the sister series only. Without it, text comes in a block.
        ordered = self.change_if_present("FORM:BORD", "SWAP")
        self.binary = self.change_if_present("FORM:DATA", "REAL" if ordered else "ASC") and ordered

    def take_trigger(self) -> None:
        self.change(f"SENS{self.ch}:HOLD:FUNC", "HOLD")

    def data_query(self, parameter: str) -> str:
        return f"CALC{self.ch}:PAR{self.sources[parameter]}:DATA:SDAT?"
