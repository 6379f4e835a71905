import json
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import tuner
from benchmarks.thesis import rebuilt_sweep
from tests.methods.ladders import TABLE_5_2, lumped, sweep_of
from tuner.cli.diagnose import job as diagnose_job
from tuner.cli.diagnose import pool as diagnose_pool
from tuner.files.sweeps.touchstone_writer import write_touchstone
from tuner.model.matrix import Entry, build_matrix

PROFILE = ("--profile", "interdigital-422")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    return tmp_path


def save_unit(name, resonator=3, detuning=0.4):
    design = tuner.load_profile("interdigital-422").design
    matrix = design.golden.matrix + build_matrix(5, {Entry(resonator, resonator): detuning})
    return save(name, rebuilt_sweep(matrix, design.band, 452, seed=resonator))


def save(name, sweep):
    write_touchstone(name, sweep, overwrite=False)
    return name


def lines_of(outcome):
    return [json.loads(line) for line in outcome.stdout.splitlines()]


def svg_text(path):
    return " ".join(re.findall(r"<!-- (.*?) -->", path.read_text("utf-8")))


def test_the_table_leads_with_the_move_and_fits_80_columns(run_tuner):
    outcome = run_tuner("diagnose", save_unit("unit.s2p"), *PROFILE)
    lines = outcome.stdout.splitlines()
    assert (outcome.status, outcome.stderr) == (0, "")
    assert lines[0] == "unit.s2p against interdigital-422: TUNE"
    # 0.4 is 2.2 MHz, and a turn is 1.76 MHz.
    assert re.match(r"Next +Turn R3 clockwise by 1\.2\d turns", lines[2])
    assert re.search(
        r"^3-3 +R3 .* \+0\.(400|399)\d +\+2\.2\d+ .* high", outcome.stdout, re.MULTILINE
    )
    assert "FAILS" in outcome.stdout
    assert max(map(len, lines)) <= 80


def test_the_json_is_the_python_interfaces(run_tuner):
    (printed,) = lines_of(run_tuner("diagnose", save_unit("unit.s2p"), *PROFILE, "--json"))
    profile = tuner.load_profile("interdigital-422")
    expected = tuner.diagnose(tuner.read_sweep("unit.s2p"), profile).to_dict()
    assert printed | {"elapsed_ms": 0} == expected | {"elapsed_ms": 0}


def test_forward_only_ignores_a_wrong_s22(run_tuner):
    good = tuner.read_sweep(save_unit("unit.s2p"))
    save("odd.s2p", tuner.Sweep(good.frequency_hz, good.s11, good.s21, good.s21 / 2))
    (both,), (forward,) = (
        lines_of(run_tuner("diagnose", "odd.s2p", *PROFILE, "--json", *flags))
        for flags in ([], ["--forward-only"])
    )
    assert both["status"] == "unreliable"
    assert forward["deltas"]["3-3"] == pytest.approx(0.4, abs=0.005)


def test_the_file_options_reach_the_reader(run_tuner):
    outcome = run_tuner("diagnose", save_unit("unit.s2p"), *PROFILE, "--ports", "1,3")
    assert (outcome.status, outcome.stdout) == (2, "")
    assert "S31" in outcome.stderr


def test_an_unreliable_sweep_shows_its_cause_and_no_values(run_tuner, folder):
    axis = np.linspace(400e6, 444e6, 201)
    save("line.s2p", tuner.Sweep(axis, 0.01 + 0 * axis, np.exp(-2j * np.pi * axis * 1e-9)))
    outcome = run_tuner("diagnose", "line.s2p", *PROFILE, "--plot", "line.svg")
    assert outcome.status == 0
    assert "UNRELIABLE" in outcome.stdout
    assert "Warning" in outcome.stdout
    assert "3-3" not in outcome.stdout + svg_text(folder / "line.svg")


