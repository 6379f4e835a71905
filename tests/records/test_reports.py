"""The reports, opened in Chromium as a screen and as paper."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.records.needs import need, need_module
from tests.records.production import (
    AWKWARD_SERIALS,
    PROFILE_TEXT,
    allowed_invalid,
    detuned,
    garbled,
    given_up_visit,
    measure,
    profile,
    tuned,
    tuning_visit,
)
from tuner.files.profiles.read import parse_profile
from tuner.records.record import describe_void
from tuner.records.recorder import Recorder
from tuner.records.report.figures import draw_panel, plan_panels
from tuner.session import diagnose

# A4 less the page's margins, in CSS pixels.
PAPER_WIDTH = 688
PATIENCE_MS = 180_000


@pytest.fixture(scope="module")
def browser():
    need_module("playwright")
    names = ("chromium", "chromium-browser", "google-chrome")
    program = need(next(filter(None, map(shutil.which, names)), None), "Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, timeout=PATIENCE_MS)


@pytest.fixture
def report(run_tuner, tmp_path, monkeypatch):
    """Record some visits, run `tuner report` in an empty folder, and give the file."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")

    def write(visits, *options):
        for visit in visits:
            Recorder().save(visit)
        outcome = run_tuner("report", *options)
        assert outcome.status == 0, outcome.stderr
        (file,) = tmp_path.rglob("*.html")
        assert file.parent.name == "work"
        return file

    return write


@pytest.fixture
def show(browser):
    """Open a file, and see that it is whole, fetches nothing, and fits a screen and paper."""
    page = browser.new_page()
    page.set_default_timeout(PATIENCE_MS)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))

    def open_file(file):
        requests.clear()
        page.goto(file.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [file.as_uri()]
        assert complaints == []
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        for media, width in (("screen", 400), ("print", PAPER_WIDTH), ("screen", 1200)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width, media
        return page

    yield open_file
    page.close()


def rows(page, table):
    return [line.split("\t") for line in page.locator(f"{table} tbody tr").all_inner_texts()]


def printed_pages(page):
    page.emulate_media(media="print")
    return len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))


def test_a_unit_from_its_arrival_to_its_last_record(report, show):
    visits = [tuning_visit("A-1", last=garbled()), tuning_visit("A-1", tuned(), hour=1)]
    page = show(report(visits, "--serial", "A-1"))
    assert page.inner_text("h1") == "Unit A-1"
    assert page.inner_text(".verdict") == "PASS"
    label, before, *_, margin, result = rows(page, "#margins")[0]
    assert (label, result) == ("S11 ≤ -18 dB, 991 MHz to 1.009 GHz", "pass")
    assert float(before.split()[0]) < 0
    assert float(margin.split()[0]) == pytest.approx(22 - 18, abs=0.3)
    matrix = {name: values for name, *values in rows(page, "#matrix")}
    assert list(map(float, matrix["2-2"][:3])) == pytest.approx([0, 0.5, 0], abs=1e-3)
    assert [row[1] for row in rows(page, "#history")] == ["pass", "fail"]
    assert page.locator("#curves").bounding_box()["height"] > 200
    assert printed_pages(page) == 1


def test_a_failed_unit_with_no_matrix_and_a_profile_from_a_later_version(report, show):
    visit = tuning_visit("A-1", garbled(), garbled(), origin="check", profile_text="new_key: 1")
    page = show(report([visit], "--serial", "A-1"))
    assert page.inner_text(".verdict") == "FAIL"
    text = page.inner_text("main")
    assert "The fit is unreliable" in page.inner_text("header")
    assert "cannot read the record's profile" in text
    assert "Before" not in text
    assert {row[2] for row in rows(page, "#matrix")} == {"–"}


def test_a_lowpass_shows_its_elements(report, show):
    """A Butterworth ladder of order 3 has g = 1, 2, 1. At 1 GHz, L2 is 2·50/2π nH."""
    lowpass = parse_profile(
        "type: lowpass\norder: 3\ncutoff: 1 GHz\nprototype: {response: butterworth}\n"
        "spec:\n  - {trace: group_delay, from: 0.1 GHz, to: 0.9 GHz, max: 1 ns, ripple: 1 ns}\n"
    )
    diagnosis = diagnose(measure(None, np.linspace(1e7, 3e9, 101), of=lowpass), lowpass)
    page = show(report([tuning_visit("L", diagnosis, diagnosis)], "--serial", "L"))
    assert [row[:2] for row in rows(page, "#elements")[:2]] == [
        ["C1", "3.18 pF"],
        ["L2", "15.9 nH"],
    ]
    assert all(row[-2].endswith(" ns") for row in rows(page, "#margins"))


