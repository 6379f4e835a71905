"""The dashboard on the simulator, through the real driver."""

import copy
import re
from contextlib import asynccontextmanager

from tests.dashboard.rig import PROFILE, station_of, using
from tuner.cli.options.analyser import open_analyser
from tuner.cli.simulate import simulated_analyser
from tuner.dashboard.screens.demo import Demo
from tuner.station import feed

MOVE = re.compile(r"Turn R(\d) (counter-)?clockwise by ([\d.]+) turns")


@asynccontextmanager
async def demo(*detune):
    with simulated_analyser(PROFILE, detune=detune, seed=5, paced=False) as sim:
        before = copy.deepcopy(sim.server.dialect.panel)
        with open_analyser(sim.resource, PROFILE) as source:
            async with using(Demo(station_of(source), sim.hand)) as user:
                yield user, sim
        assert sim.server.dialect.panel == before


async def settled(user, sim, screw, turns):
    """Wait until the screw has arrived, and the screen shows sweeps from after that."""
    screen, unit = user.app.viewer, sim.server.analyser.unit
    await user.until(lambda: abs(unit.turns[screw] - turns) < 1e-9)
    sweeps = screen.station.snapshot().sweep
    await user.until(lambda: screen.scene.state.sweep >= sweeps + 3)


async def test_the_arrow_keys_tune_a_unit_by_what_the_screen_says(monkeypatch):
    monkeypatch.setattr(feed, "STOP_SHOWN_S", 0)
    async with demo("random") as (user, sim):
        await user.sees("NOT IN SPEC")
        picked = 1
        for _ in range(15):
            await user.until(lambda: MOVE.search(user.text) or "✓ IN SPEC" in user.text)
            if not (move := MOVE.search(user.text)):
                break
            screw, key = int(move[1]), "left" if move[2] else "right"
            coarse, fine = divmod(round(100 * float(move[3])), 10)
            turned = sim.server.analyser.unit.turns[f"R{screw}"]
            turned += (coarse / 10 + fine / 100) * (-1 if move[2] else 1)
            user.type(*["down"] * ((screw - picked) % 5), *[f"shift+{key}"] * coarse, *[key] * fine)
            picked = screw
            await settled(user, sim, f"R{screw}", turned)
        await user.sees_large("✓ IN SPEC")
        assert max(map(abs, sim.hand.true_deltas().values())) < 0.2


async def test_enter_makes_the_move_and_accepting_brings_a_new_unit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TUNER_DB", f"sqlite:///{tmp_path / 'records.db'}")
    async with demo("3-3=0.2") as (user, _):
        await user.sees("Turn R3")
        await user.press("enter", "✓ IN SPEC")
        await user.until(lambda: not user.app.viewer.scene.diagnosis.torn)
        await user.press("a", "DEMO-001: pass. No record is kept.")
        await user.sees("serial DEMO-002", "NOT IN SPEC", "moves 0")
        user.type("ctrl+c")
        await user.until(lambda: user.app.return_code == 0)
    assert not list(tmp_path.iterdir())


async def test_it_reconnects_by_itself_and_keeps_the_unit():
    async with demo("3-3=0.4") as (user, sim):
        await user.sees("Turn R3")
        screen = user.app.viewer
        first, faults = screen.scene.state.unit.first, sim.server.faults
        faults.kinds, faults.rate = ["drop"], 1.0
        for _ in range(3):
            faults.arm("drop")
        await user.sees("! STALE", "Trying again")
        faults.rate = 0.0
        await user.sees("Turn R3", "NOT IN SPEC")
        assert screen.scene.state.unit.first is first
