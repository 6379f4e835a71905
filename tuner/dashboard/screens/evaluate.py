"""The screen of `tuner evaluate`: change an entry, and see the response at once."""

from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import PurePath
from typing import ClassVar

from rich.text import Text
from textual import on, work
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.message import Message
from textual.widgets import Footer, Input, ProgressBar, Static
from textual.worker import get_current_worker

from tuner.bench.edits import apply_edit, parse_tolerances
from tuner.bench.what_if import Candidate, effect_of, widest_view
from tuner.bench.yield_estimate import Sampling, estimate_yield
from tuner.dashboard import theme
from tuner.dashboard.panels.evaluate_table import EntryTable
from tuner.dashboard.panels.evaluate_views import heading, trace_plot, verdict_lines
from tuner.dashboard.panels.trace_plot import TracePlot
from tuner.errors import TunerError
from tuner.model.matrix import Entry

_STEPS = (0.01, 0.001, 0.0001, 0.1)
_ROWS_PER_LIMIT = 8
_KEYS = "↑↓ choose an entry, ←→ change it, Enter types a value or adds an entry."
_BINDINGS = (
    ("up", "choose(-1)", ""),
    ("down", "choose(1)", ""),
    ("pageup", "choose(-10)", ""),
    ("pagedown", "choose(10)", ""),
    ("left,minus", "nudge(-1)", ""),
    ("right,plus", "nudge(1)", ""),
    ("enter", "ask_value", ""),
    ("escape", "cancel", ""),
    ("s", "step", "step"),
    ("g", "golden", "to golden"),
    ("u", "undo", "undo"),
    ("r", "reset", "reset"),
    ("o", "order", "rank"),
    ("c", "compare", "compare"),
    ("y", "ask_tolerances", "yield"),
    ("q", "leave", "quit"),
    ("ctrl+c", "quit", ""),
)


class Sampled(Message):
    """Progress of a yield estimate for `candidate`, and at last its result."""

    def __init__(self, candidate: Candidate, done: int, result: str = "") -> None:
        super().__init__()
        self.candidate, self.done, self.result = candidate, done, result


