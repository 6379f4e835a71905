"""Commands and replies as lines, and finding out which queries a model has."""

from abc import abstractmethod

from drivers import replies
from drivers.base import Driver
from drivers.link import Link

# By IEEE 488.2 a new message may discard a reply that was not read, and queue this error.
_INTERRUPTED = "-410"


class TextDriver(Driver):
    def __init__(self, link: Link, identity: str, channel: int | None, forward_only: bool) -> None:
        super().__init__(link, identity, channel, forward_only)
        self.has_query: dict[str, bool] = {}
        """What `ask_optional` has found out."""

    @abstractmethod
    def take_errors(self) -> list[str]:
        """Read the analyser's errors, which clears them."""

    def clear_errors(self) -> None:
        self.take_errors()

    def write(self, command: str, patience_s: float | None = None) -> None:
        self.link.send(command.encode("latin-1") + b"\n", patience_s)

    def ask(self, query: str, patience_s: float | None = None) -> str:
        self.write(query, patience_s)
        return replies.read_line(self.link)

    def ask_number(
        self, query: str, low: float = 0, high: float = 1e15, *, usual: float | None = None
    ) -> float:
        """`usual` stands in for the reply of a model that lacks the query."""
        reply = self.ask(query) if usual is None else self.ask_optional(query) or str(usual)
        return replies.parse_number(self.link, reply, low, high)

    def ask_optional(self, query: str) -> str | None:
        """The reply, or None from a model that lacks the query and only notes an error."""
        if query in self.has_query:
            return self.ask(query) if self.has_query[query] else None
        self.write(query)
        reply = self._overtake(query) if self.link.hesitates() else replies.read_line(self.link)
        self.has_query[query] = reply is not None
        return reply

    def run_sweep(self, trigger: str, patience_s: float) -> None:
        self.write(trigger)
        replies.parse_number(self.link, self.ask("*OPC?", patience_s), 1, 1)

    def on_exit(self, command: str) -> None:
        self.undo.append(lambda: self.write(command))

    def _overtake(self, query: str) -> str | None:
        """Tell a slow reply from none without waiting: replies come in the order of the queries."""
        reply = self.ask("*IDN?")
        if replies.printable(reply) == self.identity:
            interrupted = any(entry.startswith(_INTERRUPTED) for entry in self.take_errors())
            return self.ask(query) if interrupted else None
        if replies.printable(identity := replies.read_line(self.link)) != self.identity:
            raise self.link.nonsense(identity)
        return reply
