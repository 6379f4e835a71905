"""The `SIM:` commands, through which a script plays the operator. All dialects have them."""

import json
import re

import numpy as np

from simulators.commands import (
    CommandError,
    CommandTable,
    boolean,
    choice,
    integer,
    number,
    split_line,
    string,
)
from simulators.dialects.base import Dialect
from simulators.faults import Faults
from simulators.unit import SimulatorError, Unit

_OURS = r"[ \t:]*SIM(ULATOR)?:"


class ScriptCommands:
    """Sent with `?`, a command answers one line: its result, or `ERROR` and the reason."""

    def __init__(self, dialect: Dialect, faults: Faults, seed: int) -> None:
        self._dialect, self._analyser = dialect, dialect.analyser
        self._faults, self._seed = faults, seed
        self._table = CommandTable(
            {
                "SIMulator:TURN": self._turn,
                "SIMulator:SCRews": lambda: json.dumps(self._analyser.unit.turns),
                "SIMulator:DELTas": lambda: json.dumps(self._analyser.unit.deltas()),
                "SIMulator:NEXT": self._next_unit,
                "SIMulator:REMove": self._remove_unit,
                "SIMulator:HOOKup": self._hookup,
                "SIMulator:LOAD": self._load,
                "SIMulator:FAULt": self._fault,
                "SIMulator:OUTage": self._outage,
                "SIMulator:CORRection": self._correction,
            },
            int,
        )

    @staticmethod
    def is_addressed(line: bytes) -> bool:
        return bool(re.search(f"(^|;){_OURS}", line.decode("latin-1"), re.IGNORECASE))

    def respond(self, line: bytes) -> bytes:
        """The analyser's own commands may share the line."""
        text = line.decode(errors="replace")
        asked, replies = text.split()[0].endswith("?"), []
        try:
            for header, arguments in split_line(text):
                asked = header.endswith("?")
                if re.match(_OURS, header, re.IGNORECASE):
                    reply = self._table.run(header.removesuffix("?"), arguments)
                    replies.append(str(reply).encode() if asked else b"")
                else:
                    command = f"{header} {','.join(arguments)}\n".encode().decode("latin-1")
                    replies.append(self._dialect.respond(command).removesuffix(b"\n"))
        except (CommandError, SimulatorError) as error:
            if asked:
                replies.append(f"ERROR {error}".encode())
            else:
                self._dialect.queue_error(error.code if isinstance(error, CommandError) else -224)
        return b";".join(filter(None, replies)) + b"\n" if any(replies) else b""

    def _turn(self, screw: str, turns: str) -> str:
        return (
            f"{self._analyser.unit.turn(string(screw, bare=True), number(turns, -1e9, 1e9)):.12g}"
        )

    def _next_unit(self, state: str = "RANDOM") -> str:
        tuned = choice(state, "RANDOM", "TUNED") == "TUNED"
        self._seed += 1
        self._analyser.unit = Unit(self._analyser.unit.plan, {} if tuned else None, self._seed)
        self._analyser.device = None
        return "OK"

    def _remove_unit(self) -> str:
        open_ports = np.eye(len(self._analyser.wiring), dtype=complex)
        self._analyser.device = lambda hertz: np.tile(open_ports, (len(hertz), 1, 1))
        return "OK"

    def _hookup(
        self, first: str, second: str, third: str = "", fourth: str = "", fifth: str = ""
    ) -> str:
        typed = filter(None, (first, second, third, fourth, fifth))
        self._analyser.connect(tuple(integer(port, 1, 9) - 1 for port in typed))
        return "OK"

    def _load(self, state: str) -> str:
        self._analyser.has_loads = boolean(state)
        return "OK"

    def _outage(self, state: str) -> str:
        self._faults.outage = boolean(state)
        return "OK"

    def _correction(self, state: str) -> str:
        for channel in self._analyser.panel.channels.values():
            channel.corrected = boolean(state)
        return "OK"

    def _fault(self, kind: str, after: str = "0") -> str:
        self._faults.arm(string(kind, bare=True).lower(), integer(after, 0, 10**6))
        return "OK"
