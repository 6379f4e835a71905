import io
import json

import pytest

import tuner
from tests.tuning.units import Unit
from tuner.cli.simulate import simulated_analyser
from tuner.files.sweeps.touchstone_writer import write_touchstone
from tuner.model.matrix import Entry

PROFILE_TEXT = """\
name: four
order: 4
center: 2 GHz
bandwidth: 40 MHz
prototype:
  return_loss: 22 dB
screws:
  - {name: R1, adjusts: 1-1}  # next to the connector
  - {name: R2, adjusts: 2-2, per_turn: -10 MHz}
  - {name: K23, adjusts: 2-3, per_turn: 2 MHz}
"""
PULL_HZ = {Entry(2, 2): -1.2e6, Entry(3, 3): -0.8e6}


@pytest.fixture
def paths(tmp_path):
    (tmp_path / "four.yaml").write_text(PROFILE_TEXT)
    return tmp_path / "four.yaml", tmp_path / "learned.yaml"


@pytest.fixture
def learn(run_tuner, paths):
    return lambda *arguments: run_tuner("learn", "-p", paths[0], "-o", paths[1], *arguments)


def saved_sweeps(paths, *screws):
    unit = Unit(tuner.load_profile(paths[0]))
    unit.misbuild("R1", per_turn_hz=6e6)
    unit.misbuild("R2", per_turn_hz=-12e6)
    unit.misbuild("K23", per_turn_hz=-2.5e6, side_effects_hz=PULL_HZ)
    files = [paths[0].with_name(f"{k}.s2p") for k in range(len(screws) + 1)]
    for file, screw in zip(files, (None, *screws), strict=True):
        if screw:
            unit.turn(screw, 0.5)
        write_touchstone(file, unit.sweep(), overwrite=False)
    return files


class Operator(io.StringIO):
    """Standard input that turns a screw, if any, before each answer."""

    def __init__(self, hand, steps):
        super().__init__()
        self.hand, self.steps = hand, iter(steps)

    def readline(self):
        screw, turns, answer = next(self.steps, (None, 0, None))
        if screw:
            self.hand.turn(screw, turns)
        if isinstance(answer, BaseException):
            raise answer
        return "" if answer is None else f"{answer}\n"


@pytest.fixture
def learn_live(learn, paths, monkeypatch):
    def run(*steps):
        with simulated_analyser(tuner.load_profile(paths[0]), paced=False) as simulation:
            monkeypatch.setattr("sys.stdin", Operator(simulation.hand, steps))
            return learn("--resource", simulation.resource)

    return run


def test_rates_and_side_effects_are_measured_from_files_and_comments_are_kept(learn, paths):
    outcome = learn(*saved_sweeps(paths, "R1", "R2", "K23"), "--turns", 0.5, "--json")
    assert outcome.status == 0
    screws = tuner.load_profile(paths[1]).screws
    assert [screw.per_turn_hz for screw in screws] == pytest.approx([6e6, -12e6, -2.5e6], rel=0.01)
    assert [screw.side_effects_hz for screw in screws] == [{}, {}, pytest.approx(PULL_HZ, rel=0.02)]
    assert "# next to the connector" in paths[1].read_text()
    assert json.loads(outcome.stdout)["screws"][2]["side_effects_hz"].keys() == {"2-2", "3-3"}
    assert "K23 works the other way round" in outcome.stderr


def test_files_in_another_order_than_the_screws_are_refused(learn, paths):
    outcome = learn(*saved_sweeps(paths, "R2", "R1", "K23"), "--turns", 0.5)
    assert outcome.status == 2
    assert "a move of R2, where only R1 should move" in outcome.stderr
    assert not paths[1].exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "either --resource"),
        (("a.s2p", "b.s2p"), "--turns and 4 sweeps"),
        (("a.s2p", "--turns", "0"), "must not be 0"),
        (("a.s2p", "--turns", "nan"), "must not be 0"),
        (("a.s2p", "--screw", "R7"), "no screw 'R7'"),
    ],
)
def test_bad_usage_gets_one_message(learn, arguments, words):
    outcome = learn(*arguments)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert words in outcome.stderr


def test_an_existing_output_is_refused_before_any_screw_is_turned(learn_live, paths):
    paths[1].write_text("mine")
    outcome = learn_live()
    assert (outcome.status, paths[1].read_text()) == (2, "mine")
    assert "--force" in outcome.stderr


def test_the_walk_through_retries_a_missed_turn_and_takes_other_amounts(learn_live, paths):
    outcome = learn_live(
        (None, 0, "s"),
        (None, 0, ""),
        (None, 0, ""),
        (None, 0, "a bit"),
        ("R2", 0.25, "1/4"),
        ("R2", -0.25, ""),
        (None, 0, "q"),
    )
    assert outcome.status == 0
    assert "[2/3] Turn R2 0.5 turns clockwise." in outcome.stderr
    assert "too little of R2" in outcome.stderr
    assert "Turn R2 back, 0.25 turns counter-clockwise." in outcome.stderr
    skipped, measured, untouched = tuner.load_profile(paths[1]).screws
    assert (skipped.per_turn_hz, untouched.per_turn_hz) == (None, 2e6)
    # The simulator's screws are up to a quarter off their nominal rate.
    assert measured.per_turn_hz == pytest.approx(-10e6, rel=0.3)
    assert measured.per_turn_hz != -10e6


def test_an_interrupt_keeps_what_was_measured(learn_live, paths):
    outcome = learn_live(("R1", 0.25, ""), (None, 0, KeyboardInterrupt()))
    assert outcome.status != 0
    assert tuner.load_profile(paths[1]).screws[0].per_turn_hz is not None


def test_input_that_ends_at_once_writes_nothing(learn_live, paths):
    outcome = learn_live()
    assert (outcome.status, paths[1].exists()) == (2, False)


def test_a_screw_that_works_against_its_neighbours_is_questioned(run_tuner, paths, monkeypatch):
    wrong = [("R2", -0.5, "0.5"), ("R2", 0.5, "")]
    right = [("R2", 0.5, "0.5"), ("R2", -0.5, "")]
    name = "interdigital-422"
    with simulated_analyser(tuner.load_profile(name), paced=False) as simulation:
        monkeypatch.setattr("sys.stdin", Operator(simulation.hand, [*wrong, *right]))
        outcome = run_tuner(
            "learn", "-p", name, "-o", paths[1], "--screw", "R2", "--resource", simulation.resource
        )
    assert outcome.stderr.count("R2 works the other way round than R1, R3, R4, R5") == 1
    assert tuner.load_profile(paths[1]).screws[1].per_turn_hz < 0
