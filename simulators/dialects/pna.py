"""Keysight PNA, PNA-X, E5080 and Streamline."""

from collections.abc import Iterable

import numpy as np

from simulators.analyser import Analyser, Channel
from simulators.commands import (
    CommandError,
    Handler,
    accept,
    boolean,
    choice,
    integer,
    number,
    string,
)
from simulators.dialects.named import NamedTraces
from simulators.display import displayed

_SNP_FORMS = {"RI": ("REAL", "IMAG"), "MA": ("MLIN", "PHAS")}


class Pna(NamedTraces):
    identity = "Keysight Technologies,N5227B,SIMULATED,A.10.49.04"
    most_points = 100001
    trace_names = ("CH1_S11_1", "CH1_S21_2")
    internal_trigger = "IMM"
    quote = '"'

    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self._snp_format = "AUTO"
        self._groups = 1

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {
            "SYSTem:ACTive:CHANnel?": lambda: self.show(self.panel.active_channel),
            "SYSTem:CAPability:HARDware:PORTs:COUNt?": lambda: self.show(self.analyser.ports),
            **self.options(
                "TRIGger[:SEQuence]:SOURce", "trigger_source", "IMMediate", "EXTernal", "MANual"
            ),
            "SENSe@:SWEep:MODE": self._set_mode,
            "SENSe@:SWEep:MODE?": self._mode,
            **self.setting("INITiate@:CONTinuous", "continuous", boolean),
            "INITiate@[:IMMediate]": self._initiate,
            "SENSe@:SWEep:GROups:COUNt": self._set_groups,
            "SENSe@:SWEep:GROups:COUNt?": lambda _: self.show(self._groups),
            # Accepted and checked, but the simulated sweep keeps its own pace.
            "SENSe@:SWEep:TIME": lambda _, seconds: accept(number(seconds, 0, 86400)),
            **self.options("SENSe@:AVERage:MODE", "average_mode", "SWEep", "POINt"),
            "SENSe@:X[:VALues]?": self.axis,
            "CALCulate@:X[:VALues]?": self.axis,
            "CALCulate@:PARameter:CATalog[:EXTended]?": lambda channel: self.quoted(
                self.catalog(channel) or "NO CATALOG"
            ),
            "CALCulate@:PARameter[:DEFine]:EXTended": self.define,
            "CALCulate@:PARameter:COUNt?": lambda channel: self.show(len(channel.traces)),
            "CALCulate@:PARameter:MNUMber": lambda channel, n: self.select_number(
                channel, integer(n, 1, 2000)
            ),
            "CALCulate@:PARameter:MNUMber?": lambda channel: self.show(self.active_trace(channel)),
            "CALCulate#:PARameter:DELete:ALL": self._delete_all,
            "CALCulate@:CORRection:INDicator?": lambda c: "MAST" if c.corrected else "NONE",
            "CALCulate@:CORRection[:STATe]?": lambda channel: self.show(
                channel.corrects(int(self.selected(channel).parameter[2]))
            ),
            "SYSTem:CHANnels:CATalog?": lambda: self._listed(self.panel.channels),
            "SYSTem:MEASurement:CATalog?": lambda n="1": self._numbers(integer(n, 1, 200)),
            "CALCulate@:MEASure#:PARameter": lambda channel, n, name: self.redefine(
                channel, n, string(name)
            ),
            "CALCulate@:MEASure#:PARameter?": lambda channel, n: self.quoted(
                self.trace(channel, n).parameter
            ),
            "CALCulate@:MEASure#:X[:VALues]?": lambda channel, _: self.axis(channel),
            "CALCulate@:MEASure#:DATA:SDATA?": self.numbered_data,
            "CALCulate@:DATA:SNP:PORTs?": self._snp,
            "MMEMory:STORe:TRACe:FORMat:SNP": self._set_snp_format,
            "MMEMory:STORe:TRACe:FORMat:SNP?": lambda: self._snp_format,
            "DISPlay:WINDow#:CATalog?": self._numbers,
            "DISPlay:WINDow#:TRACe#:FEED": lambda _window, _trace, name: self.show_trace(name),
        }

    def _listed(self, numbers: Iterable[int]) -> str:
        return self.quoted(",".join(map(str, numbers)) or "EMPTY")

    def _numbers(self, channel: int) -> str:
        """Measurements count from 1 in each channel, and each channel has its own window."""
        return self._listed(range(1, len(self.channel(channel).traces) + 1))

    def _set_mode(self, channel: Channel, text: str) -> None:
        mode = choice(text, "HOLD", "CONTinuous", "GROups", "SINGle")
        channel.continuous = mode == "CONT"
        if self.panel.trigger_source == "IMM":
            for _ in range({"SING": 1, "GRO": self._groups}.get(mode, 0)):
                self.analyser.trigger(channel)

    def _initiate(self, channel: Channel) -> None:
        if channel.continuous and self.panel.trigger_source != "MAN":
            raise CommandError(-213)
        self.analyser.trigger(channel)

    def _delete_all(self, _: int) -> None:
        for channel in self.panel.channels.values():
            channel.traces, channel.selected = [], None

    def _mode(self, channel: Channel) -> str:
        return "CONT" if channel.continuous else "SING" if self.analyser.remaining_s else "HOLD"

    def _set_groups(self, _: Channel, count: str) -> None:
        self._groups = integer(count, 1, 999)

    def _set_snp_format(self, text: str) -> None:
        self._snp_format = choice(text, "MA", "DB", "RI", "AUTO")

    def _snp(self, channel: Channel, ports: str) -> bytes:
        """The frequencies, then two rows for each parameter in Touchstone's order."""
        if string(ports).replace(" ", "") != "1,2":
            raise CommandError(-224)
        rows = [channel.frequency_hz]
        for parameter in ("S11", "S21", "S12", "S22"):
            s = self.analyser.read_calibrated(channel, parameter)
            for form in _SNP_FORMS.get(self._snp_format, ("MLOG", "PHAS")):
                rows += displayed(s, form)
        return self.array(np.concatenate(rows))