def test_a_lowpass_shows_its_elements(run_tuner, folder):
    axis = np.linspace(10e6, 10e9, 201)
    save("layout.s2p", sweep_of(axis, lumped(axis, TABLE_5_2)))
    outcome = run_tuner("diagnose", "layout.s2p", "-p", "lowpass-5g", "--plot", "layout.svg")
    assert re.search(r"L4 +3\.41 nH .* 2\.58 nH +1\.321 +shrink", outcome.stdout)
    assert "L4  3.41 nH" in svg_text(folder / "layout.svg")
    refused = run_tuner("diagnose", "layout.s2p", "-p", "lowpass-5g", "--method", "cauchy")
    assert (refused.status, refused.stdout) == (2, "")


def test_a_cauchy_method_shows_the_estimates_of_cohn_and_hong(run_tuner):
    band = tuner.load_profile("interdigital-422").design.band
    probes = build_matrix(1, {Entry(0, 1): 0.02, Entry(1, 2): 0.02})
    save("one.s2p", rebuilt_sweep(probes, band, 452, None))
    save(
        "unit.s2p",
        rebuilt_sweep(tuner.load_profile(PROFILE[1]).design.golden.matrix, band, 452, None),
    )
    command = ("diagnose", "unit.s2p", *PROFILE, "--method", "cauchy-compensated")
    (result,) = lines_of(run_tuner(*command, "--resonator", "one.s2p", "--json"))
    assert result["q_estimates"] == pytest.approx({"cohn": 452, "hong": 452}, rel=0.02)
    assert re.search(r"Qu estimate +4\d\d by Cohn", run_tuner(*command).stdout)


def test_a_resonator_that_shows_no_peak_is_refused(run_tuner):
    axis = np.linspace(400e6, 444e6, 21)
    save("flat.s2p", tuner.Sweep(axis, 0.5 + 0 * axis, 0.5 + 0 * axis))
    outcome = run_tuner("diagnose", save_unit("unit.s2p"), *PROFILE, "--resonator", "flat.s2p")
    assert outcome.status == 2
    assert outcome.stderr.startswith("flat.s2p: S21 does not fall by 3 dB")


@pytest.mark.parametrize("jobs", [1, 2])
def test_many_files_keep_their_order_and_a_bad_one_costs_nothing(run_tuner, folder, jobs):
    files = [save_unit(f"r{k}.s2p", k) for k in (4, 1, 2)]
    (folder / "bad.s2p").write_text("no sweep")
    outcome = run_tuner(
        "diagnose", files[0], "bad.s2p", *files[1:], *PROFILE, "--json", "--jobs", jobs
    )
    found = [(line["source"], line["advice"][0]["screw"]) for line in lines_of(outcome)]
    assert found == [("r4.s2p", "R4"), ("r1.s2p", "R1"), ("r2.s2p", "R2")]
    assert outcome.status == 2
    (message,) = outcome.stderr.splitlines()
    assert message.startswith("bad.s2p")


def test_a_fault_of_the_programs_own_spares_the_other_files(run_tuner, monkeypatch):
    def fragile(sweep, profile, **options):
        return 1 / 0 if sweep.source == "a.s2p" else tuner.diagnose(sweep, profile, **options)

    monkeypatch.setattr(diagnose_job, "diagnose", fragile)
    outcome = run_tuner("diagnose", save_unit("a.s2p"), save_unit("b.s2p"), *PROFILE)
    assert outcome.status == 2
    assert "a.s2p: internal fault (ZeroDivisionError" in outcome.stderr
    assert re.search(r"a\.s2p +ERROR *\nb\.s2p +TUNE .* R3 clockwise", outcome.stdout)


