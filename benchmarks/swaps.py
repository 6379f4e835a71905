"""Wrong passes at a station whose units are swapped, cut off and measured without correction.

    python -m benchmarks.swaps [UNITS] [FIRST_SEED]

The operator notices nothing, and accepts whenever the limits are met. Asked for the serial again,
they read it off the unit that is there. Half of the units are left in peace.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

import numpy as np

from benchmarks.real_benches import make_unit, tune
from tuner.cli.options.analyser import open_analyser
from tuner.cli.simulate import Simulation, simulated_analyser
from tuner.errors import TunerError
from tuner.files.profiles.read import load_profile
from tuner.session import Session
from tuner.station import feed
from tuner.station.refusals import RefusedError
from tuner.station.snapshot import Snapshot
from tuner.station.station import Station
from tuner.station.swap import sign_of_swap
from tuner.station.unit import shows_filter

PROFILES = ("interdigital-422", "cavity-8", "interdigital-422")
BENCHES = ("ideal", "line")
SWAPS = ("gap", "at once", "in an outage", "without correction")
UPSETS = (*SWAPS, "outage", "correction off")
UNITS_PER_BENCH = 10
_MOST_MOVES_PER_SCREW = 5
_HAND_ERROR = 0.1


@dataclass
class Visit:
    upset: str | None
    doubted: bool = False
    passed: bool = False
    wrong_pass: bool = False


class Line:
    """Knows which unit carries which serial, as the station cannot."""

    def __init__(self, sim: Simulation, station: Station, seed: int) -> None:
        self.hand, self.station, self.rng = sim.hand, station, np.random.default_rng(seed)
        self._serials = (f"SN{k}" for k in count())
        self.label, self.uncorrected_sweeps = "", 0

    def visit(self, upset: str | None) -> Visit:
        self._connect(tuned=self.rng.random() < 0.1)
        self.station.start_unit(self.label)
        visit, now = Visit(upset), self._sweep()
        # A third of the upsets strike a unit that is tuned already, where a swap shows least.
        due = int(self.rng.integers(1.5 * len(now.profile.screws)))
        for step in range(_MOST_MOVES_PER_SCREW * len(now.profile.screws)):
            if upset and (step == due or now.move is None):
                self._strike(upset)
                upset, now = None, self._sweep()
            if now.diagnosis and now.diagnosis.limits_met:
                with suppress(RefusedError):
                    entered = self.station.accept(now.serial)
                    visit.passed = True
                    visit.wrong_pass = entered.serial != self.label or self.uncorrected_sweeps > 0
                    return visit
            if now.doubt:
                visit.doubted = True
                self.station.start_unit(self.label)
            elif now.move:
                self._turn(now)
            elif not self.uncorrected_sweeps:
                break
            now = self._sweep()
        self.station.give_up()
        return visit

    def _connect(self, *, tuned: bool) -> None:
        self.hand.next_unit(tuned=tuned)
        self.label = next(self._serials)

    def _strike(self, upset: str) -> None:
        if upset == "gap":
            self.hand.remove_unit()
            self._sweep()
        if "outage" in upset:
            self.hand.outage(True)
            with suppress(TunerError):
                self.station.step()
            self.hand.outage(False)
        if "correction" in upset:
            self.hand.correction(False)
            self.uncorrected_sweeps = int(self.rng.integers(2, 8))
        if upset in SWAPS:
            self._connect(tuned=self.rng.random() < 0.7)

    def _turn(self, now: Snapshot) -> None:
        """Mostly one screw at one go. Sometimes in two steps, or two screws together."""
        assert now.diagnosis is not None
        habit = self.rng.random()
        for move in now.diagnosis.advice[: 2 if habit < 0.1 else 1]:
            turns = (move.turns or 0.0) * self.rng.normal(1, _HAND_ERROR)
            if habit > 0.8:
                self.hand.turn(move.screw, turns := turns / 2)
                self._sweep()
            self.hand.turn(move.screw, turns)

    def _sweep(self) -> Snapshot:
        if self.uncorrected_sweeps:
            self.uncorrected_sweeps -= 1
            self.hand.correction(not self.uncorrected_sweeps)
        with suppress(TunerError):
            return self.station.step()
        return self.station.step()


def visits(profile_name: str, bench: str, seed: int, upsets: list[str | None]) -> Iterator[Visit]:
    profile = load_profile(profile_name)
    with (
        simulated_analyser(profile, seed=1000 * seed, bench=bench, paced=False) as sim,
        open_analyser(sim.resource, profile) as source,
    ):
        line = Line(sim, Station(source, profile), seed)
        for upset in upsets:
            yield line.visit(upset)
            line.uncorrected_sweeps = 0
            sim.hand.correction(True)


def real_filter(seed: int, bench: str) -> tuple[bool, bool]:
    """Whether a filter from field equations is doubted while it is tuned, and once it is swapped.

    Its screws pull at all that is near them. The other unit is tuned, and on the same cables.
    """
    unit = make_unit(seed, bench)
    session, other = Session(profile := unit.profile()), unit.sibling(1)
    seen = list(filter(shows_filter, tune(unit, profile, session).diagnoses))
    after = [session.update(other.sweep()) for _ in range(2)][-1]
    return any(map(sign_of_swap, seen, seen[1:])), bool(seen and sign_of_swap(seen[-1], after))


def main(units: int, first_seed: int) -> None:
    feed.OVERDUE_FLOOR_S = np.inf
    print("bench  upset               units  doubted  passed  wrong passes")
    for bench in BENCHES:
        totals: Counter[tuple[str | None, str]] = Counter()
        for seed in range(first_seed, first_seed + units // UNITS_PER_BENCH):
            rng = np.random.default_rng(seed)
            upsets = [str(rng.choice(UPSETS)) if k % 2 else None for k in range(UNITS_PER_BENCH)]
            for visit in visits(PROFILES[seed % len(PROFILES)], bench, seed, upsets):
                totals.update(
                    (visit.upset, name) for name, yes in vars(visit).items() if yes is True
                )
                totals[visit.upset, "units"] += 1
        for upset in (None, *UPSETS):
            row = (totals[upset, name] for name in ("units", "doubted", "passed", "wrong_pass"))
            print(f"{bench:<7}{upset or 'none':<18}", *(f"{n:6} " for n in row), flush=True)
    seeds = range(first_seed, first_seed + units // 4)
    for bench in ("line", "pocket"):
        doubted, noticed = np.sum([real_filter(seed, bench) for seed in seeds], axis=0)
        print(f"{bench:<7}{len(seeds)} real filters: {doubted} doubted, {noticed} swaps noticed")


if __name__ == "__main__":
    main(*map(int, (*sys.argv[1:], *("200", "100")[len(sys.argv) - 1 :])))
