import threading

import numpy as np
import pytest

from tests.dashboard.rig import PROFILE, Bench, station_of, sweep_of, using
from tuner.dashboard.screens.operator import OperatorScreen
from tuner.errors import DatabaseError, InstrumentError
from tuner.files.profiles.library import Library
from tuner.files.profiles.read import load_profile, parse_profile
from tuner.files.sweeps.read import read_sweep
from tuner.records.database import DatabaseAwayError
from tuner.records.recorder import Recorder
from tuner.records.store import Selection, Store


class Line:
    """A station with real records in a folder of its own."""

    def __init__(self, folder):
        self.bench = Bench()
        self.recorder = Recorder(f"sqlite:///{folder / 'records.db'}")
        self.recorder.verify()

    def screen(self, profile=PROFILE, **options):
        options |= {"recorder": self.recorder, "operator": "op", "name": "bench-1"}
        return OperatorScreen(station_of(self.bench, profile, **options))

    @property
    def records(self):
        return list(self.recorder.store.find(Selection()))


@pytest.fixture
def line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Line(tmp_path)


async def scan(user, serial, then=None):
    user.type(*serial, "enter")
    await user.sees(then or f"serial {serial}")


async def test_scan_tune_accept_and_the_next_unit_starts_afresh(line):
    line.bench.offsets = {"3-3": 0.4}
    async with using(line.screen()) as user:
        await user.sees("Turn R3")
        # Nearly every letter of this serial is also a key.
        await scan(user, "qpanv-1")
        line.bench.offsets = {}
        await user.sees("✓ IN SPEC", "moves 1")
        await user.press("a", "Recorded qpanv-1: pass. Connect the next unit.")

        await scan(user, "SN2")
        await user.lets_sweeps_pass(line.bench)
        await user.press("a", "This unit has not been swept yet.")
        line.bench.offsets = {"2-2": -0.3}
        await user.sees("Turn R2", "serial SN2", "moves 0")

    (record,) = line.records
    assert (record.serial, record.verdict, record.station) == ("qpanv-1", "pass", "bench-1")
    assert record.first_diagnosis["deltas"]["3-3"] == pytest.approx(0.4, abs=0.01)
    assert [move["screw"] for move in record.moves] == ["R3"]


async def test_accept_asks_for_a_missing_serial_and_before_it_records_a_fail(line):
    line.bench.offsets = {"3-3": 0.4}
    async with using(line.screen()) as user:
        await user.sees("Turn R3")
        await user.press("a", "Type or scan")
        await user.press("enter", "The serial is empty")
        await scan(user, "[red]", "[red] is not in spec. Record it as a FAIL?")
        user.type("n")
        await user.until(lambda: "FAIL?" not in user.text)
        assert not line.records
        await user.press("a", "FAIL?")
        await user.press("y", "Recorded [red]: fail.")
    assert [(r.serial, r.verdict) for r in line.records] == [("[red]", "fail")]


async def test_serials_stay_text_on_the_screen_and_in_file_names(line, tmp_path):
    async with using(line.screen()) as user:
        await user.sees("✓ IN SPEC")
        await scan(user, "[red]")
        for serial in ("=1+1", "<b>", "[/]", "../x"):
            await scan(user, serial, f"and start {serial}?")
            await user.press("y", f"serial {serial}")
            await user.sees("✓ IN SPEC")
        await user.press("w", "Wrote ")
    (saved,) = tmp_path.glob("*x-*.s2p")
    assert np.abs(read_sweep(saved).s21 - sweep_of({}).s21).max() < 1e-3


async def test_a_capital_or_a_digit_begins_a_typed_serial(line):
    async with using(line.screen()) as user:
        await user.press("7", "Type or scan")
        await scan(user, "-aq", "serial 7-aq")


async def test_keys_that_roll_into_each_other_all_reach_the_serial(line):
    async with using(line.screen()) as user:
        user.type("s", "4", "2")
        await user.sees("Type or scan", " 42 ")
        await user.press("enter", "serial 42")


async def test_a_scan_answers_no_question(line):
    line.bench.offsets = {"3-3": 0.4}
    async with using(line.screen()) as user:
        await scan(user, "SN1")
        await user.sees("Turn R3")
        await user.press("a", "FAIL?")
        user.type(*"yn-2", "enter")
        await user.lets_sweeps_pass(line.bench)
        assert "FAIL?" in user.text
        await user.press("n", "Turn R3")
        assert "serial SN1" in user.text
    assert not line.records


