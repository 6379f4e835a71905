"""The small windows over the dashboard: a line to type, a question, and the help."""

from collections.abc import Callable, Sequence
from typing import ClassVar, TypeVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import VerticalScroll
from textual.events import Key
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Input, Static

from tuner.dashboard import theme
from tuner.dashboard.screens.scanner import ScanFilter
from tuner.errors import TunerError

Answer = TypeVar("Answer")

_SIGNS = (
    "↷ clockwise   ↶ counter-clockwise   ↑ raise or grow   ↓ lower or shrink\n"
    "──[─●─]── within tolerance   ──[─┼■■■─ too high   ▶ the screw to turn\n"
    "Plots: solid measured, dotted golden, dashed after the move, level limit\n"
    "\n"
    "golden     the filter that the unit should match\n"
    "2-3, 3-3   entries of the coupling matrix: a coupling, a resonator\n"
    "Qe, Qu     external Q of a port (Q_l in the JSON); unloaded Q\n"
    "stray      a coupling that the hardware has and the design does not\n"
    "fit error  the largest gap between model and sweep, in linear S\n"
    "margin     how far the nearest limit is; below 0 the unit fails"
)


class Dialog(ModalScreen[Answer | None]):
    BINDINGS: ClassVar[list[BindingType]] = [("escape", "dismiss")]

    @staticmethod
    def framed(title: str, keys: str, *content: Widget) -> Widget:
        frame = VerticalScroll(*content)
        frame.border_title, frame.border_subtitle = title, keys
        return frame


class Prompt(Dialog[str]):
    """Asks for one line, until `check` returns its clean form rather than raise TunerError."""

    AUTO_FOCUS = "Input"

    def __init__(self, title: str, question: str, value: str, check: Callable[[str], str]) -> None:
        super().__init__()
        self._title, self._question, self._check = title, question, check
        self._input = Input(value, select_on_focus=len(value) > 1)
        self._problem = Static(id="problem", markup=False)

    def compose(self) -> ComposeResult:
        question = Static(self._question, markup=False)
        keys = "Enter confirms · Esc cancels"
        yield self.framed(self._title, keys, question, self._input, self._problem)

    def on_input_submitted(self, submitted: Input.Submitted) -> None:
        try:
            self.dismiss(self._check(submitted.value))
        except TunerError as error:
            self._problem.update(str(error))


class KeyDialog(Dialog[Answer]):
    """Answered by one key, and deaf to a scanner: a serial may hold any of those keys."""

    def __init__(self) -> None:
        super().__init__()
        self._scanner = ScanFilter(self)

    def on_key(self, key: Key) -> None:
        self._scanner.offer(key)


class Question(KeyDialog[str]):
    """Answers `yes`, or nothing."""

    BINDINGS: ClassVar[list[BindingType]] = [("y,Y", "dismiss('yes')"), ("n,N", "dismiss")]
    KEYS = "y yes · n no"

    def __init__(self, question: str) -> None:
        super().__init__()
        self._question = question

    def compose(self) -> ComposeResult:
        question = Static(f"\n{self._question}\n", markup=False)
        yield self.framed("Are you sure?", self.KEYS, question)


class FailQuestion(Question):
    BINDINGS: ClassVar[list[BindingType]] = [("r,R", "dismiss('reason')")]
    KEYS = "y yes · r yes, with a reason · n no"


class Help(KeyDialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [("question_mark,q,enter", "dismiss")]
    AUTO_FOCUS = "VerticalScroll"

    def __init__(self, keys: Sequence[tuple[str, str]]) -> None:
        super().__init__()
        self._keys = keys

    def compose(self) -> ComposeResult:
        width = max(len(key) for key, _ in self._keys)
        rows = [
            Text.assemble((f"{key:>{width}}  ", f"bold {theme.CAUTION}"), meaning)
            for key, meaning in self._keys
        ]
        text = Text("\n").join([*rows, Text(), Text(_SIGNS, theme.MUTED)])
        yield self.framed("Help", "↓ for more · Esc closes", Static(text))
