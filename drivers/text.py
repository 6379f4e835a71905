"""Commands and replies as lines, and finding out which queries a model has."""

from abc import abstractmethod
from functools import cached_property

from drivers import replies
from drivers.address import Span
from drivers.base import Driver, Step, out_of_range

# By IEEE 488.2 a new message may discard a reply that was not read, and queue this error.
_INTERRUPTED = "-410"


class TextDriver(Driver):
    @cached_property
    def has_query(self) -> dict[str, bool]:
        """What `ask_optional` has found out."""
        return {}

    @abstractmethod
    def read_span(self) -> Span: ...

    @abstractmethod
    def write_span(self, span: Span) -> None: ...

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
        self.write(trigger, patience_s)
        replies.parse_number(self.link, self.ask("*OPC?", patience_s), 1, 1)

    def on_exit(self, command: str) -> None:
        self.note("send", command)

    def carry_out(self, step: Step) -> None:
        match step:
            case ("send", str(command)):
                self.write(command)
            case ("span", float(start_hz), float(stop_hz), int(points), *taken):
                # A span that the operator has set since an earlier run ended is theirs.
                if not (self.inherited and taken) or list(self.read_span()) == taken:
                    self.write_span(Span(start_hz, stop_hz, points))

    def take_span(self, needed: Span) -> None:
        self.check_errors()
        self.operators_span = self.read_span()
        self.note("span", *self.operators_span)
        self.write_span(needed)
        if self.take_errors():
            raise out_of_range(needed)
        self.note("span", *self.operators_span, *self.read_span(), instead_of_last=True)

    def _overtake(self, query: str) -> str | None:
        """Tell a slow reply from none without waiting: replies come in the order of the queries."""
        reply = self.ask("*IDN?")
        if replies.printable(reply) == self.identity:
            errors = self.take_errors()
            interrupted = any(entry.startswith(_INTERRUPTED) for entry in errors)
            # A HiSLIP client drops an overtaken reply itself, and no error tells of it.
            dropped = self.link.has_messages and not errors
            return self.ask(query) if interrupted or dropped else None
        if replies.printable(identity := replies.read_line(self.link)) != self.identity:
            raise self.link.nonsense(identity)
        return reply