async def test_a_stale_picture_cannot_be_accepted(line):
    async with using(line.screen()) as user:
        await scan(user, "SN1")
        await user.sees("✓ IN SPEC")
        line.bench.fault = InstrumentError("The link is down.")
        await user.sees("! STALE")
        await user.press("a", "The last sweep is old.")
    assert not line.records


async def test_a_unit_stays_until_its_record_is_safe(line, monkeypatch):
    outcomes = [DatabaseError("The disk is full."), DatabaseAwayError("Away.")]
    answer = threading.Event()

    def add(store, visit):
        answer.wait(60)
        raise outcomes.pop(0)

    monkeypatch.setattr(Store, "add", add)
    async with using(line.screen()) as user:
        await scan(user, "SN1")
        await user.sees("✓ IN SPEC")
        await user.press("a", "Recording SN1")
        await user.press("q", "The record is being saved.")
        answer.set()
        await user.sees("The disk is full. Press a to try again.", "serial SN1", "✓ IN SPEC")
        await user.press("a", "SN1 is held on this station")
        await user.sees("! 1 held")
        await user.press("n", "IN SPEC")


async def test_a_named_unit_is_not_dropped_unasked(line):
    async with using(line.screen()) as user:
        await scan(user, "SN1")
        await user.sees("✓ IN SPEC")
        await user.press("q", "SN1 has not been accepted. Quit with no record?")
        await user.press("escape", "✓ IN SPEC")
        await user.press("n", "Give it up")
        await user.press("y", "serial none")
    assert [(r.serial, r.verdict) for r in line.records] == [("SN1", "fail")]


async def test_the_golden_key_writes_a_new_profile_and_tunes_against_it(line, tmp_path):
    line.bench.offsets = {"1-2": 0.012}
    (taken := tmp_path / "taken.yaml").write_text("mine")
    async with using(line.screen()) as user:
        await user.sees("+0.012")
        await user.press("g", "interdigital-422-golden.yaml")
        await scan(user, "taken.yaml", "taken.yaml exists.")
        user.type("ctrl+u")
        await user.until(lambda: user.text.count("taken.yaml") == 1)
        await scan(user, "new.yaml", "Wrote new.yaml, and it is now in use.")
        await user.until(lambda: "✓ IN SPEC" in user.text and "+0.012" not in user.text)
    change = load_profile("new.yaml").design.golden.matrix - line.bench.profile.design.golden.matrix
    assert change[1, 2] == pytest.approx(0.012, abs=0.001)
    assert taken.read_text() == "mine"


NO_SPEC = parse_profile(PROFILE.text[: PROFILE.text.index("spec:")])


async def test_a_unit_cannot_pass_by_becoming_the_golden_of_a_profile_without_a_spec(
    line, tmp_path
):
    line.bench.offsets = {"3-3": 0.3}
    async with using(line.screen(NO_SPEC)) as user:
        await scan(user, "SN1")
        await user.sees("Turn R3")
        await user.press("g", "it would set its own")
        await user.press("a", "SN1 is not in spec.")
    assert not list(tmp_path.glob("*.yaml"))


async def test_the_unit_that_became_the_golden_keeps_its_limits(line):
    line.bench.offsets = {"3-3": 0.02}
    async with using(screen := line.screen(NO_SPEC)) as user:
        await scan(user, "SN1")
        await user.sees("✓ IN SPEC")
        await user.press("g", "-golden.yaml")
        await user.press("enter", "from the next unit on")
        await user.press("a", "Recorded SN1: pass.")
        assert screen.station.snapshot().profile.limits != NO_SPEC.limits
    assert line.records[0].last_diagnosis["limits"][0]["limit"] == NO_SPEC.limits[0].value


async def test_with_correction_off_there_is_neither_a_pass_nor_a_golden(line):
    line.bench.corrected = False
    async with using(line.screen()) as user:
        await scan(user, "SN1")
        await user.sees("✗ NO PASS", "correction is off")
        await user.press("g", "cannot be the golden")
        await user.press("a", "SN1 cannot pass.")
        await user.press("y", "Recorded SN1: fail")


async def test_an_invalid_pass_that_is_allowed_says_so_on_the_screen_and_in_the_record(line):
    line.bench.corrected = False
    async with using(line.screen(allow_invalid=True)) as user:
        await scan(user, "SN1")
        await user.sees("✓ IN SPEC", "The measurement is invalid")
        await user.press("a", "Recorded SN1: pass (invalid")
    assert line.records[0].allowed_invalid


