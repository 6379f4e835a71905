"""What a turn of each screw does, refined from the moves seen.

The logarithm of a screw's rate over its nominal rate is the sum of three unknowns: an error of its
own, one that all screws share, and for a resonator a slope times how far it is off tune, since a
screw bites harder the deeper it goes. A Kalman filter keeps them.
"""

import math
from dataclasses import replace

import numpy as np

from tuner.model.arrays import RealArray
from tuner.profile.profile import Profile, Screw
from tuner.tuning.moves import Move
from tuner.tuning.target.screw_model import ScrewModel, hertz_per_unit, screw_model_of

# One standard deviation each. Screws differ from their nominal rate by up to a quarter.
_OWN_SPREAD, _SHARED_SPREAD, _SLOPE_SPREAD = 0.15, 0.07, 0.15
_HAND_SPREAD = 0.1
# For each unit off tune, the one slope describes a screw this much less well.
_FAR_SPREAD = 0.08
# A rate this many times off is more likely a wrong report, until it is seen again.
_WILD = 3.0
# A change that is known no better than this share teaches nothing.
_VAGUE = 0.3
# A coupling screw pulls its resonators about as much as it changes the coupling. Other side
# effects, and the error of those that a profile states, are far smaller.
_PULL_SPREAD, _LEAK_SPREAD, _STATED_SHARE = 1.5, 0.03, 0.3
SMALLEST_SIDE_EFFECT = 0.01


def side_spread(stated: ScrewModel) -> RealArray:
    """One standard deviation of each of the effects that a profile states or leaves out."""
    small = _LEAK_SPREAD + _STATED_SHARE * np.abs(stated.effects)
    return np.where(stated.neighbours, _PULL_SPREAD, small)


