"""The families whose traces have names: Keysight PNA and Rohde & Schwarz."""

from typing import ClassVar

from drivers.replies import quote, unquote
from drivers.scpi import ScpiDriver

_PREFIX = "TUNER"


class NamedTraces(ScpiDriver):
    catalog_query: ClassVar[str]
    define: ClassVar[str]
    usual_byte_order: ClassVar[str]
    reports_sweep_time = True

    def choose_format(self) -> None:
        self.change("FORM", "REAL,64")
        self.change("FORM:BORD", "SWAP", usual=self.usual_byte_order)
        self.binary = True

    def list_traces(self) -> dict[str, str]:
        fields = unquote(self.ask(self.catalog_query.format(ch=self.channel))).split(",")
        # Pairs are counted from the end, where ours are. A comma in a name spoils the others.
        pairs = [*zip(fields[-2::-2], fields[::-2], strict=False)][::-1]
        return {
            name: parameter.strip().upper()
            for name, parameter in pairs
            if len(fields) % 2 == 0 or name.startswith(_PREFIX)
        }

    def keep_selection(self) -> None:
        select = f"CALC{self.channel}:PAR:SEL"
        if name := unquote(self.ask_optional(f"{select}?") or ""):
            self.on_exit(f"{select} {quote(name)}")

    def add_trace(self, parameter: str) -> str:
        name = f"{_PREFIX}{self.channel}_{parameter}"
        self.on_exit(f"CALC{self.channel}:PAR:DEL '{name}'")
        self.write(f"{self.define.format(ch=self.channel)} '{name}','{parameter}'")
        return name
