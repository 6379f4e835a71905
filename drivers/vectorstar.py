"""Anritsu VectorStar."""

from drivers.shockline import ShockLine

_NO_HEADER = 2


class VectorStar(ShockLine):
    family = "Anritsu VectorStar"
    models = r"anritsu.*,MS464\d"
    active_trace_query = "CALC{ch}:PAR:SEL?"

    def choose_format(self) -> None:
        super().choose_format()
        if self.ask_number("FDHX?", 0, _NO_HEADER, usual=1) == _NO_HEADER:
            self.on_exit(f"FDH{_NO_HEADER}")
            self.write("FDH1")

    def data_query(self, parameter: str) -> str:
        return self.about(parameter, "DATA:SDAT?")
