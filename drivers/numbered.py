"""The families whose traces are numbered, and the bus trigger that most of them have."""

import re
from typing import ClassVar

from drivers.base import Step
from drivers.replies import parse_number, unquote
from drivers.scpi import ScpiDriver

_MOST_TRACES = 256


class NumberedTraces(ScpiDriver):
    axis_query = "SENS{ch}:FREQ:DATA?"
    active_trace_query: ClassVar[str | None] = None

    def keep_selection(self) -> None:
        query = self.active_trace_query
        if query and (reply := self.ask_optional(query.format(ch=self.ch))):
            number = int(parse_number(self.link, reply, 1, _MOST_TRACES))
            self.on_exit(f"CALC{self.ch}:PAR{number}:SEL")

    def about(self, parameter: str, query: str) -> str:
        """Selection and query share a line, so that no touch of the screen comes between them."""
        return f"CALC{self.ch}:PAR{self.sources[parameter]}:SEL;:CALC{self.ch}:{query}"

    def carry_out(self, step: Step) -> None:
        match step:
            case ("remove", int(number), parameter):
                # Only the last trace can go, and it stays if the operator has since made it theirs.
                if list(self.list_traces().values())[number - 1 :] in ([parameter], [""]):
                    self.show_last_trace(number, False)
            case _:
                super().carry_out(step)

    def list_traces(self) -> dict[str, str]:
        return {str(n): unquote(self.shown_by(n)).upper() for n in range(1, self._count() + 1)}

    def shown_by(self, number: int) -> str:
        return self.ask(f"CALC{self.ch}:PAR{number}:DEF?")

    def add_trace(self, parameter: str) -> str:
        number = self._count() + 1
        self.note("remove", number, parameter)
        self.show_last_trace(number, True)
        self.define(number, parameter)
        if self.list_traces().get(str(number)) not in (parameter, None):
            self.show_last_trace(number, False)
        return str(number)

    def define(self, number: int, parameter: str) -> None:
        self.write(f"CALC{self.ch}:PAR{number}:DEF {parameter}")

    def show_last_trace(self, number: int, shown: bool) -> None:
        self.write(f"CALC{self.ch}:PAR:COUN {number if shown else number - 1}")

    def _count(self) -> int:
        return int(self.ask_number(f"CALC{self.ch}:PAR:COUN?", 0, _MOST_TRACES))


class BusTriggered(NumberedTraces):
    # The channel is armed each time: if it were held, the trigger would sweep only the others.
    trigger = "INIT{ch}:CONT ON;:TRIG:SING"
    port_count_query = "SERV:PORT:COUN?"

    def take_trigger(self) -> None:
        self.change("TRIG:SOUR", "BUS", usual="INT")
        self.change_if_present("TRIG:SCOP", "ALL")
        self.change(f"INIT{self.ch}:CONT", "ON", usual="ON")

    def passes_per_trigger(self, average: int) -> int:
        return average if average > 1 and self.ask_switch("TRIG:AVER?") else 1


class ReadByParameter(BusTriggered):
    """Any parameter can be read, and is fresh if some trace drives its source port."""

    def serves(self, shown: str, parameter: str) -> bool:
        return bool(re.fullmatch(rf"S\d{parameter[2]}", shown))

    def data_query(self, parameter: str) -> str:
        return f"SENS{self.ch}:DATA:CORR? {parameter}"
