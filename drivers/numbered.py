"""The families whose traces are numbered, and the bus trigger that most of them have."""

from drivers.replies import parse_number, unquote
from drivers.scpi import ScpiDriver

_MOST_TRACES = 256


class NumberedTraces(ScpiDriver):
    axis_query = "SENS{ch}:FREQ:DATA?"

    def list_traces(self) -> dict[str, str]:
        return {str(n): unquote(self.shown_by(n)).upper() for n in range(1, self._count() + 1)}

    def shown_by(self, number: int) -> str:
        return self.ask(f"CALC{self.channel}:PAR{number}:DEF?")

    def add_trace(self, parameter: str) -> str:
        number = self._count() + 1

        def remove() -> None:
            # Only the last trace can go, and it stays if the operator has since made it theirs.
            if list(self.list_traces().values())[number - 1 :] == [parameter]:
                self.show_last_trace(number, False)

        self.undo.append(remove)
        self.show_last_trace(number, True)
        self.define(number, parameter)
        if self.list_traces().get(str(number)) not in (parameter, None):
            self.show_last_trace(number, False)
        return str(number)

    def define(self, number: int, parameter: str) -> None:
        self.write(f"CALC{self.channel}:PAR{number}:DEF {parameter}")

    def show_last_trace(self, number: int, shown: bool) -> None:
        self.write(f"CALC{self.channel}:PAR:COUN {number if shown else number - 1}")

    def _count(self) -> int:
        return int(self.ask_number(f"CALC{self.channel}:PAR:COUN?", 0, _MOST_TRACES))


class BusTriggered(NumberedTraces):
    # The channel is armed each time: if it were held, the trigger would sweep only the others.
    trigger = "INIT{ch}:CONT ON;:TRIG:SING"

    def take_trigger(self) -> None:
        self.change("TRIG:SOUR", "BUS", usual="INT")
        self.change_if_present("TRIG:SCOP", "ALL")
        self.change(f"INIT{self.channel}:CONT", "ON", usual="ON")

    def keep_active_trace(self) -> None:
        if reply := self.ask_optional(f"SERV:CHAN{self.channel}:TRAC:ACT?"):
            number = int(parse_number(self.link, reply, 1, _MOST_TRACES))
            self.on_exit(f"CALC{self.channel}:PAR{number}:SEL")


class ReadByParameter(BusTriggered):
    """Any parameter can be read, and is fresh if some trace drives its source port."""

    def serves(self, shown: str, parameter: str) -> bool:
        return shown in (f"S1{parameter[2]}", f"S2{parameter[2]}")

    def data_query(self, parameter: str) -> str:
        return f"SENS{self.channel}:DATA:CORR? {parameter}"
