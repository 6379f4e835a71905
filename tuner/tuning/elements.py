"""A lowpass ladder's inductors and capacitors against the golden's, and what to resize."""

import math
from dataclasses import dataclass
from typing import Any

from tuner.extraction.ladder.extract import LadderExtraction
from tuner.extraction.result import Extraction
from tuner.profile.profile import Profile
from tuner.synthesis import ladder

# Etching does not hold an element closer than this share, so less is not worth advising.
_FINEST_CHANGE = 0.003
# A load off by this share reflects −32 dB on its own, which starts to eat into a 20 dB limit.
_LOAD_TOLERANCE = 0.05

_BEGINNINGS = {"shunt": "a shunt capacitor", "series": "a series inductor"}


@dataclass(frozen=True)
class Element:
    """`C1` in farads or `L2` in henries, counted from the source."""

    name: str
    value: float
    golden: float
    sigma: float

    @property
    def ratio(self) -> float:
        return self.value / self.golden

    def format(self, amount: float) -> str:
        """An amount in the unit that suits this element: `2.29 nH`."""
        prefixes = ((1e-3, "m"), (1e-6, "µ"), (1e-9, "n"), (1e-12, "p"))
        scale, prefix = next((p for p in prefixes if self.golden >= p[0] / 2), prefixes[-1])
        decimals = max(0, 3 - math.ceil(math.log10(self.golden / scale)))
        return f"{amount / scale:.{decimals}f} {prefix}{'F' if self.name[0] == 'C' else 'H'}"

    def to_dict(self) -> dict[str, float]:
        return {
            "value": self.value,
            "golden": self.golden,
            "ratio": self.ratio,
            "sigma": self.sigma,
        }


@dataclass(frozen=True)
class Resize:
    """Bring one element to the golden's value, by its area (C) or its length (L)."""

    element: Element

    @property
    def screw(self) -> str:
        return self.element.name

    @property
    def scale(self) -> float:
        return 1 / self.element.ratio

    @property
    def direction(self) -> str:
        return "grow" if self.scale > 1 else "shrink"

    @property
    def amount(self) -> str:
        percent = 100 * abs(self.scale - 1)
        return f"{percent:.{0 if percent >= 9.95 else 1}f} %"

    @property
    def sentence(self) -> str:
        now, goal = map(self.element.format, (self.element.value, self.element.golden))
        return f"{self.direction.capitalize()} {self.screw} by {self.amount}, from {now} to {goal}"

    def to_dict(self) -> dict[str, Any]:
        return {
            "screw": self.screw,
            "adjusts": self.screw,
            "change_hz": None,
            "turns": None,
            "scale": self.scale,
        }


def ladder_elements(profile: Profile, extraction: Extraction) -> tuple[Element, ...]:
    design, first = profile.design, _first_element(profile, extraction)
    values, goldens = (
        ladder.ladder_elements(
            ladder.g_values(model.matrix), design.band.bandwidth_hz, profile.impedance_ohm, first
        )
        for model in (extraction.model, design.golden)
    )
    shares = _as_ladder(extraction).element_shares.tolist()
    return tuple(
        Element(name, value, goldens[name], share * value)
        for (name, value), share in zip(values.items(), shares, strict=True)
    )


def element_advice(profile: Profile, extraction: Extraction) -> tuple[Resize, ...]:
    """The elements that are measurably off, the furthest first."""
    off = [
        element
        for element in ladder_elements(profile, extraction)
        if abs(element.value - element.golden) > max(element.sigma, _FINEST_CHANGE * element.golden)
    ]
    return tuple(map(Resize, sorted(off, key=lambda element: -abs(math.log(element.ratio)))))


def ladder_warnings(profile: Profile, extraction: Extraction, *, in_spec: bool) -> tuple[str, ...]:
    """What is amiss with a reliably extracted ladder that no resizing will mend."""
    warnings = []
    first = _first_element(profile, extraction)
    if first != profile.first_element:
        warnings.append(
            f"The sweep shows a ladder that begins with {_BEGINNINGS[first]}, and the elements "
            f"are given for that. Set `first_element: {first}` in the profile if it is so."
        )
    load, wanted = (
        ladder.load_ohm(ladder.g_values(model.matrix), profile.impedance_ohm, first)
        for model in (extraction.model, profile.design.golden)
    )
    if abs(load / wanted - 1) > _LOAD_TOLERANCE:
        reason = " A Chebyshev ladder of even order cannot work between equal ones."
        warnings.append(
            f"The ladder ends in {load:.3g} Ω, but the prototype needs {wanted:.3g} Ω. Check the "
            f"termination.{'' if profile.design.order % 2 else reason}"
        )
    if not in_spec and not element_advice(profile, extraction):
        warnings.append(
            "Every element matches its design as closely as the sweep can tell, so resizing will "
            "not meet the limits. Look at the feeds, the loss and the limits themselves."
        )
    return tuple(warnings)


def _first_element(profile: Profile, extraction: Extraction) -> ladder.FirstElement:
    return _as_ladder(extraction).first_element or profile.first_element


def _as_ladder(extraction: Extraction) -> LadderExtraction:
    assert isinstance(extraction, LadderExtraction), "only a lowpass has elements"
    return extraction