def test_a_worn_tool_stands_out_in_a_lot(report, show):
    """Over 20 units M_12 falls by 0.03, which is 600 kHz in a band of 20 MHz."""
    random, visits = np.random.default_rng(2), []
    for number, wear in enumerate(np.linspace(0, -0.03, 20)):
        offsets = {name: random.normal(0, 0.002) for name in ("S-1", "1-2", "2-3", "3-L")}
        offsets |= {name: random.normal(0, 0.2) for name in ("1-1", "2-2", "3-3")}
        offsets["1-2"] += wear
        arrival = diagnose(measure(offsets, seed=number), profile())
        last = detuned() if number in (3, 4) else tuned()
        visits.append(tuning_visit(f"U{number}", arrival, last, hour=number, moves=5))
    page = show(report([*visits, tuning_visit("U3", hour=30)]))

    headline = {
        name: page.inner_text(f".{name}") for name in ("yield", "first-yield", "time", "moves")
    }
    assert [text.splitlines()[1] for text in headline.values()] == [
        "95.0 %",
        "90.0 %",
        "2 min 00 s",
        "5",
    ]
    finding = page.locator(".finding")
    assert finding.count() == 1
    moved = re.match(r"Coupling 1-2 is drifting. It moved by (-\d+) kHz", finding.inner_text())
    assert int(moved[1]) == pytest.approx(-600, abs=80)
    box = finding.bounding_box()
    assert box["y"] + box["height"] < 800, "it shows without scrolling"
    trends = {row[0]: row[-1] for row in rows(page, ".entries")}
    assert trends == dict.fromkeys(tuned().to_dict()["golden"], "steady") | {"1-2": "drifting"}
    assert len(rows(page, ".units")) == 20
    assert printed_pages(page) <= 3


def test_units_that_arrive_far_out_show_a_worn_tool_and_no_made_up_entry(report, show):
    """M_23 falls by 0.03 over the lot, which is 600 kHz. S11 alone shows nothing of it."""
    far_out = diagnose(measure({"1-1": 3.5, "2-2": -60, "3-3": 60}), profile())
    assert far_out.coarse
    visits = [
        tuning_visit(f"U{n}", far_out, diagnose(measure({"2-3": wear}, seed=n), profile()), hour=n)
        for n, wear in enumerate(np.linspace(0, -0.03, 10))
    ]
    page = show(file := report(visits))
    assert re.match(r"Coupling 2-3 is drifting. It moved by -(59|60)", page.inner_text(".finding"))
    assert [row[0] for row in rows(page, ".entries")] == ["S-1", "1-2", "2-3", "3-L"]
    assert "10 of 10 units" in page.inner_text(".from-last-sweep")

    file.unlink()
    unit = report([], "--serial", "U9").read_text("utf-8")
    assert "The first sweep gives no matrix: the unit was too far out of tune." in unit
    assert re.search(r"<td>3-3</td>\s*<td>0.0000</td>\s*<td>–</td>", unit)


def test_a_lot_of_lowpass_filters_is_followed_by_its_elements(report, show):
    """With g = 1, 2, 1, dividing both inner couplings by √1.05 makes L2 5 % larger."""
    lowpass = parse_profile(
        "type: lowpass\norder: 3\ncutoff: 1 GHz\nprototype: {response: butterworth}\n"
    )
    visits = []
    for n, growth in enumerate(np.linspace(1, 1.05, 9)):
        offsets = dict.fromkeys(("1-2", "2-3"), (2 * growth) ** -0.5 - 2**-0.5)
        found = diagnose(measure(offsets, np.linspace(1e7, 3e9, 61), n, lowpass), lowpass)
        visits.append(tuning_visit(f"L{n}", found, found, hour=n))
    page = show(report(visits))
    moved = re.match(r"Inductor L2 is drifting. It moved by (\S+) %", page.inner_text(".finding"))
    assert float(moved[1]) == pytest.approx(5, abs=0.2)
    assert [row[0] for row in rows(page, ".entries")] == ["C1", "L2", "C3"]


