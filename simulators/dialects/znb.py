"""Rohde & Schwarz ZNB, ZNA and ZNL."""

import numpy as np

from simulators.analyser import Analyser, Channel, Trace
from simulators.commands import CommandError, Handler, boolean, choice, integer, string
from simulators.dialects.named import NamedTraces
from simulators.dialects.scpi import interleaved

_GROUP = ("S11", "S12", "S21", "S22")
_GROUP_PREFIX = "Ch_SG_"


class Znb(NamedTraces):
    identity = "Rohde-Schwarz,ZNB8-2Port,SIMULATED,2.90.1.125"
    most_points = 100001
    no_error = '0,"No error"'
    integer_form = "{:d}"
    quote = "'"
    go_to_local = "@LOC"

    def __init__(self, analyser: Analyser) -> None:
        super().__init__(analyser)
        self.panel.byte_order = "SWAP"

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {
            "INSTrument:NSELect?": lambda: self.show(self.panel.active_channel),
            "INSTrument:PORT:COUNt?": lambda: self.show(self.analyser.ports),
            **self.setting("INITiate@:CONTinuous", "continuous", boolean),
            **self.setting("SYSTem:DISPlay:UPDate", "remote_display", boolean),
            "SENSe@:CORRection:SSTate?": lambda channel: self.quoted(
                "Cal" if channel.corrects(int(self.selected(channel).parameter[2])) else "Cal Off"
            ),
            "INITiate@[:IMMediate]": self._initiate,
            "INITiate[:IMMediate]:ALL": self._initiate_all,
            "INITiate:CONTinuous:ALL": self._set_all_continuous,
            "SYSTem:LANGuage?": lambda: self.quoted("SCPI"),
            **self.setting(
                "SENSe@:SWEep:COUNt", "sweeps_per_trigger", lambda n: integer(n, 1, 999)
            ),
            "CALCulate@:PARameter:CATalog?": lambda channel: self.quoted(self.catalog(channel)),
            "CALCulate@:PARameter:SDEFine": self._define_active,
            "CALCulate@:PARameter:DEFine:SGRoup": self._define_group,
            "CALCulate@:PARameter:DEFine:SGRoup?": lambda channel: (
                "1,2" if _has_group(channel) else "NONE"
            ),
            "CALCulate@:PARameter:DELete:SGRoup": self._delete_group,
            "DISPlay[:WINDow#]:TRACe:EFEed": lambda _, name: self.show_trace(name),
            "CALCulate@:DATA:STIMulus?": self.axis,
            "CALCulate#:DATA:TRACe?": self._trace_data,
            "CALCulate@:DATA:SGRoup?": self._group_data,
            "CALCulate@:DATA:CALL?": self._calibrated_data,
            "CALCulate@:DATA:CALL:CATalog?": lambda _: self.quoted(",".join(_GROUP)),
        }

    def _initiate(self, channel: Channel) -> None:
        if channel.continuous:
            raise CommandError(-213)
        self.analyser.trigger(channel)

    def _initiate_all(self) -> None:
        for channel in self.panel.channels.values():
            self._initiate(channel)

    def _set_all_continuous(self, state: str) -> None:
        for channel in self.panel.channels.values():
            channel.continuous = boolean(state)

    def _define_active(self, channel: Channel, name: str, parameter: str) -> None:
        string(parameter)
        self.define(channel, name, parameter)
        self.select(channel, name)

    def _trace_data(self, _: int, name: str, kind: str) -> bytes:
        return self.trace_data(*self.find(name), kind)

    def _define_group(self, channel: Channel, first: str, second: str) -> None:
        if (first, second) != ("1", "2"):
            raise CommandError(-222)
        self._delete_group(channel)
        channel.traces += [Trace(_GROUP_PREFIX + each, self.parameter(each)) for each in _GROUP]

    def _delete_group(self, channel: Channel) -> None:
        channel.traces = [t for t in channel.traces if not t.name.startswith(_GROUP_PREFIX)]

    def _group_data(self, channel: Channel, kind: str) -> bytes:
        choice(kind, "SDATa")
        if not _has_group(channel):
            raise CommandError(-221)
        traces = [self.analyser.read(channel, parameter) for parameter in _GROUP]
        return self.array(interleaved(np.concatenate(traces)))

    def _calibrated_data(self, channel: Channel, kind: str) -> bytes:
        choice(kind, "SDATa")
        if not channel.corrects(2):
            raise CommandError(-221)
        traces = [self.analyser.read_calibrated(channel, parameter) for parameter in _GROUP]
        return self.array(interleaved(np.concatenate(traces)))


def _has_group(channel: Channel) -> bool:
    return any(trace.name.startswith(_GROUP_PREFIX) for trace in channel.traces)