def test_the_progress_bar_goes_to_a_terminal_and_stays_out_of_the_json(run_tuner, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    outcome = run_tuner("diagnose", save_unit("a.s2p"), save_unit("b.s2p"), *PROFILE, "--json")
    assert len(lines_of(outcome)) == 2
    assert "1/2" in outcome.stderr


def test_tables_come_back_from_workers_of_python_dash_m():
    files = save_unit("a.s2p"), save_unit("b.s2p", 2)
    command = [sys.executable, "-m", "tuner", "diagnose", *files, *PROFILE, "--jobs", "2"]
    done = subprocess.run(command, capture_output=True, timeout=300, check=True)
    assert re.findall(rb"Next +Turn (R\d)", done.stdout) == [b"R3", b"R2"]


def process_and_threads(_):
    import scipy.linalg  # noqa: F401 - it brings a BLAS of its own

    return os.getpid(), {pool["num_threads"] for pool in threadpool_info()}


def test_work_spreads_once_it_pays_and_workers_hold_blas_to_one_thread(monkeypatch, request):
    monkeypatch.syspath_prepend(request.config.rootpath)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    monkeypatch.setattr(diagnose_pool, "_cores", lambda: 2)
    monkeypatch.setattr(diagnose_pool, "_WORTH_SPREADING_S", 1e-12)
    results = list(diagnose_pool.spread(process_and_threads, range(5), None))
    assert [process == os.getpid() for process, _ in results] == [True] * 2 + [False] * 3
    assert all(threads <= {1} for _, threads in results[2:])


def test_a_worker_that_dies_gives_one_message():
    with pytest.raises(tuner.TunerError, match="--jobs 1"):
        list(diagnose_pool.spread(os._exit, [1, 1], 2))


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_a_picture_is_written_in_the_format_of_its_name(run_tuner, folder, name, start):
    outcome = run_tuner("diagnose", save_unit("unit.s2p"), *PROFILE, "--json", "--plot", name)
    assert len(lines_of(outcome)) == 1
    assert (folder / name).read_bytes().startswith(start)


def test_the_picture_has_every_panel_and_a_name_stays_text(run_tuner, folder):
    name = save_unit("[red]$x^$ & b.s2p")
    outcome = run_tuner("diagnose", name, *PROFILE, "--plot", "a.svg")
    assert outcome.stdout.startswith(name)
    ElementTree.parse(folder / "a.svg")
    text = svg_text(folder / "a.svg")
    for words in ("[red]$x^$", "data", "model", "golden", "Residual", "±2σ", "R3  3-3", "Poles"):
        assert words in text


def test_pictures_of_files_with_one_name_do_not_collide(folder):
    plan = diagnose_job.plan_tasks
    apart = plan(["x/a.s2p", "b.s2p"], folder / "p.png", overwrite=False)
    alike = plan(["x/a.s2p", "y/A.s2p"], folder / "p.png", overwrite=False)
    assert [task.picture.name for task in apart + alike] == [
        "p-a.png", "p-b.png", "p-1-a.png", "p-2-A.png",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("name", "cause"), [("old.png", "--force"), ("a.jpg", ".png"), ("no/a.png", "no folder")]
)
def test_a_bad_picture_name_is_refused_before_any_work(run_tuner, folder, name, cause):
    (folder / "old.png").write_text("kept")
    outcome = run_tuner("diagnose", save_unit("unit.s2p"), *PROFILE, "--plot", name)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert cause in outcome.stderr
    assert (folder / "old.png").read_text() == "kept"


def test_resonators_that_the_sweep_does_not_show_get_no_value(run_tuner, folder):
    design = tuner.load_profile("cavity-8").design
    matrix = design.golden.matrix + np.diag([0, 0.3, 2, 6, 7, 8, 7, 9, 8, 0])
    save("far.s2p", rebuilt_sweep(matrix, design.band, 4000, seed=0))
    outcome = run_tuner("diagnose", "far.s2p", "-p", "cavity-8", "--plot", "far.svg")
    assert re.search(r"^8-8 +R8 +0\.0000 +not seen", outcome.stdout, re.MULTILINE)
    assert "Loaded Q" not in outcome.stdout
    assert "only the first resonators" in svg_text(folder / "far.svg")
