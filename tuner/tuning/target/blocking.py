"""Why no setting of the screws meets the limits."""

from dataclasses import dataclass

import numpy as np

from tuner.model.arrays import RealArray
from tuner.profile.limits import describe_limit
from tuner.tuning.moves import describe_entry
from tuner.tuning.target.criteria import Criteria
from tuner.tuning.target.screw_model import ScrewModel
from tuner.units import format_frequency

# Against a golden value below this, such as a stray's, a percentage says nothing.
_SMALLEST_FOR_SHARE = 0.01
# Machining misses a coupling of the main line by less than this share.
_NOTABLE_SHARE, _MAIN_LINE = 0.1, 0.3
_CHECK = "Check the resonators' Qu, the cables and the calibration, and the limit itself."


@dataclass(frozen=True)
class Blame:
    entries: tuple[str, ...]
    cause: str
    """The worst entry's fault, or the limit that is missed where no entry is to blame."""

    @property
    def verdict(self) -> str:
        if not self.entries:
            return (
                f"No setting of the screws meets the limit {self.cause}, and no coupling is to "
                f"blame. {_CHECK}"
            )
        others = f" Also to blame: {', '.join(self.entries[1:])}." if self.entries[1:] else ""
        return (
            f"No setting of the screws meets the limits: {self.cause} and has no screw.{others} "
            "Rework the unit or set it aside."
        )

    def suspicion(self, *, moves_left: bool) -> str:
        suspect = f"{self.cause}, it seems" if self.entries else f"it is the limit {self.cause}"
        step = "Tune on." if moves_left else f"No move is left that would help. {_CHECK}"
        return (
            f"The best setting of the screws may miss a limit: {suspect}. That is too little "
            f"evidence to set the unit aside. {step}"
        )


def blame(
    criteria: Criteria, screw_model: ScrewModel, values: RealArray, errors: RealArray
) -> Blame:
    """Name the entries without a screw that must be put right, worst first.

    One that is off by less than its possible `errors` is named only if no other is.
    """
    design = screw_model.profile.design
    places = _culprits(criteria, screw_model, values, errors)
    if not places:
        return Blame((), describe_limit(criteria.worst_limit(screw_model.matrix(values))))
    names = tuple(design.name_of(design.entries[place]) for place in places)
    fault = _describe_fault(screw_model, places[0], float(values[places[0]]))
    return Blame(names, f"{describe_entry(names[0])} is {fault}")


def plain_fault(screw_model: ScrewModel, now: RealArray, errors: RealArray) -> str | None:
    """On a coupling without a screw that is plainly off, whether or not the unit can be tuned."""
    allowed = errors + _NOTABLE_SHARE * np.abs(screw_model.golden)
    of_lines = screw_model.profile.design.at_junction[screw_model.places]
    excess = np.where(
        screw_model.fixed & ~of_lines & (np.abs(screw_model.golden) > _MAIN_LINE),
        np.abs(now - screw_model.golden) - allowed,
        0,
    )
    if excess.max() <= 0:
        return None
    place, design = int(excess.argmax()), screw_model.profile.design
    entry = describe_entry(design.name_of(design.entries[place]))
    fault = _describe_fault(screw_model, place, float(now[place]))
    return (
        f"{entry[0].upper()}{entry[1:]} is {fault} and has no screw. "
        "The advice makes up for it as far as the others can."
    )


def _culprits(
    criteria: Criteria, screw_model: ScrewModel, values: RealArray, errors: RealArray
) -> list[int]:
    """Restore entries to the golden one by one, the most harmful first, until the rest can stay.

    An entry's harm is what remains of it once the screws have made up for all that they can.
    """
    deltas, effects = values - screw_model.golden, screw_model.effects
    plain = screw_model.fixed & (np.abs(deltas) > errors)
    suspects = np.flatnonzero(plain if plain.any() else screw_model.fixed)
    at_golden = criteria.excess(screw_model.profile.design.golden.matrix)
    metric = at_golden.metric()
    faults, weighted = np.diag(deltas)[suspects], effects @ metric
    # The damping lets two screws share one entry.
    among_screws = weighted @ effects.T + 1e-9 * np.eye(len(effects))
    faults -= faults @ np.linalg.solve(among_screws, weighted).T @ effects
    harm = faults @ metric @ faults.T

    # Where even the golden matrix fails, only what makes it clearly worse is to blame.
    allowed = max(0.0, at_golden.worst + 0.5)
    left, order = np.ones(len(suspects)), list[int]()
    while left.any() and at_golden.after(left @ faults).max() > allowed:
        relief = np.where(left, 2 * harm @ left - harm.diagonal(), -np.inf)
        order.append(int(relief.argmax()))
        left[order[-1]] = 0
    if not order and at_golden.worst < 0 and plain.any():
        order.append(int(harm.diagonal().argmax()))
    # One that was restored on the way may turn out harmless once the later ones are.
    for k in order[1:-1]:
        left[k] = 1
        left[k] = at_golden.after(left @ faults).max() <= allowed
    return [int(suspects[k]) for k in order if k == order[0] or not left[k]]


def _describe_fault(screw_model: ScrewModel, place: int, value: float) -> str:
    entry, golden = screw_model.profile.design.entries[place], float(screw_model.golden[place])
    change = format_frequency(abs(screw_model.profile.design.span_hz(entry, golden, value)), 3)
    if entry.is_resonator or abs(golden) < _SMALLEST_FOR_SHARE:
        return f"{change} too {'high' if value > golden else 'low'}"
    share = value / golden - 1
    return f"{100 * abs(share):.0f} % too {'strong' if share > 0 else 'weak'}"
