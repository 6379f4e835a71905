"""The values of a new profile as typed, filled in by questions or from a sweep."""

import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from tuner.errors import ProfileError, TunerError
from tuner.files.profiles.read import parse_profile
from tuner.files.profiles.schema import parse_order
from tuner.files.profiles.template import key_lines, profile_text
from tuner.files.profiles.write import limit_lines, with_examples
from tuner.profile.profile import Limit
from tuner.units import parse_decibels, parse_frequency, parse_number

_USUAL_RETURN_LOSS = "20 dB"


@dataclass(frozen=True, kw_only=True)
class Answers:
    name: str | None = None
    order: str | None = None
    center: str | None = None
    bandwidth: str | None = None
    cutoff: str | None = None
    return_loss: str | None = None
    response: str | None = None
    zeros: list[str] = field(default_factory=list)
    cross_couplings: list[str] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)
    matrix: dict[str, str] = field(default_factory=dict)
    """In Hong's sign. If there is one, the specification only describes it."""
    limits: tuple[Limit, ...] = ()
    unloaded_q: str | None = None
    impedance: str | None = None
    first_element: str | None = None

    @property
    def are_complete(self) -> bool:
        return bool(self.order and (self.cutoff or (self.center and self.bandwidth)))

    @property
    def summary(self) -> str:
        band = f"up to {self.cutoff}" if self.cutoff else f"{self.center}, {self.bandwidth} wide"
        zeros = f", zeros at {', '.join(self.zeros)}" if self.zeros else ""
        return f"order {self.order}, {band}{zeros}"

    @property
    def response_keys(self) -> dict[str, str | None]:
        is_chebyshev = (self.response or "chebyshev").lower() == "chebyshev"
        usual = _USUAL_RETURN_LOSS if is_chebyshev else None
        return {"response": self.response, "return_loss": self.return_loss or usual}

    def profile_text(self) -> str:
        """The commented profile. It has been read back, so it loads."""
        head = {"name": self.name or "filter", "type": self.cutoff and "lowpass"}
        for key in ("order", "center", "bandwidth", "cutoff", "first_element", "impedance"):
            head[key] = getattr(self, key)
        prototype = self.response_keys | {
            "zeros": self.zeros,
            "cross_couplings": self.cross_couplings,
        }
        rest = key_lines({"strays": self.strays})
        if self.matrix:
            prototype = {"convention": "hong"}
            entries = (f"    {entry}: {value}" for entry, value in self.matrix.items())
            rest = ["  matrix:  # fitted to a unit, in the folded form", *entries]
        rest += limit_lines(self.limits) if self.limits else []
        text = profile_text(head | {"unloaded_q": self.unloaded_q}, prototype, rest)
        try:
            return with_examples(parse_profile(text, "new"), has_limits=bool(self.limits))
        except ProfileError as error:
            # The user has not seen this text, so its line would mean nothing.
            cause = re.sub(r"^new(, line \d+)?: ", "", str(error))
            raise ProfileError(f"No profile was written: {cause}") from None


def asked(given: Answers) -> Answers:
    """Ask for each main value that no flag gave."""
    answers = replace(
        given,
        name=given.name or _ask("Name of the filter type", str, "filter"),
        order=given.order or _ask("Number of resonators", parse_order),
    )
    if not given.cutoff:
        answers = replace(
            answers,
            center=given.center or _ask("Centre frequency, as in 422 MHz", parse_frequency),
            bandwidth=given.bandwidth or _ask("Bandwidth, as in 11 MHz", parse_frequency),
        )
    if not (given.return_loss or given.response):
        question = "Return loss of the design"
        answers = replace(answers, return_loss=_ask(question, parse_decibels, _USUAL_RETURN_LOSS))
    if not (given.cutoff or given.zeros or given.response):
        question = "Transmission zeros, as in 408 MHz; 436 MHz"
        typed = _ask(
            question, lambda text: replace(answers, zeros=_listed(text)).profile_text(), ""
        )
        answers = replace(answers, zeros=_listed(typed))
    if answers.zeros and not given.cross_couplings:
        typed = _ask(
            "Cross couplings, as in 2-4; 2-5",
            lambda text: replace(answers, cross_couplings=_entries(text)).profile_text(),
            "",
        )
        answers = replace(answers, cross_couplings=_entries(typed))
    return replace(answers, unloaded_q=given.unloaded_q or _ask("Unloaded Q", parse_number, ""))


def _listed(text: str) -> list[str]:
    """A comma between two digits is a decimal mark."""
    return [item.strip() for item in re.split(r";|,(?!\d)|(?<=[zZ])[,\s]", text) if item.strip()]


def _entries(text: str) -> list[str]:
    return re.findall(r"[^\s,;]+", text)


def _ask(question: str, check: Callable[[str], object], default: str | None = None) -> str:
    """Ask on standard error until `check` accepts. An empty default makes the value optional."""
    hint = "" if default is None else f" [{default or 'Enter to skip'}]"
    while True:
        print(f"{question}{hint}: ", end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline()
        if not line and default is None:
            print(file=sys.stderr)
            raise TunerError(
                "The answers ended early. Give --order with --center and --bandwidth, "
                "or with --cutoff, or give --sweep."
            )
        if not line.strip() and default is not None:
            return default
        try:
            check(line.strip())
        except TunerError as error:
            print(error, file=sys.stderr)
        else:
            return line.strip()
