"""The values of a new profile as typed, filled in by questions or from a sweep."""

import math
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from tuner.cli.output import console, warn
from tuner.errors import ProfileError, TunerError
from tuner.files.profiles.read import parse_profile
from tuner.files.profiles.schema import parse_order
from tuner.files.profiles.template import profile_text
from tuner.files.profiles.write import with_examples
from tuner.model.band import Band, LowpassBand
from tuner.model.sweep import Sweep
from tuner.units import format_frequency, parse_decibels, parse_frequency, parse_number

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

    def profile_text(self) -> str:
        """The commented profile. It has been read back, so it loads."""
        head = {"name": self.name or "filter", "type": self.cutoff and "lowpass"}
        for key in ("order", "center", "bandwidth", "cutoff", "first_element", "impedance"):
            head[key] = getattr(self, key)
        is_chebyshev = (self.response or "chebyshev").lower() == "chebyshev"
        prototype = {
            "response": self.response,
            "return_loss": self.return_loss or (_USUAL_RETURN_LOSS if is_chebyshev else None),
            "zeros": self.zeros,
            "cross_couplings": self.cross_couplings,
        }
        text = profile_text(head | {"unloaded_q": self.unloaded_q}, prototype)
        try:
            return with_examples(parse_profile(text, "new"))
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


def proposed(given: Answers, sweep: Sweep) -> Answers:
    """Fill in from a sweep what no flag gave."""
    from tuner.setup.init import propose

    with console(stderr=True).status("Fitting filters of rising order to the sweep"):
        proposal = propose(sweep, None if given.order is None else parse_order(given.order))
    for warning in (*sweep.warnings, *proposal.warnings):
        warn(warning)
    band = proposal.band
    answers = replace(
        given,
        order=str(proposal.order),
        return_loss=given.return_loss or f"{proposal.return_loss_db:.1f} dB",
        unloaded_q=given.unloaded_q
        or (proposal.unloaded_q and _two_digits(proposal.unloaded_q))
        or None,
    )
    if given.cutoff or (isinstance(band, LowpassBand) and not given.center):
        return replace(answers, cutoff=given.cutoff or format_frequency(band.edges_hz[1], 3))
    return replace(
        answers,
        center=given.center or _rounded_hz(band.center_hz, band),
        bandwidth=given.bandwidth or _rounded_hz(band.bandwidth_hz, band),
        zeros=given.zeros or [_zero(zero, band) for zero in proposal.zeros if zero.imag >= 0],
    )


def _two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):.0f}"


def _rounded_hz(hertz: float, band: Band) -> str:
    """To the third digit of the bandwidth, which is as well as a sweep tells it."""
    return format_frequency(round(hertz, 2 - math.floor(math.log10(band.bandwidth_hz))), 12)


def _zero(zero: complex, band: Band) -> str:
    if zero.imag:
        return f"{zero.real:.3f}+-{zero.imag:.3f}j"
    return _rounded_hz(band.frequency_hz(zero.real), band)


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
