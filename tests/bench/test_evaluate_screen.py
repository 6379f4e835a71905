import asyncio

import pytest
from textual.events import Key

from tests.bench.filters import TABLE_6_1_C, golden
from tuner.bench.edits import apply_edit, edits_between, parse_tolerances
from tuner.bench.yield_estimate import Sampling, estimate_yield
from tuner.dashboard.panels.trace_plot import TracePlot
from tuner.dashboard.screens.evaluate import EvaluateApp

GOLDEN = golden(TABLE_6_1_C)


def drive(scenario, start=GOLDEN, file=None, samples=100, size=(80, 24)):
    async def run():
        app = EvaluateApp(start, file, Sampling(samples))
        async with app.run_test(size=size) as pilot:
            await asyncio.wait_for(scenario(app, pilot), 120)

    asyncio.run(run())


def screen_text(app):
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


async def shown(app, pilot, text):
    while text not in screen_text(app):
        await pilot.pause(0.02)


async def answer(app, pilot, key, typed):
    await pilot.press(key)
    app.query_one("#prompt").value = typed
    await pilot.press("enter")


def test_arrows_change_the_chosen_entry_and_the_response_follows():
    async def scenario(app, pilot):
        await shown(app, pilot, "✓ IN SPEC")
        before = app.query_one("#s11", TracePlot).render().plain
        # All at once, as they arrive over a slow link.
        for key in ("down", "down", "s", "s", "s", "right"):
            app.post_message(Key(key, None))
        await shown(app, pilot, "✗ FAILS 1 OF 1")
        assert app.candidate.value((1, 2)) == pytest.approx(0.9489, abs=1e-4)
        assert "1-2*    +0.9489  +0.1000" in screen_text(app)
        assert app.query_one("#s11", TracePlot).render().plain != before
        await pilot.press("u")
        await shown(app, pilot, "✓ IN SPEC")

    drive(scenario)


def test_a_typed_value_can_add_an_entry_and_a_bad_one_changes_nothing():
    async def scenario(app, pilot):
        await answer(app, pilot, "enter", "[bold]")
        await shown(app, pilot, "'[bold]' is not a number")
        assert app.candidate is GOLDEN
        await pilot.press("escape", "enter", *"2-4=-0.1", "enter")
        await shown(app, pilot, "2-4*    -0.1000")
        await answer(app, pilot, "enter", "-=0.02")
        await shown(app, pilot, "2-4*    -0.1200")
        assert edits_between(GOLDEN, app.candidate) == ["2-4=-0.12"]
        await pilot.press("r")
        assert edits_between(GOLDEN, app.candidate) == []

    drive(scenario)


def test_a_unit_is_ranked_restored_and_compared_with_itself():
    async def scenario(app, pilot):
        await shown(app, pilot, "[red]unit.s2p")
        await pilot.press("o", "g", "c")
        await shown(app, pilot, "unchanged")
        assert edits_between(GOLDEN, app.candidate) == ["1-1=0.05"]
        assert "effect" in (heading := screen_text(app).splitlines()[1])
        assert "MHz" in heading

    unit = apply_edit(apply_edit(GOLDEN, "1-1=0.05"), "3-3=0.2")
    drive(scenario, unit, "[red]unit.s2p", size=(140, 40))


def test_the_screen_gives_the_yield_of_the_command():
    async def scenario(app, pilot):
        await answer(app, pilot, "y", "resonators=3MHz couplings=2%")
        await shown(app, pilot, f"Yield {expected.share:.2%}")

    tolerances = parse_tolerances(GOLDEN, ["resonators=3MHz", "couplings=2%"])
    expected = estimate_yield(GOLDEN, tolerances, Sampling(100))
    assert 0 < expected.share < 1
    drive(scenario)


def test_a_change_stops_an_estimate_that_no_longer_holds():
    async def scenario(app, pilot):
        await answer(app, pilot, "y", "0.01")
        await shown(app, pilot, "Sampling")
        (worker,) = app.workers
        await pilot.press("right")
        assert worker.is_cancelled
        assert not app.query_one("#progress").display

    drive(scenario, samples=200_000)
