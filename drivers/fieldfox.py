"""Keysight FieldFox. It is read as text, since the byte order of its blocks is not known."""

from drivers.errors import DriverError
from drivers.numbered import NumberedTraces
from drivers.replies import unquote


class FieldFox(NumberedTraces):
    family = "Keysight FieldFox"
    models = r"(keysight|agilent).*,N99\d\d"
    point_overhead_s = 2e-3
    has_channels = False
    most_ports = 2
    reports_sweep_time = True
    if_bandwidth_query = "SENS:BWID?"
    average_mode_query = "AVER:MODE?"
    # `SENS:CORR?` counts the factory's calibration, which ends at the connectors.
    correction_switch = "SENS:CORR:USER"
    sweep_type = None
    trigger = "INIT:CONT 0;:INIT:IMM"

    def prepare(self) -> None:
        # A change of mode is said to reset it, so that is left to the operator.
        if unquote(self.ask("INST?")).upper() != "NA":
            raise DriverError("The FieldFox is not in NA mode. Choose that with its Mode key.")
        super().prepare()

    def keep_selection(self) -> None:
        """The active trace cannot be asked. The layout changes with the number of traces."""
        self.on_exit("CALC:PAR1:SEL")
        if self.ask_optional("DISP:WIND:SPL?") is not None:
            self.keep("DISP:WIND:SPL")

    def choose_format(self) -> None:
        self.change("FORM", "ASC,0")

    def take_trigger(self) -> None:
        self.change("INIT:CONT", "0", usual="1")

    def restart_average(self) -> int:
        if (count := int(self.ask_number("AVER:COUN?", 1, 65536, usual=1))) > 1:
            self.write("AVER:CLE")
        return count

    def data_query(self, parameter: str) -> str:
        return self.about(parameter, "DATA:SDATA?")
