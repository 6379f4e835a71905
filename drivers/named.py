"""The families whose traces have names: Keysight PNA and Rohde & Schwarz."""

from abc import abstractmethod
from typing import ClassVar

from drivers.replies import quote, unquote
from drivers.scpi import ScpiDriver

_PREFIX = "TUNER"


class NamedTraces(ScpiDriver):
    catalog_query: ClassVar[str]
    define: ClassVar[str]
    usual_byte_order: ClassVar[str]
    selected_data_query: ClassVar[str]
    most_ports = 9
    reports_sweep_time = True

    @abstractmethod
    def is_corrected(self, parameter: str) -> bool | None:
        """Whether one trace is. None leaves the answer to the channel's switch."""

    def prepare(self) -> None:
        super().prepare()
        # A one-path calibration leaves S22 raw, and a raw S22 would mislead the fit.
        first, *_, last = self.sources
        is_raw = last == self.dispensable and self.is_corrected(last) is False
        if is_raw and self.is_corrected(first) is not False:
            del self.sources[last]

    def read_correction(self) -> bool | None:
        states = {self.is_corrected(parameter) for parameter in self.sources}
        if False in states:
            return False
        return super().read_correction() if None in states else True

    def data_query(self, parameter: str) -> str:
        return self.about(parameter, self.selected_data_query)

    def about(self, parameter: str, query: str) -> str:
        """Selection and query share a line, so that no touch of the screen comes between them."""
        select = f"CALC{self.ch}:PAR:SEL {quote(self.sources[parameter])}"
        return f"{select};:{query.format(ch=self.ch)}"

    def choose_format(self) -> None:
        self.change("FORM", "REAL,64")
        self.change("FORM:BORD", "SWAP", usual=self.usual_byte_order)
        self.binary = True

    def list_traces(self) -> dict[str, str]:
        fields = unquote(self.ask(self.catalog_query.format(ch=self.ch))).split(",")
        # Pairs are counted from the end, where ours are. A comma in a name spoils the others.
        pairs = [*zip(fields[-2::-2], fields[::-2], strict=False)][::-1]
        return {
            name: parameter.strip().upper()
            for name, parameter in pairs
            if len(fields) % 2 == 0 or name.startswith(_PREFIX)
        }

    def keep_selection(self) -> None:
        select = f"CALC{self.ch}:PAR:SEL"
        if name := unquote(self.ask_optional(f"{select}?") or ""):
            self.on_exit(f"{select} {quote(name)}")

    def add_trace(self, parameter: str) -> str:
        name = f"{_PREFIX}{self.ch}_{parameter}"
        self.on_exit(f"CALC{self.ch}:PAR:DEL '{name}'")
        self.write(f"{self.define.format(ch=self.ch)} '{name}','{parameter}'")
        return name
