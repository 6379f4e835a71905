"""What the operator does: the screw in hand, the moves made, and the mistakes among them."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from tuner.model.arrays import RealArray
from tuner.tuning.moves import Move
from tuner.tuning.screws.active_move import ActiveMove, Phase
from tuner.tuning.screws.movement import SIGNIFICANT, Snapshot, blur_between, moved_screws
from tuner.tuning.screws.rates import Rates
from tuner.tuning.screws.travel import Travel
from tuner.tuning.target.planner import Plan
from tuner.tuning.target.tolerance import stop_band

# Going the wrong way by less than this share of the tolerance harms too little to be a mistake.
_HARMLESS = 0.5
# A screw that has arrived is taken up again only once it is this many stop bands away.
_LET_GO = 2.0
# What an entry's change is trusted to, however small its σ.
_FINEST = 1e-3
# A screw that turns during a sweep bends the other entries by up to this share of its step.
_SMEAR = 0.3
# After this many creeping steps in a row, the operator is taken to go by the gauge always.
_HABIT = 5
# A screw has run out when so many reported moves in a row did under this share of what they should.
_DEAD_MOVES, _DEAD_SHARE = 2, 0.15
_LONGEST_HISTORY = 1000


@dataclass
class _Stretch:
    """What one screw has done since its last report, or since another screw was turned."""

    screw: int
    start: float
    assumed_turns: float = 0.0
    """What its travel has been charged with, for want of a report."""
    learned: bool = False


class MoveTracker:
    """Watches the entries from sweep to sweep, and teaches `rates` what it sees."""

    def __init__(self, rates: Rates) -> None:
        self.rates, self.travel = rates, Travel(rates)
        self.history: deque[Move] = deque(maxlen=_LONGEST_HISTORY)
        self.moves = 0
        self.amounts = np.zeros(len(rates.screws))
        """What each screw added to its entry, as of the last sweep."""
        self.moving = False
        """Whether the last sweep showed a move."""
        self.reported: dict[int, float] = {}
        """The turns that no whole sweep has been held against yet."""
        self._screws = rates.screw_model.profile.screws
        self._active: ActiveMove | None = None
        self._stretch: _Stretch | None = None
        self._reversed: int | None = None
        self._rest: Snapshot | None = None
        self._side_effects_from: RealArray | None = None
        self._plan: Plan | None = None
        self._first_amount = 0.0
        self._creeping_steps = 0
        self._dead_moves = [0] * len(self._screws)

    @property
    def phase(self) -> Phase | None:
        return self._active.phase if self._active else None

    @property
    def jumped(self) -> bool:
        """Whether the last sweep showed a whole move, and not a creep."""
        return self.moving and (self._active is None or self._active.jumped)

    def report(self, k: int, turns: float) -> None:
        """The turns count for all that the screw did since its last report, seen yet or not."""
        if self._rest is not None:
            self.reported[k] = self.reported.get(k, 0.0) + turns

    def start_again(self) -> None:
        """The next sweep does not compare with the last, so it shows no move."""
        self._active = self._stretch = self._rest = self._plan = None
        self.reported = {}

    def expected(self) -> tuple[int, float] | None:
        """The screw that is most likely to move next, and by about how much."""
        active, now = self._active, self._rest.values if self._rest else None
        for k, turns in self.reported.items():
            if now is not None and not (self._stretch and self._stretch.screw == k):
                return k, turns * self.rates.amount_per_turn(k, now)
        if active and active.phase is Phase.CREEPING and self.moving:
            return active.screw, 0.0
        first = self._first()
        return None if first is None or now is None else (first, self._advised(first, now))

    def observe(self, now: Snapshot, *, torn: bool) -> None:
        """Take in the next sweep."""
        before, screw_model = self._rest or now, self.rates.screw_model
        turning, expected = self._active if self.moving else None, self.expected()
        moved = moved_screws(
            screw_model, self.rates.side_spread, before, now, expected and expected[0]
        )
        self.moving = bool(moved)
        self.amounts = np.zeros(len(self._screws))
        self.amounts[moved] = (now.values - before.values)[screw_model.own[moved]]
        is_sharper = now.sigma.sum() < before.sigma.sum() / 2
        if moved or self._rest is None or is_sharper or now.has_lost_sight(before):
            self._rest = now
        blur = blur_between(before, now)
        if len(moved) == 1:
            self._reversed = None
            self._take_up(moved[0], before, now, blur, turning)
            self._step(before, now, blur, torn=torn)
        elif moved:
            self._active = self._stretch = self._reversed = None
            self._several_moved(moved, before, now, blur, torn=torn)
        if not torn:
            self._settle_reports(now, blur)

    def held(self, now: RealArray) -> int | None:
        """The screw that must stay first in the advice."""
        active, first = self._active, self._first()
        if active is not None and active.phase is not Phase.FINISHED and self.moving:
            if active.screw == first:
                return first if active.bands_left(now) > 1 else None
            if active.bands_left(now) > _LET_GO:
                return active.screw
        if self._plan is None or first is None or self.moving:
            return None
        # A move too small to be seen as one is done all the same when little of it is left.
        screw_model = self.rates.screw_model
        left = screw_model.amounts(self._plan.values - now)[first]
        band = stop_band(screw_model.tolerance[screw_model.own[first]], self._first_amount)
        return first if abs(left) > band else None

    def advise(self, plan: Plan, now: RealArray, held: int | None) -> tuple[Move, ...]:
        """The plan's moves as the operator is to see them, each within its screw's limits."""
        self._plan, active = plan, self._active
        if not plan.order:
            return ()
        amount = float(plan.amounts[plan.order[0]])
        if held is None:
            self._first_amount = amount
        if active is not None and active.screw == plan.order[0]:
            active.advised_again(now, amount, anew=held is None)
        starts, amounts = now[self.rates.screw_model.own].tolist(), plan.amounts.tolist()
        return tuple(self._allowed_move(k, starts[k], amounts[k]) for k in plan.order)

    def target(self, plan: Plan) -> RealArray:
        """The plan's values. A screw that is still in hand keeps its aim once it has arrived."""
        active = self._active
        if active is None or active.phase is Phase.FINISHED or active.screw in plan.order:
            return plan.values
        values = plan.values.copy()
        values[active.place] = active.aim
        return values

    def in_hand(self, now: RealArray) -> Move | None:
        active = self._active
        if active is None:
            return None
        return self.rates.move(active.screw, active.start, float(now[active.place]))

    def mistake(self, now: RealArray) -> str | None:
        """Stands for as long as the screw in hand is further from its place than it was."""
        active = self._active
        if active is None or not active.is_mistaken(now) or self._reversed is not None:
            return None
        name, value = self._screws[active.screw].name, float(now[active.place])
        undo = self._allowed_move(active.screw, value, active.start - value).sentence
        undo = f"To undo it, {undo[0].lower()}{undo[1:]}."
        if active.instead_of == active.screw:
            if active.screw == self.travel.sign_in_doubt and not self.rates.is_proven(active.screw):
                return (
                    f"{name} went the wrong way, or its rate in the profile has the wrong sign. "
                    "The next move is a short one, to tell which."
                )
            return f"{name} went the wrong way. {undo}"
        if active.instead_of is None:
            return f"{name} moved out of its place. {undo}"
        return f"Wrong screw: {name} moved, not {self._screws[active.instead_of].name}. {undo}"

    def remark(self, now: RealArray) -> str | None:
        """What is worth saying about a move that needs no undoing."""
        active = self._active
        if self._reversed is not None:
            return (
                f"{self._screws[self._reversed].name} works the other way round, and the advice "
                "now allows for that. Check the sign of its per_turn in the profile."
            )
        if active is None or active.instead_of is None or active.instead_of == active.screw:
            return None
        gone = abs(now[active.place] - active.start)
        if not active.planned or gone < active.harmless or active.is_mistaken(now):
            return None
        name, advised = (self._screws[k].name for k in (active.screw, active.instead_of))
        return f"{name} moved, not {advised}. It did no harm, so do not undo it."

    def _first(self) -> int | None:
        return self._plan.order[0] if self._plan is not None and self._plan.order else None

    def _advised(self, k: int, values: RealArray) -> float:
        if self._plan is None or k not in self._plan.order:
            return 0.0
        screw_model = self.rates.screw_model
        whole = float(screw_model.amounts(self._plan.values - values)[k])
        return self.travel.step(k, float(values[screw_model.own[k]]), whole)

    def _allowed_move(self, k: int, start: float, amount: float) -> Move:
        move = self.rates.move(k, start, start + self.travel.step(k, start, amount))
        return replace(move, turns=self.travel.allowed_turns(k, move.turns)) if move.turns else move

    def _take_up(
        self, k: int, before: Snapshot, now: Snapshot, blur: RealArray, turning: ActiveMove | None
    ) -> None:
        """Begin a move of screw k, unless one goes on. `turning` moved the sweep before."""
        screw_model, active, first = self.rates.screw_model, self._active, self._first()
        place = int(screw_model.own[k])
        start, tolerance = float(before.values[place]), float(screw_model.tolerance[place])
        if self._stretch is None or self._stretch.screw != k:
            self._stretch = _Stretch(k, start)
        if turning and turning.screw == k != first and turning.goes_on(before.values, now.values):
            return
        if active is None or active.screw != k or active.phase is Phase.FINISHED:
            harmless = max(_HARMLESS * tolerance, SIGNIFICANT * float(blur[place]))
            phase = Phase.CREEPING if self._creeping_steps >= _HABIT else Phase.STARTED
            advised = self._advised(k, before.values)
            self._active = ActiveMove(k, place, tolerance, harmless, start, advised, first, phase)
            self._side_effects_from = before.values
            if self._stretch.learned:
                self._stretch = _Stretch(k, start)

    def _step(self, before: Snapshot, now: Snapshot, blur: RealArray, *, torn: bool) -> None:
        """Follow the active move by one step."""
        active, stretch, taught = self._active, self._stretch, self._side_effects_from
        assert active is not None and stretch is not None and taught is not None  # noqa: PT018
        k, place = active.screw, active.place
        start, end = float(before.values[place]), float(now.values[place])
        advised, move = self._advised(k, before.values), self.rates.move(k, start, end)
        as_advised = active.step(end - start, advised, torn=torn) and k == self._first()
        self.travel.sign_in_doubt = k if active.reversals else None
        creeping = active.phase is Phase.CREEPING
        self._creeping_steps = self._creeping_steps + 1 if creeping else 0
        smear = _SMEAR * abs(end - start) if creeping else 0.0
        self._rest = replace(now, smear=smear)

        # Over a short stretch, the smear would pass for a side effect.
        change = now.values - taught
        if not torn and (not creeping or abs(change[place]) > abs(active.planned) / 2):
            self.rates.learn_side_effects(k, change, blur + _FINEST + smear)
            self._side_effects_from = now.values
        turns = self.rates.move(k, start, start + advised).turns if as_advised else None
        if turns and k not in self.reported:
            self._learn(k, start, end, turns, float(blur[place]))
            stretch.learned = True
        move = replace(move, turns=turns) if turns else move
        stretch.assumed_turns += move.turns or 0.0
        self.travel.turned(k, move.turns or 0.0)
        self._record(move)
        if active.has_run_out(now.values):
            self.travel.ran_out(k, end - start)
        elif advised * (end - start) > 0 or not advised:
            self.travel.responded(k)

    def _several_moved(
        self, moved: list[int], before: Snapshot, now: Snapshot, blur: RealArray, *, torn: bool
    ) -> None:
        screw_model = self.rates.screw_model
        for k in moved:
            place, turns = screw_model.own[k], self.reported.pop(k, None)
            start, end = float(before.values[place]), float(now.values[place])
            pulled, move = (
                screw_model.neighbours[moved, place].any(),
                self.rates.move(k, start, end),
            )
            if turns and not torn and not pulled:
                self._learn(k, start, end, turns, float(blur[place]))
            if turns or not pulled:
                self.travel.turned(k, turns or move.turns or 0.0)
                self._record(replace(move, turns=turns) if turns else move)

    def _settle_reports(self, now: Snapshot, blur: RealArray) -> None:
        """Hold each report against what its screw was seen to do."""
        reported, self.reported = self.reported, {}
        for k, turns in reported.items():
            place = self.rates.screw_model.own[k]
            end, due = float(now.values[place]), turns * self.rates.amount_per_turn(k, now.values)
            stretch = self._stretch if self._stretch and self._stretch.screw == k else None
            if stretch is None and self.moving:
                # Another screw was turned in its place.
                continue
            stretch, self._stretch = stretch or _Stretch(k, end), None
            self.travel.turned(k, turns - stretch.assumed_turns)
            if stretch.start != end and self.history and self.history[-1].turns is not None:
                self._record(
                    replace(self.history[-1], change_hz=0.0, turns=turns - stretch.assumed_turns)
                )
            dead = abs(end - stretch.start) + SIGNIFICANT * blur[place] < _DEAD_SHARE * abs(due)
            self._dead_moves[k] = self._dead_moves[k] + 1 if dead else 0
            if self._dead_moves[k] >= _DEAD_MOVES:
                self.travel.ran_out(k, due)
            elif stretch.start != end and turns and not stretch.learned:
                self._learn(k, stretch.start, end, turns, float(blur[place]))

    def _learn(self, k: int, start: float, end: float, turns: float, blur: float) -> None:
        if self.rates.learn_rate(k, start, end, turns, blur):
            self._reversed = k

    def _record(self, move: Move) -> None:
        """Steps of one screw in a row are one move, and out and back is none."""
        if self.history and self.history[-1].screw == move.screw:
            last = self.history.pop()
            turns = None if last.turns is None or move.turns is None else last.turns + move.turns
            move = replace(move, change_hz=last.change_hz + move.change_hz, turns=turns)
            if (
                abs(move.change_hz)
                < _FINEST * self.rates.screw_model.profile.design.band.bandwidth_hz
            ):
                self.moves -= 1
                return
        else:
            self.moves += 1
        self.history.append(move)
