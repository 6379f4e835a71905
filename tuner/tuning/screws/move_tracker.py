"""What the operator does: the screw in hand, the moves made, and the mistakes among them."""

from collections import deque
from dataclasses import replace

from tuner.model.arrays import RealArray
from tuner.profile.profile import Profile
from tuner.tuning.moves import Move
from tuner.tuning.screws.active_move import Leg
from tuner.tuning.screws.movement import SIGNIFICANT, Snapshot, blur_between, moved_screws
from tuner.tuning.screws.rates import Rates
from tuner.tuning.target.planner import Plan
from tuner.tuning.target.tolerance import stop_band

# Going astray by less than this share of the tolerance harms too little to be called a mistake.
_TREMOR = 0.5
# A screw that has arrived is taken up again only once it is this many stop bands away.
_LET_GO = 2.0
# What an entry's change is trusted to, however small its σ.
_FINEST = 1e-3
# A screw that turns during a sweep bends the other entries by up to this share of its step.
_SMEAR = 0.3
# After this many creeping steps in a row, the operator is taken to go by the gauge always.
_HABIT = 5
_LONGEST_HISTORY = 1000


class Observer:
    """Watches the entries from sweep to sweep, and teaches `rates` what it sees."""

    def __init__(self, profile: Profile) -> None:
        self.rates = Rates(profile)
        self.history: deque[Move] = deque(maxlen=_LONGEST_HISTORY)
        self.moves = 0
        self.stirred = False
        """Whether the last sweep showed a move."""
        self._screws = profile.screws
        self._leg: Leg | None = None
        self._reversed: int | None = None
        self._reported: dict[int, float] = {}
        self._rest: Snapshot | None = None
        self._plan: Plan | None = None
        self._first_amount = 0.0
        self._creeping_steps = 0

    @property
    def creeping(self) -> bool:
        return self._leg is not None and self._leg.creeping

    def report(self, k: int, turns: float) -> None:
        if self._rest is not None:
            self._reported[k] = self._reported.get(k, 0.0) + turns

    def observe(self, now: Snapshot, *, torn: bool) -> None:
        """Take in the next sweep."""
        before, linkage = self._rest or now, self.rates.linkage
        turning = self._leg if self.stirred else None
        expected = turning.screw if turning and turning.creeping else self._first()
        expected = next(iter(self._reported), expected)
        moved = moved_screws(linkage, self.rates.side_spread, before, now, expected)
        self.stirred = bool(moved)
        if moved or self._rest is None or now.sigma.sum() < before.sigma.sum() / 2:
            self._rest = now
        if not moved:
            return
        reported, self._reported, self._reversed = self._reported, {}, None
        blur = blur_between(before, now)
        if len(moved) > 1:
            self._leg = None
        else:
            self._take_up(moved[0], before, now, blur, turning)
            if turns := self._step(before, now, blur, torn=torn):
                reported = reported or {moved[0]: turns}
        for k in moved:
            place, turns = linkage.own[k], reported.get(k)
            start, end = float(before.values[place]), float(now.values[place])
            pulled = linkage.neighbours[moved, place].any()
            learnable = not torn and not pulled
            if turns and learnable and self.rates.learn_rate(k, start, end, turns, blur[place]):
                self._reversed = k
            if turns or not pulled:
                self._record(self.rates.move(k, start, end), turns)

    def held(self, now: RealArray) -> int | None:
        """The screw that must stay first in the advice."""
        leg, first = self._leg, self._first()
        if leg is not None and not leg.finished:
            if leg.screw == first and self.stirred:
                return first if leg.bands_left(now) > 1 else None
            if self.stirred and leg.bands_left(now) > _LET_GO:
                return leg.screw
        if self._plan is None or first is None or self.stirred:
            return None
        # A move too small to be seen as one is done all the same when little of it is left.
        linkage = self.rates.linkage
        left = linkage.amounts(self._plan.values - now)[first]
        band = stop_band(linkage.tolerance[linkage.own[first]], self._first_amount)
        return first if abs(left) > band else None

    def show(self, plan: Plan, now: RealArray, held: int | None) -> None:
        """Note the plan that the operator sees next."""
        self._plan, leg = plan, self._leg
        if not plan.order:
            return
        amount = float(plan.amounts[plan.order[0]])
        if held is None:
            self._first_amount = amount
        if leg is not None and leg.screw == plan.order[0]:
            leg.aim = float(now[leg.place]) + amount
            if held is None and not leg.astray(now):
                leg.start, leg.planned, leg.instead_of = float(now[leg.place]), amount, leg.screw

    def target(self, plan: Plan) -> RealArray:
        """The plan's values. A screw that is still in hand keeps its aim once it has arrived."""
        leg = self._leg
        if leg is None or leg.finished or leg.screw in plan.order:
            return plan.values
        values = plan.values.copy()
        values[leg.place] = leg.aim
        return values

    def in_hand(self, now: RealArray) -> Move | None:
        leg = self._leg
        return self.rates.move(leg.screw, leg.start, float(now[leg.place])) if leg else None

    def mistake(self, now: RealArray) -> str | None:
        """Stands for as long as the screw in hand is further from its place than it was."""
        leg = self._leg
        if leg is None or not leg.astray(now) or self._reversed is not None:
            return None
        name = self._screws[leg.screw].name
        if leg.instead_of == leg.screw:
            what = f"{name} went the wrong way."
        elif leg.instead_of is None:
            what = f"{name} moved out of its place."
        else:
            what = f"Wrong screw: {name} moved, not {self._screws[leg.instead_of].name}."
        undo = self.rates.move(leg.screw, float(now[leg.place]), leg.start).sentence
        return f"{what} To undo it, {undo[0].lower()}{undo[1:]}."

    def remark(self, now: RealArray) -> str | None:
        """What is worth saying about a move that needs no undoing."""
        leg = self._leg
        if self._reversed is not None:
            return (
                f"{self._screws[self._reversed].name} works the other way round, and the advice "
                "now allows for that. Check the sign of its per_turn in the profile."
            )
        if leg is None or leg.instead_of is None or leg.instead_of == leg.screw or leg.astray(now):
            return None
        if not leg.planned or abs(now[leg.place] - leg.start) < leg.tremor:
            return None
        name, advised = (self._screws[k].name for k in (leg.screw, leg.instead_of))
        return f"{name} moved, not {advised}. It did no harm, so do not undo it."

    def _first(self) -> int | None:
        return self._plan.order[0] if self._plan is not None and self._plan.order else None

    def _advised(self, k: int, values: RealArray) -> float:
        if self._plan is None or k not in self._plan.order:
            return 0.0
        return float(self.rates.linkage.amounts(self._plan.values - values)[k])

    def _take_up(
        self, k: int, before: Snapshot, now: Snapshot, blur: RealArray, turning: Leg | None
    ) -> None:
        """Begin a leg for screw k, unless it goes on with one. `turning` moved the sweep before."""
        linkage, leg, first = self.rates.linkage, self._leg, self._first()
        if turning and turning.screw == k != first and turning.goes_on(before.values, now.values):
            # The last sweep caught it half way, or the hand has not stopped yet.
            turning.creeping, turning.finished = True, False
        elif leg is None or leg.screw != k or leg.finished:
            place, advised = int(linkage.own[k]), self._advised(k, before.values)
            start, tolerance = float(before.values[place]), float(linkage.tolerance[place])
            tremor = max(_TREMOR * tolerance, SIGNIFICANT * float(blur[place]))
            leg = Leg(
                k, place, tolerance, start, advised, first, start + advised, before.values, tremor
            )
            self._leg, leg.creeping = leg, self._creeping_steps >= _HABIT

    def _step(
        self, before: Snapshot, now: Snapshot, blur: RealArray, *, torn: bool
    ) -> float | None:
        """Follow the leg by one step. Returns the advised turns if it seems to be just those."""
        leg = self._leg
        assert leg is not None
        k, start = leg.screw, float(before.values[leg.place])
        amount, advised = float(now.values[leg.place]) - start, self._advised(k, before.values)
        leg.creeping |= torn
        as_advised = leg.step(amount, advised) and k == self._first()
        self._creeping_steps = self._creeping_steps + 1 if leg.creeping else 0
        if leg.creeping:
            self._rest = replace(now, smear=_SMEAR * abs(amount))

        # Over a short stretch, the smear would pass for a side effect.
        change = now.values - leg.taught
        if not torn and (not leg.creeping or abs(change[leg.place]) > abs(leg.planned) / 2):
            smear = _SMEAR * abs(amount) if leg.creeping else 0.0
            self.rates.learn_side_effects(k, change, blur + _FINEST + smear)
            leg.taught = now.values
        return self.rates.move(k, start, start + advised).turns if as_advised else None

    def _record(self, move: Move, turns: float | None) -> None:
        """Steps of one screw in a row are one move."""
        move = replace(move, turns=turns) if turns else move
        if self.history and self.history[-1].screw == move.screw:
            last = self.history.pop()
            turns = None if last.turns is None or move.turns is None else last.turns + move.turns
            move = replace(move, change_hz=last.change_hz + move.change_hz, turns=turns)
        else:
            self.moves += 1
        self.history.append(move)
