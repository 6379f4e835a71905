"""Units of a three-resonator filter, measured and recorded as a line would do it."""

from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np

from tests.records.visits import NOON
from tuner.files.profiles.read import parse_profile
from tuner.model.matrix import Entry
from tuner.model.sweep import Sweep
from tuner.records.record import describe_visit
from tuner.session import diagnose
from tuner.tuning.moves import Move

PROFILE_TEXT = """\
name: triple
order: 3
center: 1000 MHz
bandwidth: 20 MHz
unloaded_q: 2000
prototype: {return_loss: 22 dB}
spec:
  - {trace: s11, from: 991 MHz, to: 1009 MHz, max: -18 dB}
  - {trace: s21, from: 992 MHz, to: 1008 MHz, min: -1 dB}
  - {trace: s21, from: 1035 MHz, to: 1040 MHz, max: -15 dB}
"""
FREQUENCY_HZ = np.linspace(960e6, 1040e6, 161)
AWKWARD_SERIALS = ["=1+1", "<b>", "[red]", "../x", '"><img src=x>&amp;', "{{7*7}} Ω, $x$"]


@cache
def profile():
    return parse_profile(PROFILE_TEXT)


def measure(offsets=None, frequency_hz=FREQUENCY_HZ, seed=0, of=None):
    """A slightly noisy sweep of the golden with some entries moved, such as {"2-2": 0.3}."""
    design = (of or profile()).design
    matrix = design.golden.matrix.copy()
    for name, offset in (offsets or {}).items():
        i, j = Entry.parse(name, design.order)
        matrix[i, j] = matrix[j, i] = matrix[i, j] + offset
    traces = design.golden.with_matrix(matrix).response(design.band.omega(frequency_hz))
    noise = np.random.default_rng(seed).normal(0, 1e-4, (2, *traces.shape))
    return Sweep(frequency_hz, *(traces + noise[0] + 1j * noise[1]), source="unit.s2p")


@cache
def tuned():
    return diagnose(measure(), profile())


@cache
def detuned():
    return diagnose(measure({"2-2": 0.5}), profile())


@cache
def garbled():
    """Meets every limit, but no filter has such a phase."""
    sweep = measure()
    twist = np.exp(2j * np.pi * np.random.default_rng(1).random((3, len(sweep))))
    return diagnose(Sweep(sweep.frequency_hz, *(sweep.traces * twist)), profile())


@cache
def open_ports():
    leak = np.random.default_rng(2).normal(0, 3e-5, len(FREQUENCY_HZ))
    full = np.full(len(FREQUENCY_HZ), 0.999)
    return diagnose(Sweep(FREQUENCY_HZ, full, leak, full), profile())


@cache
def allowed_invalid():
    return diagnose(replace(measure(), corrected=False), profile(), allow_invalid=True)


def given_up_visit(serial, last=None, *, hour=0, **options):
    at = NOON + timedelta(hours=hour)
    return describe_visit(
        serial,
        None,
        last,
        profile=profile(),
        given_up=True,
        started_at=at,
        finished_at=at,
        **options,
    )


def tuning_visit(serial, first=None, last=None, *, hour=0, seconds=120, moves=3, **changes):
    started_at = NOON + timedelta(hours=hour)
    visit = describe_visit(
        serial,
        first or detuned(),
        last or tuned(),
        started_at=started_at,
        finished_at=started_at + timedelta(seconds=seconds),
        moves=[Move("R2", "2-2", -5e6 / max(moves, 1), 0.25)] * moves,
        analyser="Maker,Model,1,2.0",
        operator="Zoë",
        station="bench 2",
    )
    return replace(visit, record=replace(visit.record, **changes))
