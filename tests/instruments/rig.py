"""A simulated bench with a source on it, and ways to look behind both."""

import re
import time
from contextlib import closing, contextmanager, nullcontext
from copy import deepcopy
from functools import cache

import numpy as np

from simulators.dialects import DIALECTS
from tests.instruments.usb_device import plugged_in
from tuner.acquisition.analyser import AnalyserSource
from tuner.cli.simulate import simulated_analyser
from tuner.errors import InstrumentError
from tuner.files.profiles.read import parse_profile

ALL = list(DIALECTS)
ONE_PATH = ["nanovna", "litevna"]
SCPI = [name for name in ALL if name not in ("librevna", *ONE_PATH)]
MESSAGE_LINKS = ["vxi11", "hislip", "usb"]
# Five times the noise of the largest signal.
NOISE = 2e-3
PATIENT_S = 60

PROFILE_TEXT = """
name: triplet
order: 5
center: 422 MHz
bandwidth: 11 MHz
unloaded_q: 2000
prototype: {return_loss: 20 dB, zeros: [410 MHz], cross_couplings: [2-4]}
screws:
  - {name: R1, adjusts: 1-1, per_turn: -1.76 MHz}
  - {name: R2, adjusts: 2-2, per_turn: -1.76 MHz}
  - {name: R3, adjusts: 3-3, per_turn: -1.76 MHz}
  - {name: R4, adjusts: 4-4, per_turn: -1.76 MHz}
  - {name: R5, adjusts: 5-5}
  - {name: K12, adjusts: 1-2, per_turn: 0.4 MHz}
  - {name: "Tap 'in', Ω", adjusts: S-1, per_turn: 1 MHz}
"""


@cache
def profile():
    return parse_profile(PROFILE_TEXT)


def simulate(dialect="pna", **options):
    """Resonator 1 is off, so that S11 and S22 differ."""
    options = {"detune": ["1-1=0.3"], "paced": False, "points": 101} | options
    return simulated_analyser(profile(), dialect=dialect, **options)


@contextmanager
def bench(way="pna", *, paced=False, simulator=None, **options):
    """`way` is a dialect, or one with its link, as in `ena/hislip`.

    The source takes the plain socket even to a serial device: pyserial needs 0.3 s to close.
    """
    dialect, _, link = way.partition("/")
    transport = link if link in ("vxi11", "hislip") else "socket"
    with simulate(dialect, paced=paced, transport=transport, **simulator or {}) as simulation:
        server = simulation.server
        address = server.resource if link else server.socket_resource
        if dialect == "litevna":
            options = {"driver": dialect, "span": (400e6, 444e6, 101)} | options
        with (
            plugged_in(server) if link == "usb" else nullcontext(address) as resource,
            closing(AnalyserSource(resource, **{"timeout_s": PATIENT_S} | options)) as source,
        ):
            yield simulation, source


def lack(simulation, pattern):
    """Make the analyser a model that does not know the lines that match."""
    respond = simulation.server.dialect.respond
    simulation.server.dialect.respond = lambda line: respond(
        "UNKNOWN\n" if re.search(pattern, line) else line
    )


def rewrite(simulation, change):
    """Pass each line and its reply through `change`, which gives the reply that is sent."""
    respond = simulation.server.dialect.respond
    simulation.server.dialect.respond = lambda line: change(line, respond(line))


def wait_until(condition):
    deadline = time.monotonic() + PATIENT_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def channel_of(simulation):
    return simulation.server.analyser.panel.channels[1]


def settings(simulation):
    with simulation.server.analyser.lock:
        return deepcopy(simulation.server.analyser.panel)


def true_matrices(simulation, frequency_hz):
    with simulation.server.analyser.lock:
        return simulation.server.analyser.scattering(np.array(frequency_hz))


def error_of(sweep, simulation):
    """How far a sweep is from the filter as it is now."""
    s = true_matrices(simulation, sweep.frequency_hz)
    truth = np.array([s[:, 0, 0], s[:, 1, 0], s[:, 1, 1]])
    return np.abs(sweep.traces - truth[: len(sweep.traces)]).max()


def read_at_last(source, tries=100):
    for _ in range(tries - 1):
        try:
            return source.read()
        except InstrumentError:
            continue
    return source.read()
