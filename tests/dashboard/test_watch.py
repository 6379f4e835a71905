import json
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.dashboard.rig import DEADLINE_S, station_of, sweep_of, using
from tests.methods import ladders
from tuner.acquisition import watch
from tuner.acquisition.watch import WatchedFile
from tuner.dashboard.screens.viewer import Viewer
from tuner.errors import SweepError
from tuner.files.profiles.read import load_profile
from tuner.files.sweeps.read import read_sweep
from tuner.files.sweeps.touchstone_writer import format_touchstone

HIGH_R3 = format_touchstone(sweep_of({"3-3": 0.4}))
LOW_R2 = format_touchstone(sweep_of({"2-2": -0.3}))
HALF_OF_LOW_R2 = LOW_R2[: LOW_R2.index("\n", len(LOW_R2) // 2) + 1]


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(watch, "SETTLE_S", 0.05)
    return tmp_path / "solver.s2p"


def rewrite(path, text):
    """In one step, so that each test decides which states of the file can be seen."""
    draft = path.with_suffix(".tmp")
    draft.write_text(text)
    draft.replace(path)


@pytest.mark.parametrize("torso", ["", HALF_OF_LOW_R2, HALF_OF_LOW_R2[:-70]], ids=len)
def test_a_half_written_file_is_refused_and_the_whole_one_is_read(path, torso):
    source = WatchedFile(path, read_sweep)
    rewrite(path, HIGH_R3)
    source.read()
    rewrite(path, torso)
    with pytest.raises(SweepError, match="Waiting for"):
        source.read()
    rewrite(path, LOW_R2)
    assert np.array_equal(source.read().s11, sweep_of({"2-2": -0.3}).s11)


def test_a_shorter_span_is_believed_once_it_has_stood(path, monkeypatch):
    monkeypatch.setattr(watch, "SHORT_FILE_SETTLE_S", 0.1)
    source = WatchedFile(path, read_sweep)
    rewrite(path, HIGH_R3)
    source.read()
    rewrite(path, HALF_OF_LOW_R2)
    with pytest.raises(SweepError, match="half written"):
        source.read()
    assert 90 < len(source.read()) < 110


def test_a_version_is_given_once_and_closing_ends_the_wait_for_the_next(path):
    source = WatchedFile(path, read_sweep)
    rewrite(path, HIGH_R3)
    source.read()
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(source.read)
        with pytest.raises(TimeoutError):
            waiting.result(0.3)
        source.close()
        assert "no longer watched" in str(waiting.exception(DEADLINE_S))


async def test_the_dashboard_follows_the_file_through_a_half_written_version(path):
    async with using(Viewer(station_of(WatchedFile(path, read_sweep)))) as user:
        await user.sees_large("NO SWEEP")
        rewrite(path, HIGH_R3)
        await user.sees("Turn R3")
        rewrite(path, HALF_OF_LOW_R2)
        await user.sees("! STALE")
        rewrite(path, LOW_R2)
        await user.sees("Turn R2")
        await user.press("p", "! PAUSED")
        await user.press("p", "Turn R2")


async def test_a_lowpass_shows_its_elements_and_what_to_shrink(path):
    elements = ladders.scaled(ladders.TABLE_5_1_G)
    elements["L4"] *= 1.25
    hertz = np.linspace(0.1e9, 10e9, 201)
    rewrite(path, format_touchstone(ladders.sweep_of(hertz, ladders.lumped(hertz, elements))))
    station = station_of(WatchedFile(path, read_sweep), load_profile("lowpass-5g"))
    async with using(Viewer(station)) as user:
        await user.sees("Shrink L4 by 20 %", "C1", "C7")
        await user.sees_large("L4 ↓ 20")
        assert re.search(r"L4 .*■.* \+25\.0 %", user.text)
        await user.press("u", "3.23 nH")
        await user.press("m", "1.250")


def test_headless_it_prints_the_file_as_it_stands(path, run_tuner):
    rewrite(path, HIGH_R3)
    done = run_tuner("live", "-p", "interdigital-422", "--watch", path, "--json", "--sweeps", 1)
    assert (done.status, done.stderr) == (0, "")
    assert json.loads(done.stdout)["deltas"]["3-3"] == pytest.approx(0.4, abs=0.002)


def test_headless_it_gives_up_on_a_missing_file_when_told_to(path, run_tuner):
    done = run_tuner("live", "-p", "interdigital-422", "--watch", path, "--json", "--retry", 0)
    assert (done.status, done.stdout) == (2, "")
    assert "solver.s2p does not exist" in done.stderr
