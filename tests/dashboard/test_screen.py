import re
import threading

import pytest

from tests.dashboard.rig import Bench, station_of, using
from tuner.dashboard.screens import viewer
from tuner.dashboard.screens.viewer import Viewer
from tuner.errors import InstrumentError
from tuner.files.profiles.read import load_profile
from tuner.session import Session
from tuner.station import feed

# Resonator 3 is 0.4 · 11 MHz / 2 = 2.2 MHz high. At −1.76 MHz a turn, that is 1.25 turns.
HIGH_R3 = {"3-3": 0.4}


def row(text, label):
    return re.search(rf"{label} [^│]*?[-+]\d+\.\d+", text[text.index("From golden") :])[0]


async def test_80_by_24_holds_the_move_the_bars_the_plot_and_the_verdict():
    async with using(Viewer(station_of(Bench(HIGH_R3)))) as user:
        await user.sees("Turn R3 clockwise by 1.2", "▶R3", "S11 S21 limit golden")
        await user.sees_large("R3 ↷ 1.2")
        await user.sees("✗ NOT IN SPEC", "fit error 0.00", "Qu 45", "? help")
        assert re.search(r"\[─*┼.*■.* \+0\.40", row(user.text, "R3"))
        for label in ("R1", "R2", "R4", "R5", "1-2", "2-3", "3-4", "4-5", "Qe in", "Qe out"):
            assert "●" in row(user.text, label)

        await user.press("u", "golden · MHz")
        assert re.search(r"\+2\.2[01]", row(user.text, "R3"))


async def test_a_large_terminal_adds_larger_type_and_the_other_panels():
    async with using(Viewer(station_of(Bench({"2-2": -0.32}))), size=(160, 48)) as user:
        await user.sees_large("R2 ↶", scale=2)
        await user.sees("(1)────[2]────(3)", "Margin in dB", "S11 ≤ -18 dB", "after move", "±0.0")


async def test_each_view_is_a_key_away_at_80_by_24():
    async with using(Viewer(station_of(Bench(HIGH_R3)))) as user:
        await user.sees("Turn R3")
        await user.press("v", "after move")
        await user.press("v", "Group delay")
        await user.press("v", "Smith chart")
        await user.until(lambda: re.search(r"│ +1 +2 +3 +4 +5 +│", user.text))
        await user.press("v", "(2)────[3]────(4)")
        await user.sees("Margin in dB")
        await user.press("v", "S11 ≤ -18 dB")
        await user.press("v", "σ")
        await user.until(lambda: re.search(r"3-3 +\+0\.[34].* ✗ .*Qu 45\d", user.text))
        await user.press("pagedown", "·")
        await user.press("escape", "From golden")


@pytest.mark.parametrize("size", [(20, 5), (60, 18), (110, 32)])
async def test_no_size_breaks_a_view(size):
    profile = load_profile("cavity-8")
    screen = Viewer(station_of(Bench({"3-3": 0.2}, profile), profile))
    async with using(screen, size) as user:
        await user.until(lambda: screen.scene.diagnosis)
        for view in viewer.VIEWS:
            screen.action_show(view)
            await user.lets_sweeps_pass(screen.station.source, 1)
            assert len(user.text.splitlines()) == size[1]


async def test_it_says_stop_when_the_screw_in_hand_arrives(monkeypatch):
    monkeypatch.setattr(feed, "STOP_SHOWN_S", 600)
    bench = Bench({"3-3": 0.4, "1-1": 0.25})
    async with using(Viewer(station_of(bench))) as user:
        await user.sees("Turn R3")
        bench.offsets = {"1-1": 0.25}
        await user.sees_large("R3 ✓ STOP")
        monkeypatch.setattr(feed, "STOP_SHOWN_S", 0)
        await user.sees("Turn R1")


async def test_a_wrong_screw_is_called_out():
    bench = Bench(HIGH_R3)
    async with using(Viewer(station_of(bench))) as user:
        await user.sees("Turn R3")
        bench.offsets = HIGH_R3 | {"2-2": -0.3}
        await user.sees("✗ Mistake", "✗ Wrong screw: R2", "-0.300")
        await user.lets_sweeps_pass(bench)
        assert re.search(r"│ +Qe out .*±", user.text), "the bars are still in one column"


