"""The dashboard's memory over a long run, and how soon a key answers during a cold start.

    python -m benchmarks.dashboard [SWEEPS]

The demo's screen runs at 120 × 36 on the simulated cavity-8, through the PNA driver.
"""

import asyncio
import gc
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

from tuner.acquisition.hand import Hand
from tuner.cli.options.analyser import open_analyser
from tuner.cli.simulate import simulated_analyser
from tuner.dashboard.app import Dashboard
from tuner.dashboard.screens.demo import Demo
from tuner.files.profiles.read import load_profile
from tuner.station.station import Station

PROFILE = load_profile("cavity-8")
SWEEPS_PER_MOVE = 50
PRESSES = 30
FAR_TURNS = 15.0


async def until(condition: Callable[[], object]) -> None:
    while not condition():
        await asyncio.sleep(0.002)


def resident_mb() -> float:
    """NaN where the system does not tell."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(line.split()[1]) / 1e3 for line in lines if "VmRSS" in line), float("nan"))


async def answer_s(screen: Demo) -> float:
    """From the key `u` to the end of the refresh that shows its effect."""
    before, began, drawn = screen.scene.in_mhz, time.perf_counter(), asyncio.Event()
    screen.app.simulate_key("u")
    await until(lambda: screen.scene.in_mhz != before)
    screen.call_after_refresh(drawn.set)
    await drawn.wait()
    return time.perf_counter() - began


async def measure_keys(screen: Demo, hand: Hand) -> None:
    """The cold starts are the longest there are: every resonator is far out."""

    async def keep_starting_cold() -> None:
        while True:
            screen.station.set_profile(PROFILE)
            await until(lambda: screen.station.snapshot().diagnosis)

    await until(lambda: screen.scene.diagnosis)
    screen.action_pause()
    idle = [await answer_s(screen) for _ in range(PRESSES)]
    for k in range(1, PROFILE.design.order + 1):
        hand.turn(f"R{k}", FAR_TURNS * (-1) ** k)
    starter = asyncio.create_task(keep_starting_cold())
    cold = [await answer_s(screen) for _ in range(PRESSES)]
    starter.cancel()
    hand.next_unit()
    screen.station.set_profile(PROFILE)
    for name, times in (("paused", idle), ("cold starts", cold)):
        print(f"key, {name}: median {median(times) * 1e3:.0f} ms, worst {max(times) * 1e3:.0f} ms")
    print(f"ratio of the medians: {median(cold) / median(idle):.2f}")


async def measure_memory(screen: Demo, hand: Hand, sweeps: int) -> None:
    """One unit throughout, whose screws are turned to and fro while the views go round."""
    rng, turned = np.random.default_rng(0), dict.fromkeys((s.name for s in PROFILE.screws), 0.0)
    print("sweeps  resident MB  Python blocks")
    for count in range(SWEEPS_PER_MOVE, sweeps + 1, SWEEPS_PER_MOVE):
        while screen.station.snapshot().sweep < count:
            await asyncio.sleep(0.05)
        screw = str(rng.choice(list(turned)))
        turned[screw] = hand.turn(screw, rng.uniform(-0.3, 0.3) - turned[screw])
        screen.action_next_view()
        if count % 1000 == 0:
            gc.collect()
            print(f"{count:6}  {resident_mb():11.1f}  {sys.getallocatedblocks():13}", flush=True)


async def main(sweeps: int) -> None:
    with (
        simulated_analyser(PROFILE, detune=["random"], paced=False) as sim,
        open_analyser(sim.resource, PROFILE) as source,
    ):
        screen = Demo(Station(source, PROFILE), sim.hand)
        screen.station.start(most_per_s=1e3)
        async with Dashboard(screen).run_test(size=(120, 36)):
            await measure_keys(screen, sim.hand)
            await measure_memory(screen, sim.hand, sweeps)


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000))
