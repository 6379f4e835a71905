"""Sweeps through random faults, each one judged: `python -m benchmarks.soak [DIALECT…]`.

Before every try a resonator is moved by several times the tolerance, so an old sweep, or one put
together from two, gives a wrong diagnosis. The truth is read from the simulator by the judge only.
"""

import argparse
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from simulators.dialects import DIALECTS
from tuner.acquisition.analyser import AnalyserSource
from tuner.acquisition.span import needed_span
from tuner.cli.simulate import Simulation, simulated_analyser
from tuner.errors import InstrumentError
from tuner.files.profiles.read import load_profile
from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile
from tuner.session import Session

TOLERANCE = 0.02
# Ten times the noise, and a tenth of what the smallest move does to S11.
TRACE_TOLERANCE = 0.005
# No run of faults is this long by chance. The source has failed to come back.
_MOST_FAILURES_IN_A_ROW = 50


@dataclass
class Tally:
    sweeps: int = 0
    failed_reads: int = 0
    wrong_sweeps: int = 0
    wrong_diagnoses: int = 0
    unreliable: int = 0
    worst_error: float = 0.0
    faults: Counter[str] = field(default_factory=Counter)


def soak(
    profile: Profile,
    dialect: str,
    sweeps: int,
    seed: int,
    rate: float,
    timeout_s: float = 0.2,
    points: int | None = None,
    transport: str = "socket",
) -> Tally:
    rng, tally, session = np.random.default_rng(seed), Tally(), Session(profile)
    offsets = {screw.name: 0.0 for screw in profile.screws if screw.adjusts.is_resonator}
    span = needed_span(profile.design.band, profile.limits, points or 401)
    with (
        simulated_analyser(
            profile,
            dialect=dialect,
            seed=seed,
            points=points,
            fault_rate=rate,
            paced=False,
            transport=transport,
        ) as simulation,
        closing(AnalyserSource(simulation.resource, span=span, timeout_s=timeout_s)) as source,
    ):
        in_a_row = 0
        while tally.sweeps < sweeps:
            screw = str(rng.choice(list(offsets)))
            turns = -np.copysign(rng.uniform(0.3, 0.8), offsets[screw])
            offsets[screw] = simulation.hand.turn(screw, turns)
            try:
                sweep = source.read()
            except InstrumentError:
                tally.failed_reads += 1
                if (in_a_row := in_a_row + 1) == _MOST_FAILURES_IN_A_ROW:
                    raise
                continue
            in_a_row = 0
            _judge(sweep, session, simulation, tally)
        tally.faults = simulation.server.faults.struck.copy()
    return tally


def _judge(sweep: Sweep, session: Session, simulation: Simulation, tally: Tally) -> None:
    tally.sweeps += 1
    with simulation.server.analyser.lock:
        s = simulation.server.analyser.unit.scattering(sweep.frequency_hz.astype(float))
    true_traces = np.array([s[:, 0, 0], s[:, 1, 0], s[:, 1, 1]])[: len(sweep.traces)]
    tally.wrong_sweeps += bool(np.abs(sweep.traces - true_traces).max() > TRACE_TOLERANCE)
    diagnosis = session.update(sweep).to_dict()
    if diagnosis["status"] == "unreliable":
        tally.unreliable += 1
        return
    truth = simulation.hand.true_deltas()
    error = max(abs(delta - truth.get(name, 0.0)) for name, delta in diagnosis["deltas"].items())
    tally.wrong_diagnoses += error > TOLERANCE
    tally.worst_error = max(tally.worst_error, error)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dialects", nargs="*", default=list(DIALECTS))
    parser.add_argument("--profile", default="interdigital-422")
    parser.add_argument("--sweeps", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="of the first dialect")
    parser.add_argument("--rate", type=float, default=0.2, help="faults per sweep")
    parser.add_argument("--transport", default="socket", help="socket, vxi11 or hislip")
    given = parser.parse_args()
    profile, wrong = load_profile(given.profile), 0
    print("dialect    sweeps faults failed reads wrong sweeps wrong diagnoses unreliable  worst")
    for seed, dialect in enumerate(given.dialects, given.seed):
        t = soak(profile, dialect, given.sweeps, seed, given.rate, transport=given.transport)
        print(
            f"{dialect:<10} {t.sweeps:6} {t.faults.total():6} {t.failed_reads:12} "
            f"{t.wrong_sweeps:12} {t.wrong_diagnoses:15} {t.unreliable:10} {t.worst_error:6.4f}",
            flush=True,
        )
        wrong += t.wrong_sweeps + t.wrong_diagnoses
    raise SystemExit(1 if wrong else 0)


if __name__ == "__main__":
    main()