async def test_a_long_message_keeps_its_remedy_at_80_by_24():
    bench = Bench()
    bench.fault = InstrumentError(f"The link is {'very ' * 24}slow. Check the cable, or wait.")
    async with using(Viewer(station_of(bench))) as user:
        await user.sees("very slow.", "! Check the cable, or wait.")


async def test_a_unit_that_passes_halfway_through_a_move_keeps_the_live_bar():
    bench = Bench({"1-1": 0.5})
    async with using(Viewer(station_of(bench))) as user:
        await user.sees("Turn R1")
        for offset in (0.4, 0.3, 0.2, 0.12, 0.06):
            bench.offsets = {"1-1": offset}
            await user.lets_sweeps_pass(bench, 2)
        await user.sees("✓ IN SPEC", "Finish turning R1")
        bench.offsets = {}
        await user.sees("Every limit is met.")


async def test_a_bad_iris_is_named_and_marked():
    async with using(Viewer(station_of(Bench({"2-3": -0.2}))), size=(120, 36)) as user:
        await user.sees_large("✗ UNTUNABLE")
        await user.sees("coupling 2-3")
        await user.until(lambda: re.search(r"\(2\)─*✗─*\(3\)", user.text))


async def test_a_fault_withdraws_the_advice_and_the_same_unit_carries_on():
    bench = Bench(HIGH_R3)
    screen = Viewer(station_of(bench))
    async with using(screen) as user:
        await user.sees("Turn R3")
        first = screen.scene.state.unit.first
        bench.fault = InstrumentError("The [link] is down.")
        await user.sees("The [link] is down.", "Trying again", "! STALE")
        assert "Turn R3" not in user.text
        bench.fault = None
        await user.sees("Turn R3", "NOT IN SPEC")
        assert screen.scene.state.unit.first is first


async def test_a_silent_analyser_turns_the_picture_stale_before_it_times_out(monkeypatch):
    bench = Bench()
    async with using(Viewer(station_of(bench))) as user:
        await user.sees("✓ IN SPEC")
        monkeypatch.setattr(feed, "OVERDUE_FLOOR_S", 0.1)
        bench.answering.clear()
        await user.sees_large("STALE")
        assert "IN SPEC" not in user.text


async def test_keys_answer_while_the_first_fit_is_still_running(monkeypatch):
    entered, release, update = threading.Event(), threading.Event(), Session.update

    def slow_update(session, sweep):
        entered.set()
        release.wait()
        return update(session, sweep)

    monkeypatch.setattr(Session, "update", slow_update)
    async with using(Viewer(station_of(Bench(HIGH_R3)))) as user:
        await user.until(entered.is_set)
        await user.press("question_mark", "Pause the sweeps")
        await user.press("end", "external Q")
        await user.press("escape", "NO VERDICT")
        release.set()
        await user.sees("Turn R3")


async def test_pause_freezes_the_picture_until_it_is_lifted():
    bench = Bench(HIGH_R3)
    async with using(Viewer(station_of(bench))) as user:
        await user.sees("Turn R3")
        await user.press("p", "! PAUSED")
        bench.offsets = {}
        await user.until(lambda: re.search(r"PAUSED [1-9]", user.text))
        assert "+0.40" in row(user.text, "R3")
        await user.press("p", "✓ IN SPEC")


async def test_no_fit_has_one_name_on_the_screen():
    bench = Bench()
    bench.unplugged = True
    async with using(Viewer(station_of(bench))) as user:
        await user.sees_large("NO FIT")
        await user.sees("? NO FIT")
        assert "UNRELIABLE" not in user.text


async def test_a_bug_in_the_background_ends_the_dashboard_rather_than_freeze_it():
    bench = Bench()
    bench.fault = ZeroDivisionError()

    async def watch():
        async with using(Viewer(station_of(bench))) as user:
            await user.until(lambda: user.app.return_code == 1)

    with pytest.raises(ZeroDivisionError):
        await watch()
