"""What each driver adds to a 401-point sweep on loopback: `python -m benchmarks.driver`.

The simulated sweep takes no time, so all that is left is the driver, the socket, and the
simulator's own work of making and encoding the reply. The figure is an upper bound.
"""

import time
from collections.abc import Callable
from contextlib import closing

import numpy as np
import pyvisa

from simulators.dialects import DIALECTS
from tuner.acquisition.analyser import AnalyserSource
from tuner.cli.simulate import simulated_analyser
from tuner.files.profiles.read import load_profile
from tuner.profile.profile import Profile

LIMIT_MS = 10.0
SWEEPS = 300


def times_ms(read: Callable[[], object], repeats: int) -> tuple[float, float, float]:
    """The median and the 95th percentile of the time, and the median CPU time of this thread."""
    read()
    times = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.thread_time()
        read()
        times.append((time.perf_counter() - wall, time.thread_time() - cpu))
    (median, cpu), (slow, _) = 1e3 * np.percentile(times, [50, 95], axis=0)
    return median, slow, cpu


def plain_pyvisa_ms(profile: Profile) -> float:
    """The same PNA sweep as a short script would take it, with none of the driver's checks."""
    with (
        simulated_analyser(profile, points=401, paced=False) as simulation,
        pyvisa.ResourceManager("@py").open_resource(
            simulation.resource, read_termination="\n", write_termination="\n"
        ) as pna,
    ):
        assert isinstance(pna, pyvisa.resources.MessageBasedResource)
        pna.write("FORM REAL,64;:FORM:BORD SWAP;:CALC1:PAR:EXT 'S22','S22'")

        def read() -> None:
            pna.write("SENS1:SWE:MODE SING")
            pna.query("*OPC?")
            pna.query_binary_values("SENS1:X?", "d")
            for name in ("CH1_S11_1", "CH1_S21_2", "S22"):
                pna.write(f"CALC1:PAR:SEL '{name}'")
                pna.query_binary_values("CALC1:DATA? SDATA", "d")

        return times_ms(read, 10)[0]


def main() -> None:
    profile = load_profile("interdigital-422")
    plain_ms = plain_pyvisa_ms(profile)
    print(f"Plain pyvisa on the pna dialect: {plain_ms:.0f} ms\n")
    print("driver     median ms  95 % ms  driver's CPU ms  plain pyvisa / driver")
    worst_ms = 0.0
    for dialect in DIALECTS:
        with (
            simulated_analyser(profile, dialect=dialect, points=401, paced=False) as simulation,
            closing(AnalyserSource(simulation.resource, band=profile.design.band)) as source,
        ):
            median, slow, cpu = times_ms(source.read, SWEEPS)
        print(f"{dialect:<10} {median:9.1f} {slow:8.1f} {cpu:16.1f} {plain_ms / median:22.0f}")
        worst_ms = max(worst_ms, median)
    if worst_ms >= LIMIT_MS:
        raise SystemExit(f"A driver adds {worst_ms:.1f} ms. The limit is {LIMIT_MS:g} ms.")


if __name__ == "__main__":
    main()
