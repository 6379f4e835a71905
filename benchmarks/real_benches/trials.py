"""One trial of each kind, boiled down to what a table needs."""

from collections.abc import Callable
from dataclasses import dataclass

from benchmarks.real_benches.tuning import Outcome, tune, watch
from benchmarks.real_benches.unit import Unit, make_unit
from tuner.errors import TunerError
from tuner.profile.profile import Profile

BAD_COUPLING = 0.25
NAMED_WITHIN = 1.2
"""Moves per screw."""
FAR_OFF = 5.0
_SWEEPS_AT_REST, _SETTLING_SWEEPS = 10, 3
# More resonators, and the factor on the bandwidth.
_WRONG_FILTERS = ((2, 1.0), (-2, 1.0), (0, 2.0))


@dataclass(frozen=True)
class Trial:
    seed: int
    bench: str
    family: str | None
    golden: bool


@dataclass(frozen=True)
class Result:
    trial: Trial
    family: str
    good: bool
    """Whether the product did what the trial asks of it."""
    status: str
    story: str
    moves_per_screw: float = 0.0
    yardsticks: tuple[float, ...] = ()


def tunable(trial: Trial, detuning: float = 1.0) -> Result:
    """Good if the unit passes."""
    unit = make_unit(trial.seed, trial.bench, trial.family, detuning=detuning)

    def run(profile: Profile) -> Result:
        outcome = tune(unit, profile)
        return _result(trial, unit, outcome, outcome.passed)

    return _with_profile(trial, unit, run)


def far_off(trial: Trial) -> Result:
    return tunable(trial, FAR_OFF)


def bad_coupling(trial: Trial) -> Result:
    """Good if the fixed coupling that is a quarter off is named first, and soon enough.

    Coupling screws can tune a unit around a bad port coupling, so that it must not be condemned.
    Then a warning names the coupling. The column `untunable` counts the others.
    """
    unit = make_unit(trial.seed, trial.bench, trial.family)
    factor = 1 + BAD_COUPLING * unit.rng.choice([-1, 1])
    name = unit.spoil(factor)

    def run(profile: Profile) -> Result:
        outcome = tune(unit, profile, moves_per_screw=NAMED_WITHIN)
        good = outcome.last.blocking[:1] == (name,)
        if not outcome.condemned:
            warnings = (warning for seen in outcome.diagnoses for warning in seen.warnings)
            good = any(f"oupling {name} is" in warning for warning in warnings)
        return _result(trial, unit, outcome, good, f", {name} × {factor}")

    return _with_profile(trial, unit, run)


def wrong_filter(trial: Trial) -> Result:
    """Good if the first sweep of another filter, tuned or not, is `unreliable`."""
    unit = make_unit(trial.seed, trial.bench, trial.family)
    more, widen = _WRONG_FILTERS[trial.seed % len(_WRONG_FILTERS)]
    if unit.family == "folded":
        more, widen = 0, 2.0
    other = unit.mistaken_for(unit.order + more, widen)
    if trial.seed % 2:
        other.detune()

    def run(profile: Profile) -> Result:
        outcome = watch(other, profile, 1)
        swept = f", swept {'detuned' if trial.seed % 2 else 'tuned'} {other}"
        return _result(trial, unit, outcome, outcome.last.status == "unreliable", swept)

    return _with_profile(trial, unit, run)


def at_rest(trial: Trial) -> Result:
    """Good if a unit that nobody touches, tuned or not, keeps the right status."""
    unit = make_unit(trial.seed, trial.bench, trial.family, detuning=trial.seed % 2)

    def run(profile: Profile) -> Result:
        seen = watch(unit, profile, _SWEEPS_AT_REST)
        good = {d.status for d in seen.diagnoses} == {"tune" if trial.seed % 2 else "in_spec"}
        return _result(trial, unit, Outcome((seen.last,), seen.yardsticks[_SETTLING_SWEEPS:]), good)

    return _with_profile(trial, unit, run)


def _with_profile(trial: Trial, unit: Unit, run: Callable[[Profile], Result]) -> Result:
    try:
        profile = unit.profile(trial.golden)
    except TunerError as error:
        return Result(trial, unit.family, False, "no golden", f"{unit}: no golden. {error}")
    return run(profile)


def _result(trial: Trial, unit: Unit, outcome: Outcome, good: bool, detail: str = "") -> Result:
    last = outcome.last
    story = (
        f"{unit}{detail}: {last.status} after {outcome.moves} moves. {''.join(last.warnings[:1])}"
    )
    return Result(
        trial, unit.family, good, last.status, story, outcome.moves_per_screw, outcome.yardsticks
    )