class EvaluateApp(App[None]):
    """Starts from the golden or from the matrix of `file`. `candidate` holds the changes."""

    CSS_PATH = "evaluate.tcss"
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = None
    # The app takes every key itself. Keys shared out among widgets can overtake each other.
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(keys, action, label, show=bool(label), priority=True)
        for keys, action, label in _BINDINGS
    ]

    def __init__(
        self, start: Candidate, file: str | None, sampling: Sampling, warnings: Sequence[str] = ()
    ) -> None:
        super().__init__()
        self._start, self._file, self._sampling = start, file, sampling
        self._golden = self._reference = Candidate.golden(start.profile)
        self._view = widest_view((self._golden, start))
        self._warnings = warnings
        self._history = [start]
        self._ranked = False
        self._step = _STEPS[0]
        self._tolerances = "0.01"
        self._on_answer: Callable[[str], None] = self._edit
        self._table = EntryTable(start)
        self._prompt = Input(id="prompt", compact=True, select_on_focus=True)
        self._bar = ProgressBar(sampling.samples, id="progress")

    @property
    def candidate(self) -> Candidate:
        return self._history[-1]

    def compose(self) -> ComposeResult:
        yield Static(id="heading")
        with Horizontal(id="body"):
            yield self._table
            yield Vertical(TracePlot(id="s11"), TracePlot(id="s21"))
        yield Static(id="verdicts")
        yield Static(id="note")
        yield self._bar
        yield self._prompt
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self.register_theme(theme.THEME)
        self.theme = theme.THEME.name
        self._show()
        self._say(" ".join(self._warnings) or _KEYS, theme.CAUTION if self._warnings else "")

    def on_resize(self) -> None:
        self.call_after_refresh(self._show)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if self._prompt.display:
            return action in ("cancel", "quit")
        return action != "compare" or self._file is not None

    def action_leave(self) -> None:
        self.exit()

    def action_choose(self, rows: int) -> None:
        self._table.select(self._table.cursor_row + rows)

    def action_nudge(self, sign: int) -> None:
        self._try(self._edit, f"+={sign * self._step}")

    def action_golden(self) -> None:
        self._try(self._edit, "golden")

    def action_undo(self) -> None:
        self._go_to(self._history[:-1] or self._history)

    def action_reset(self) -> None:
        self._go_to([*self._history, self._start])

    def action_step(self) -> None:
        self._step = _STEPS[(_STEPS.index(self._step) + 1) % len(_STEPS)]
        self._show()

    def action_compare(self) -> None:
        self._reference = self._start if self._reference is self._golden else self._golden
        self._show()

    def action_order(self) -> None:
        """Sort once. Rows that followed each change would move from under the cursor."""
        self._ranked = not self._ranked
        rows = self._table.entries
        rows.sort()
        if self._ranked:
            rows.sort(key=lambda entry: -effect_of(self.candidate, entry))
        self._show(rows[0])
        self._say("Largest effect first." if self._ranked else "In the order of the matrix.")

    def action_ask_tolerances(self) -> None:
        hint = "Tolerances, such as 0.01, or resonators=1MHz couplings=2%. Esc cancels."
        self._ask(hint, self._tolerances, self._start_estimate)

    def action_cancel(self) -> None:
        self.workers.cancel_all()
        self._bar.display = self._prompt.display = False
        self.set_focus(None)
        self._say(_KEYS)

    def action_ask_value(self) -> None:
        name = self._name_of(self._table.selected)
        self._ask(
            f"{name}: a value, a frequency, +=2MHz, or 1-3=0.02. Esc cancels.", "", self._edit
        )

    @on(Input.Submitted)
    def _answered(self, event: Input.Submitted) -> None:
        if event.value.strip():
            self._try(self._on_answer, event.value)
        else:
            self.action_cancel()

    @on(Sampled)
    def _sampled(self, message: Sampled) -> None:
        if message.candidate is self.candidate and self._bar.display:
            self._bar.update(progress=message.done)
            if message.result:
                self._bar.display = False
                self._say(message.result, "bold")

    def _name_of(self, entry: Entry) -> str:
        return entry.name(self._start.model.order)

    def _ask(self, hint: str, default: str, on_answer: Callable[[str], None]) -> None:
        self.action_cancel()
        self._on_answer = on_answer
        self._prompt.value, self._prompt.display = default, True
        self.set_focus(self._prompt)
        self._say(hint)

    def _try(self, act: Callable[[str], None], typed: str) -> None:
        """A refusal leaves the prompt open, with what was typed."""
        try:
            act(typed.strip())
        except TunerError as error:
            self._say(str(error), theme.BAD)

    def _edit(self, typed: str) -> None:
        if "=" not in typed:
            typed = f"={typed}"
        if typed.startswith(("=", "+=", "-=")):
            typed = self._name_of(self._table.selected) + typed
        before, after = self.candidate, apply_edit(self.candidate, typed)
        changed = (entry for entry in after.entries if after.value(entry) != before.value(entry))
        self._go_to([*self._history, after], next(changed, None))

    def _go_to(self, history: list[Candidate], select: Entry | None = None) -> None:
        self._history = history
        self.action_cancel()
        self._show(select)

    def _start_estimate(self, typed: str) -> None:
        tolerances = parse_tolerances(self.candidate, [typed])
        self._tolerances = typed
        self.action_cancel()
        self._bar.update(total=self._sampling.samples, progress=0)
        self._bar.display = True
        self._say(f"Sampling with {typed}. Esc stops.")
        self._estimate(self.candidate, tolerances)

    @work(thread=True, exclusive=True)
    def _estimate(self, candidate: Candidate, tolerances: dict[Entry, float]) -> None:
        worker = get_current_worker()

        def report(done: int, result: str = "") -> None:
            if worker.is_cancelled:
                raise CancelledError
            self.post_message(Sampled(candidate, done, result))

        with suppress(CancelledError):
            estimate = estimate_yield(candidate, tolerances, self._sampling, report)
            report(estimate.samples, estimate.sentence(candidate.model.order))

    def _say(self, sentence: str, style: str = "") -> None:
        self.query_one("#note", Static).update(Text(sentence, style or theme.MUTED))

    def _show(self, select: Entry | None = None) -> None:
        candidate, height = self.candidate, self.size.height
        source = PurePath(self._file).name if self._file else "golden"
        self.query_one("#heading", Static).update(heading(candidate, source, self._step))
        self.query_one("#verdicts", Static).update(
            verdict_lines(candidate, max(height // _ROWS_PER_LIMIT, 1))
        )
        name = "golden" if self._reference is self._golden else "unchanged"
        for plot in self.query(TracePlot):
            plot.plot = trace_plot(str(plot.id), candidate, self._reference, name, self._view)
        self._table.show(candidate, select)