async def test_it_asks_before_it_takes_a_serial_that_has_passed(line):
    async with using(line.screen()) as user:
        await scan(user, "SN1")
        await user.sees("✓ IN SPEC")
        await user.press("a", "Recorded SN1")
        await scan(user, "SN1", "SN1 passed on 20")
        user.type("n")
        await user.until(lambda: "passed on" not in user.text)
        assert "serial none" in user.text
        await scan(user, "SN1", "tested again?")
        await user.press("y", "serial SN1")


async def test_a_fail_takes_its_reason_and_the_operator_and_work_order_of_the_moment(line):
    line.bench.offsets = {"3-3": 0.4}
    async with using(line.screen()) as user:
        await scan(user, "SN1")
        await user.sees("Turn R3")
        await user.press("o", "your name")
        await scan(user, "night", "serial SN1  night")
        await user.press("j", "the work order")
        await scan(user, "WO-7", "order WO-7")
        await user.press("n", "Give it up")
        await user.press("r", "Why did it fail?")
        await scan(user, "cracked", "Recorded SN1: given up.")
    (record,) = line.records
    assert (record.operator, record.work_order, record.reason) == ("night", "WO-7", "cracked")


async def test_the_profile_changes_without_a_restart(line):
    line.bench.profile = load_profile("open-loop-2848")
    async with using(line.screen()) as user:
        await user.sees_large("NO SWEEP")
        await user.press("f", "path of a profile")
        await scan(user, "open-loop-2848", "✓ IN SPEC")


async def test_a_scan_picks_its_profile_from_a_library(line, tmp_path):
    other = load_profile("open-loop-2848")
    for profile, pattern in ((PROFILE, r"A-\d+"), (other, r"B-\d+")):
        (tmp_path / f"{profile.name}.yaml").write_text(
            f"{profile.text}serial_pattern: '{pattern}'\n"
        )
    async with using(line.screen(Library(tmp_path))) as user:
        await user.sees("any type", "picks its profile")
        await scan(user, "C-1", "matches the serial_pattern of no profile")
        for serial, line.bench.profile in (("B-1", other), ("A-1", PROFILE)):
            await scan(user, serial, "✓ IN SPEC")
            await user.press("a", f"Recorded {serial}: pass.")
    assert {r.serial: r.profile for r in line.records} == {"A-1": PROFILE.name, "B-1": other.name}


async def test_a_refusal_from_a_pause_does_not_hide_what_is_said_after_it(line, monkeypatch):
    monkeypatch.setattr("tuner.dashboard.screens.viewer._REPLY_SHOWN_S", 600)
    line.bench.offsets = {"3-3": 0.4}
    async with using(line.screen()) as user:
        await user.sees("Turn R3")
        await user.press("p", "! PAUSED")
        await user.press("a", "The last sweep is old.")
        line.bench.offsets = {"3-3": 0.4, "2-2": -0.3}
        await user.press("p", "Wrong screw: R2")


async def test_a_scan_from_before_the_dashboard_was_up_does_not_join_the_next_keys(line):
    async with using(line.screen()) as user:
        user.type(*"SN1", "ctrl+j", "u")
        await user.sees("serial SN1 ", "golden · MHz")


async def test_a_good_unit_in_the_place_of_a_bad_one_does_not_pass_under_its_serial(line):
    line.bench.offsets = {"3-3": 0.4}
    async with using(line.screen()) as user:
        await scan(user, "BAD")
        await user.sees("Turn R3")
        line.bench.unplugged = True
        await user.sees("? NO FIT")
        line.bench.offsets, line.bench.unplugged = {}, False
        await user.sees("It may be another unit.", "serial BAD?")
        await user.press("a", "Type or scan")
        await scan(user, "GOOD", "Recorded GOOD: pass.")
    found = {r.serial: (r.verdict, r.first_diagnosis["status"], r.moves) for r in line.records}
    assert found == {"BAD": ("fail", "tune", []), "GOOD": ("pass", "in_spec", [])}


async def test_yes_to_a_fail_never_records_a_pass(line):
    line.bench.offsets = {"3-3": 0.4}
    async with using(screen := line.screen()) as user:
        await scan(user, "SN1")
        await user.sees("Turn R3")
        await user.press("a", "FAIL?")
        line.bench.offsets = {}
        await user.until(lambda: screen.scene.diagnosis.status == "in_spec")
        await user.press("y", "has come into spec meanwhile")
    assert not line.records
