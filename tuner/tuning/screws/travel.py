"""How far each screw may be told to go. A robot obeys blindly, so the advice must be safe."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from tuner.model.arrays import RealArray
from tuner.tuning.screws.rates import Rates

# A rate that no move has borne out may be far off, or of the wrong sign. Such a screw is sent this
# far in full, which the fit can follow either way, and only a share of any more.
_SAFE_RESONATOR_STEP, _SAFE_COUPLING_STEP, _CAUTIOUS_SHARE = 1.0, 0.15, 0.5
# One that went the wrong way is sent this share of that, until it is clear who erred.
_PROBE_SHARE = 0.2
# With less than this share of its travel left, a screw is at its end.
_AT_END = 0.01


class Travel:
    """Where each screw stands, in turns from where it was when the unit arrived."""

    def __init__(self, rates: Rates) -> None:
        self._rates, self._screws = rates, rates.screw_model.profile.screws
        self._turns = [0.0] * len(self._screws)
        self._run_out: dict[int, float] = {}
        """The screws that have no more effect, and the sign of the amounts that they refuse."""
        self._seen_working: set[int] = set()
        self.sign_in_doubt: int | None = None
        """The screw that has just gone the wrong way, by the hand's fault or the profile's."""
        self.gain = 1.0
        """The share of each move to advise."""

    def turned(self, k: int, turns: float) -> None:
        self._turns[k] += turns

    def ran_out(self, k: int, amount: float) -> None:
        self._run_out[k] = math.copysign(1, amount)

    def responded(self, k: int) -> None:
        """The screw went the way that it was sent."""
        self._seen_working.add(k)
        self._run_out.pop(k, None)

    def reach(self, now: RealArray) -> RealArray:
        """The least and the most amount that each screw has left, shape (2, n)."""
        reach = np.outer([-np.inf, np.inf], np.ones(len(self._screws)))
        for k, screw in enumerate(self._screws):
            if screw.travel and (per_turn := self._rates.amount_per_turn(k, now)):
                ends = np.array(self._turns_left(k))
                reach[:, k] = np.sort(ends * per_turn * (np.abs(ends) > _AT_END * screw.travel))
        for k, sign in self._run_out.items():
            reach[int(sign > 0), k] = 0
        return reach

    def step(self, k: int, start: float, amount: float) -> float:
        """The part of `amount` to advise as one move, from the value `start` of its entry."""
        amount *= self.gain
        safe = (
            _SAFE_COUPLING_STEP if self._rates.screw_model.on_coupling[k] else _SAFE_RESONATOR_STEP
        )
        if k == self.sign_in_doubt and not self._rates.is_proven(k):
            amount = math.copysign(min(abs(amount), _PROBE_SHARE * safe), amount)
        if abs(amount) > safe and not self._is_borne_out(k):
            amount = math.copysign(safe + _CAUTIOUS_SHARE * (abs(amount) - safe), amount)
        if not (self._screws[k].max_step or self._screws[k].travel):
            return amount
        # The rate changes along the way, so the turns are not quite in proportion.
        for _ in range(3):
            if turns := self._rates.move(k, start, start + amount).turns:
                amount *= self.allowed_turns(k, turns) / turns
        return amount

    def allowed_turns(self, k: int, turns: float) -> float:
        most, (back, forth) = self._screws[k].max_step or math.inf, self._turns_left(k)
        return min(max(turns, back, -most), forth, most)

    def remarks(self, stopped: Iterable[int]) -> Iterator[str]:
        """On the screws that a plan wanted further than they could go, unless they now can."""
        for k in stopped:
            screw = self._screws[k]
            if k in self._run_out:
                fault = "has run out of effect"
            elif screw.travel:
                fault = f"would need more than its travel of {screw.travel:g} turns"
            else:
                continue
            yield f"{screw.name} {fault}, so the advice makes do with the others. Check that screw."

    def _is_borne_out(self, k: int) -> bool:
        """Whether this screw has worked as the profile says, or one for which it says the same."""
        screws, rate_hz = self._screws, self._screws[k].per_turn_hz
        seen = (
            j for j in range(len(screws)) if j in self._seen_working or self._rates.is_proven(j)
        )
        return any(j == k or (rate_hz and screws[j].per_turn_hz == rate_hz) for j in seen)

    def _turns_left(self, k: int) -> tuple[float, float]:
        travel = self._screws[k].travel or math.inf
        return min(-travel - self._turns[k], 0.0), max(travel - self._turns[k], 0.0)