def test_serials_stay_text_in_a_lot(report, show):
    serials = [*AWKWARD_SERIALS, "W" * 200]
    visits = [
        tuning_visit(s, garbled(), garbled(), hour=n, profile="<i>p") for n, s in enumerate(serials)
    ]
    page = show(report(visits))
    assert [row[1] for row in rows(page, ".units")] == serials
    assert page.inner_text("h1") == page.title() == "Lot of <i>p"
    assert page.locator("b, i, img[src=x]").count() == 0
    assert "unreliable: 7 of 7 units" in page.inner_text(".left-out")


def test_a_serial_stays_text_on_its_page_and_in_its_file_name(report, show):
    serial = "../</title><b>=1+1[red]{{7*7}}" + "W" * 170
    names = dict.fromkeys(("operator", "station", "analyser", "profile"), serial)
    page = show(report([tuning_visit(serial, **names)], "--serial", serial))
    assert page.inner_text("h1") == f"Unit {serial}"
    assert page.title() == f"Unit {serial}: pass"
    assert page.locator("b").count() == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--serial", "B"], "No record of the serial 'B'"),
        (["--profile", "other"], "No record matches"),
        (["--output", "lot.pdf"], "end lot.pdf in .html"),
        (["--output", "taken.html"], "--force"),
        (["--id", "1234"], "Add --serial"),
    ],
)
def test_a_report_that_cannot_be_made_writes_nothing(
    run_tuner, tmp_path, monkeypatch, options, words
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken.html").write_text("mine")
    Recorder().save(tuning_visit("A"))
    outcome = run_tuner("report", *options)
    assert outcome.status == 2
    assert words in outcome.stderr
    assert [file.read_text() for file in tmp_path.glob("*.*")] == ["mine"]


def test_a_lot_shows_revisions_stations_and_all_that_is_no_clean_pass(report, show):
    looser = diagnose(measure(), parse_profile(PROFILE_TEXT.replace("-18", "-9") + "revision: <b>"))
    wrong = tuning_visit("D", hour=3)
    Recorder().save(wrong)
    Recorder().store.void(wrong.record, describe_void("Wrong label", "Ann", "office"))
    visits = [
        tuning_visit("A"),
        tuning_visit("B", last=allowed_invalid(), hour=1),
        given_up_visit("C", hour=2, station="<b>", reason="<b>Dent"),
        tuning_visit("E", looser, looser, hour=4),
    ]
    page = show(file := report(visits))
    assert [(row[0], *row[2:4]) for row in rows(page, ".lots")] == [
        ("triple", "3", "66.6 %"),
        ("triple, revision <b>", "1", "100.0 %"),
    ]
    assert [row[:3] for row in rows(page, ".by-station")] == [
        ["<b>", "1", "0.0 %"],
        ["bench 2", "2", "100.0 %"],
    ]
    assert "--allow-invalid: 1 of 3 units" in page.inner_text(".caution")
    assert page.inner_text(".voided") == "Void records left out: 1."
    assert rows(page, ".reasons") == [["<b>Dent", "1"]]
    assert page.locator("b").count() == 0

    for serial, stamp, words in (
        ("B", "PASS\ninvalid measurement allowed", "correction is off"),
        ("C", "FAIL", "The unit was given up. It was not swept."),
        ("D", "VOID", "by Ann: Wrong label"),
    ):
        file.unlink()
        page = show(file := report([], "--serial", serial))
        assert page.inner_text(".verdict") == stamp
        assert words in page.inner_text("main")


def test_a_lot_is_filtered_and_split(report):
    visits = [tuning_visit(f"U{n}", garbled(), work_order=f"W{n % 3}") for n in range(4)]
    visits.append(tuning_visit("other", station="elsewhere", work_order="W9"))
    page = report(visits, "--station", "bench 2", "--by", "work-order").read_text("utf-8")
    assert re.findall("<h1>.*work order (W.)", page) == ["W0", "W1", "W2"]


def test_a_unit_shows_every_trace_and_its_golden_stays_inside_the_passband_panel():
    golden = measure()
    lossy = replace(golden, s21=golden.s21 * 0.9, further={"s31": golden.s21})
    panels = plan_panels(lossy, profile().design, list(profile().limits))
    assert [panel.trace for panel in panels] == ["s11", "s21", "s22", "s31", "s21", "group_delay"]
    draw_panel(axes := Figure().add_subplot(), panels[4], {"Golden": golden, "After": lossy}, 0)
    assert axes.get_ylim()[1] > 20 * np.log10(np.abs(golden.s21).max())