class Rates:
    """The screws of one unit."""

    def __init__(self, profile: Profile) -> None:
        self.screw_model: ScrewModel = screw_model_of(profile)
        self._stated, self._screws = self.screw_model.effects, profile.screws
        self._nominal_hz = [screw.per_turn_hz for screw in profile.screws]
        count = len(profile.screws)
        self._names = [profile.design.name_of(screw.adjusts) for screw in profile.screws]
        self._errors = np.zeros(count + 2)
        self._covariance = np.diag([_OWN_SPREAD] * count + [_SHARED_SPREAD, _SLOPE_SPREAD]) ** 2
        self.side_spread = side_spread(self.screw_model)
        self._evidence = np.zeros((2, *self._stated.shape))
        self._doubted: dict[int, float] = {}
        self._outdated: set[int] = set()
        self._proven: set[int] = set()

    def take_signs(self, other: "Rates") -> None:
        """Keep from another unit of this type which way each screw was seen to work."""
        for k in other._proven:
            known, nominal = other._nominal_hz[k], self._nominal_hz[k]
            assert known is not None
            self._nominal_hz[k] = math.copysign(nominal or known, known)
        self._proven, self._outdated = set(other._proven), set(other._proven)

    def is_proven(self, k: int) -> bool:
        """Whether a move has borne out the screw's rate."""
        return k in self._proven

    def amount_per_turn(self, k: int, now: RealArray) -> float:
        """What a turn adds to the screw's entry from where it stands, or 0 if unknown."""
        value, step = float(now[self.screw_model.own[k]]), 0.01
        turns = self.move(k, value, value + step).turns
        return step / turns if turns else 0.0

    @property
    def screws(self) -> tuple[Screw, ...]:
        """The profile's screws with all that is known, at their tuned places."""
        if self._outdated:
            self._screws = tuple(
                self._screw(k) if k in self._outdated else screw
                for k, screw in enumerate(self._screws)
            )
            self._outdated.clear()
        return self._screws

    def move(self, k: int, start: float, end: float) -> Move:
        """Screw k's move between two values of its own entry, at the rate known for that range."""
        profile, screw = self.screw_model.profile, self._screws[k]
        change_hz = profile.design.span_hz(screw.adjusts, start, end)
        per_turn_hz = self._per_turn_hz(k, self._offset(k, start, end))
        turns = change_hz / per_turn_hz if per_turn_hz else None
        return Move(screw.name, self._names[k], change_hz, turns)

    def learn_rate(self, k: int, start: float, end: float, turns: float, sigma: float) -> bool:
        """Take in that `turns` moved screw k's entry between two values, their difference ±`sigma`.

        Returns whether the screw works the other way round than was thought.
        """
        seen, offset = self.move(k, start, end), self._offset(k, start, end)
        ratio = 1.0 if seen.turns is None else seen.turns / turns
        if sigma > _VAGUE * abs(end - start):
            return False
        earlier = self._doubted.pop(k, math.inf)
        if not 1 / _WILD < abs(ratio) < _WILD and not 0.5 < earlier / ratio < 2:
            self._doubted[k] = ratio
            return False
        self._nominal_hz[k] = math.copysign(1, ratio) * (
            self._nominal_hz[k] or seen.change_hz / turns
        )
        self._proven.add(k)
        terms = np.zeros(len(self._errors))
        terms[[k, -2, -1]] = 1, 1, math.asinh(offset)
        surprise = math.log(abs(ratio))
        noise = _HAND_SPREAD**2 + (sigma / (end - start)) ** 2 + (_FAR_SPREAD * offset) ** 2
        # A nominal rate that is plainly wrong must not hold the estimate back.
        if surprise**2 > 9 * (terms @ self._covariance @ terms + noise):
            self._covariance[k, k] += surprise**2
        shared = self._covariance @ terms
        gain = shared / (terms @ shared + noise)
        self._errors += gain * surprise
        self._covariance -= np.outer(gain, shared)
        self._outdated.update(range(len(self._screws)))
        return ratio < 0

    def learn_side_effects(self, k: int, change: RealArray, sigma: RealArray) -> None:
        """Take in how all entries changed, ±`sigma`, while screw k alone was turned."""
        own = self.screw_model.own[k]
        self._evidence[0, k] += change[own] * change / sigma**2
        self._evidence[1, k] += change[own] ** 2 / sigma**2
        (seen, weight), prior = self._evidence[:, k], self.side_spread[k] ** -2
        ratios = (seen + prior * self._stated[k]) / (weight + prior)
        effects = self.screw_model.effects.copy()
        effects[k] = ratios * (np.abs(ratios) >= SMALLEST_SIDE_EFFECT)
        effects[k, own] = 1
        self.screw_model = self.screw_model.with_effects(effects)
        self._outdated.add(k)

    def _offset(self, k: int, start: float, end: float) -> float:
        """How far a resonator is off tune half way through a move."""
        screw_model = self.screw_model
        return (
            0.0
            if screw_model.on_coupling[k]
            else (start + end) / 2 - screw_model.golden[screw_model.own[k]]
        )

    def _per_turn_hz(self, k: int, offset: float) -> float | None:
        nominal_hz, errors = self._nominal_hz[k], self._errors
        if not nominal_hz:
            return None
        return nominal_hz * math.exp(errors[k] + errors[-2] + errors[-1] * math.asinh(offset))

    def _screw(self, k: int) -> Screw:
        profile, per_turn_hz = self.screw_model.profile, self._per_turn_hz(k, 0.0)
        if per_turn_hz is None:
            return profile.screws[k]
        own, effects_hz = (
            self.screw_model.own[k],
            self.screw_model.effects[k] * hertz_per_unit(profile),
        )
        side_effects_hz = {
            profile.design.entries[place]: float(per_turn_hz * effects_hz[place] / effects_hz[own])
            for place in np.flatnonzero(effects_hz)
            if place != own
        }
        return replace(profile.screws[k], per_turn_hz=per_turn_hz, side_effects_hz=side_effects_hz)
