"""The families whose traces have names: Keysight PNA and Rohde & Schwarz."""

import re
from typing import ClassVar

from drivers.replies import quote, unquote
from drivers.scpi import ScpiDriver


class NamedTraces(ScpiDriver):
    catalog_query: ClassVar[str]
    define: ClassVar[str]
    binary_format = "REAL,64"
    reports_sweep_time = True

    def list_traces(self) -> dict[str, str]:
        fields = unquote(self.ask(self.catalog_query.format(ch=self.channel))).split(",")
        traces, name = {}, list[str]()
        for field in fields:
            # A name may hold commas, so a pair ends only at a field that looks like a parameter.
            if name and re.fullmatch(r"\s*[A-Za-z]+\d*[\d_/(][\w/()]*\s*|\s*[A-D]\s*", field):
                traces[",".join(name)], name = field.strip().upper(), []
            else:
                name.append(field)
        return traces

    def keep_selection(self) -> None:
        select = f"CALC{self.channel}:PAR:SEL"
        if name := unquote(self.ask_optional(f"{select}?") or ""):
            self.on_exit(f"{select} {quote(name)}")

    def add_trace(self, parameter: str) -> str:
        name = f"TUNER{self.channel}_{parameter}"
        self.on_exit(f"CALC{self.channel}:PAR:DEL '{name}'")
        self.write(f"{self.define.format(ch=self.channel)} '{name}','{parameter}'")
        return name
