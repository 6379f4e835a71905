"""The browser page, in Chromium."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from tests.dashboard.rig import PROFILE, Bench, sweep_of
from tests.records.needs import need, need_module
from tests.service.rig import DETUNED, open_rig
from tuner.errors import InstrumentError

PATIENCE_MS = 60_000
MARKUP = '<img src=x onerror="document.title=1">&amp;'


@pytest.fixture(scope="module")
def browser():
    need_module("playwright")
    names = ("chromium", "chromium-browser", "google-chrome")
    program = need(next(filter(None, map(shutil.which, names)), None), "Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, timeout=PATIENCE_MS)


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(viewport={"width": 800, "height": 1280}), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    yield page
    page.close()
    assert faults == []


def sees(page, selector, words):
    page.locator(selector).filter(has_text=words).first.wait_for()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_a_unit_goes_from_its_scan_to_a_recorded_pass(serve, page):
    rig = serve(Bench(dict(DETUNED)), profile=replace(PROFILE, name=MARKUP))
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(rig.url)
    sees(page, "#serial", "none")
    page.keyboard.type(f"{MARKUP}\n")
    sees(page, "#serial", MARKUP)
    sees(page, "#headline", "R3 ↷")
    sees(page, ".delta", re.compile("R3.*✗", re.S))
    assert (page.inner_text("#profile"), page.locator("img").count()) == (MARKUP, 0)
    titles = page.locator("figure h2").all_inner_texts()
    assert [title.partition(",")[0] for title in titles] == [
        *("S11", "S21", "S21 group delay", "S11 Smith chart", "S11 in time", "S22")
    ]
    nulls = page.get_by_role("figure", name="S11 in time").locator("text.label")
    assert nulls.all_text_contents() == ["1", "2", "3", "4", "5"]
    for width in (1920, 800):
        page.set_viewport_size({"width": width, "height": 1080})
        assert page.evaluate("document.documentElement.scrollWidth") <= width

    press(page, "Accept")
    sees(page, "#question", "Record it as a fail?")
    page.keyboard.type("A-2\n")  # A scan agrees to nothing.
    rig.bench.offsets = {}
    sees(page, "#verdict", "✓ IN SPEC")
    sees(page, "#headline", "✓ IN SPEC")
    press(page, "Accept")
    sees(page, "#reply", "is recorded: pass")
    sees(page, "#headline", "NEXT UNIT")
    assert rig.records() == [(MARKUP, "pass")]

    page.keyboard.type(f"{MARKUP}\n")
    sees(page, "#question", "Test it again?")
    press(page, "Yes")
    sees(page, "#verdict", "✓ IN SPEC")
    press(page, "Give up")
    page.get_by_label("Reason").fill("cracked lid")
    press(page, "Yes")
    sees(page, "#reply", "is recorded: fail")
    assert rig.get("records")["records"][0]["reason"] == "cracked lid"
    assert all(url.startswith(f"{rig.url}/") for url in fetched)


def test_markers_read_the_trace_and_a_drag_zooms(serve, page):
    page.goto(serve(Bench(dict(DETUNED))).url)
    chart = page.get_by_role("figure", name="S11", exact=True)
    picture, sweep = chart.get_by_role("img", name="S11"), sweep_of(DETUNED)

    def read_marker_at(x):
        picture.click(position={"x": x, "y": 100})
        numbers = re.fullmatch(r"M1 (\S+) MHz: (\S+) dB, .*", chart.locator("output").inner_text())
        assert numbers[1] in page.get_by_role("figure", name="Smith").inner_text()
        picture.click(position={"x": x, "y": 100})
        assert chart.locator("output").inner_text() == ""
        return float(numbers[1]), float(numbers[2])

    mhz, level_db = read_marker_at(200)
    nearest = np.abs(sweep.frequency_hz - mhz * 1e6).argmin()
    assert level_db == pytest.approx(20 * np.log10(abs(sweep.s11[nearest])), abs=0.05)
    box = picture.bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 260, box["y"] + 100)
    page.mouse.up()
    assert read_marker_at(45)[0] == pytest.approx(mhz, abs=0.2)
    chart.get_by_role("button", name="Show all").click()
    assert read_marker_at(200)[0] == mhz


def test_the_page_asks_for_the_token_says_when_it_is_stale_and_reconnects(page, tmp_path):
    with open_rig(tmp_path, Bench(dict(DETUNED)), token="open-sesame") as rig:
        page.goto(rig.url)
        page.get_by_label("Token").fill("open-sesame")
        press(page, "Connect")
        sees(page, "#headline", "R3")
        rig.bench.fault = InstrumentError("The analyser is silent.")
        sees(page, "#sentence", "The analyser is silent.")
        sees(page, "#headline", "STALE")
    sees(page, "#headline", "NO LINK")
    assert page.get_by_role("button", name="Accept").is_disabled()
    with open_rig(tmp_path, Bench({"2-2": 0.4}), port=rig.http.base_url.port, token="open-sesame"):
        sees(page, "#headline", "R2")
