"""The `SIM:` commands, through which a script plays the operator. All dialects have them."""

import json

from simulators.commands import CommandError, CommandTable, integer, number, split_line, string
from simulators.dialects.base import Dialect
from simulators.faults import Faults
from simulators.unit import SimulatorError, Unit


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
                "SIMulator:FAULt": self._fault,
            },
            int,
        )

    @staticmethod
    def is_addressed(line: bytes) -> bool:
        return line.lstrip(b" \t:").upper().startswith((b"SIM:", b"SIMULATOR:"))

    def respond(self, line: bytes) -> bytes:
        text = line.decode(errors="replace")
        asked, replies = text.split()[0].endswith("?"), []
        try:
            for header, arguments in split_line(text):
                if header.startswith("*"):
                    replies.append(self._dialect.respond(f"{header}\n").decode("latin-1").strip())
                    continue
                asked = header.endswith("?")
                reply = self._table.run(header.removesuffix("?"), arguments)
                replies += [str(reply)] if asked else []
        except (CommandError, SimulatorError) as error:
            if asked:
                replies.append(f"ERROR {error}")
            else:
                self._dialect.queue_error(error.code if isinstance(error, CommandError) else -224)
        return f"{';'.join(filter(None, replies))}\n".encode() if any(replies) else b""

    def _turn(self, screw: str, turns: str) -> str:
        return (
            f"{self._analyser.unit.turn(string(screw, bare=True), number(turns, -1e9, 1e9)):.12g}"
        )

    def _next_unit(self) -> str:
        self._seed += 1
        self._analyser.unit = Unit(self._analyser.unit.plan, None, self._seed)
        return "OK"

    def _fault(self, kind: str, after: str = "0") -> str:
        self._faults.arm(string(kind, bare=True).lower(), integer(after, 0, 10**6))
        return "OK"
