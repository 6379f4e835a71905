"""A filter that a test can turn, unplug and swap, and a user who reads the screen."""

import asyncio
import threading
import time
from contextlib import asynccontextmanager
from dataclasses import replace

import numpy as np

from benchmarks.standard_case import exact_traces
from tuner.dashboard.app import Dashboard
from tuner.dashboard.drawing.large_type import large_lines
from tuner.errors import InstrumentError
from tuner.files.profiles.read import load_profile
from tuner.model.matrix import Entry
from tuner.model.sweep import Sweep
from tuner.station.station import Station

PROFILE = load_profile("interdigital-422")
DEADLINE_S = 60


def sweep_of(offsets, profile=PROFILE, seed=0):
    """The profile's golden filter with `{entry name: offset}` added, and a little noise."""
    design = profile.design
    matrix = design.golden.matrix.copy()
    for name, offset in offsets.items():
        i, j = Entry.parse(name, design.order)
        matrix[i, j] = matrix[j, i] = matrix[i, j] + offset
    hertz = np.linspace(design.band.frequency_hz(-3.0), design.band.frequency_hz(3.0), 201)
    traces = exact_traces(matrix, design.golden.loss, design.band.omega(hertz))
    noise = np.random.default_rng(seed).normal(scale=3e-5, size=(2, *traces.shape))
    return Sweep(hertz, *(traces + noise[0] + 1j * noise[1]))


class Bench:
    """A source of sweeps. It waits while `answering` is clear, and raises `fault` if it is set."""

    name = "TCPIP0::bench::SOCKET"
    identity = "Test,Bench,1,1"

    def __init__(self, offsets=None, profile=PROFILE):
        self.offsets, self.profile = offsets or {}, profile
        self.fault = self.corrected = None
        self.reads = 0
        self.closed = self.unplugged = self.waiting = False
        self.answering = threading.Event()
        self.answering.set()

    def read(self):
        self.reads += 1
        unplugged, sweep = self.unplugged, sweep_of(self.offsets, self.profile, self.reads)
        if unplugged:
            noise = np.random.default_rng(self.reads).normal(scale=1e-4, size=(3, len(sweep)))
            sweep = Sweep(sweep.frequency_hz, *(noise + np.c_[[0.98, 0, 0.98]]))
        self.waiting = True
        self.answering.wait()
        self.waiting = False
        if self.closed:
            raise InstrumentError("Closed.")
        if self.fault:
            raise self.fault
        return replace(sweep, corrected=self.corrected)

    def close(self):
        self.closed = True
        self.answering.set()


def station_of(source, profile=PROFILE, **options):
    station = Station(source, profile, **options)
    station.start(most_per_s=10)
    return station


def wait_until(condition):
    deadline = time.monotonic() + DEADLINE_S
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


class User:
    """Knows only the keys and the characters on the screen, so no test can rest on a colour."""

    def __init__(self, app):
        self.app = app

    @property
    def text(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    def type(self, *keys):
        """As quick as a scanner."""
        for key in keys:
            self.app.simulate_key(key)

    async def press(self, key, then):
        self.type(key)
        await self.sees(then)

    async def sees(self, *phrases):
        await self.until(lambda: all(phrase in self.text for phrase in phrases))

    async def sees_large(self, headline, scale=1):
        await self.sees(*large_lines(headline, scale))

    async def until(self, condition):
        deadline = time.monotonic() + DEADLINE_S
        while not condition():
            assert self.app.is_running, "the dashboard has ended"
            assert time.monotonic() < deadline, f"it never happened:\n{self.text}"
            await asyncio.sleep(0.03)

    async def lets_sweeps_pass(self, source, count=3):
        reads = source.reads
        await self.until(lambda: source.reads >= reads + count)


@asynccontextmanager
async def using(viewer, size=(80, 24)):
    app = Dashboard(viewer)
    try:
        async with app.run_test(size=size):
            yield User(app)
    finally:
        viewer.station.close()
        viewer.station.source.close()
