"""The station over HTTP: `python -m benchmarks.service [robot] [clients] [memory]`.

robot    The example robot tunes units on the line bench, through link faults. Every change is sent
         three times, and the first time the robot hangs up before the answer.
clients  The sweep rate with 20 event clients, one of which never reads, against that with none.
memory   The process's size over 10,000 sweeps with those clients, and a stream of requests.
"""

import argparse
import gc
import json
import multiprocessing
import os
import selectors
import socket
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from http.client import HTTPConnection
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import median
from typing import Any
from urllib.parse import urlsplit
from urllib.request import Request

import httpx

from examples import robot
from tuner.cli.options.analyser import open_analyser
from tuner.cli.simulate import Simulation, simulated_analyser
from tuner.files.profiles.read import load_profile
from tuner.profile.profile import Profile
from tuner.records.recorder import Recorder
from tuner.service.server import serving
from tuner.station.feed import MOST_SWEEPS_PER_S
from tuner.station.station import Station

CLIENTS = 20
_UNBOUNDED_PER_S = 1e6
_ROUNDING_TURNS = 1e-9


@dataclass(frozen=True)
class Served:
    url: str
    station: Station
    simulation: Simulation


@contextmanager
def served(
    profile: Profile, most_per_s: float = MOST_SWEEPS_PER_S, **simulated: Any
) -> Iterator[Served]:
    with (
        tempfile.TemporaryDirectory() as folder,
        simulated_analyser(profile, **simulated) as simulation,
        open_analyser(simulation.resource, profile) as source,
    ):
        station = Station(source, profile, recorder=Recorder(f"sqlite:///{folder}/records.db"))
        station.start(most_per_s)
        with serving(station) as url:
            yield Served(url, station, simulation)


@dataclass
class Shift:
    """What a watcher of the event stream, and the records, say of the robot's work."""

    verdicts: Counter[str] = field(default_factory=Counter)
    records: Counter[str] = field(default_factory=Counter)
    """By serial."""
    record_events: int = 0
    moves: list[int] = field(default_factory=list)
    repeated: int = 0
    answers_differing: int = 0
    faults: int = 0
    stale: int = 0
    torn: int = 0
    advice_when_stale_or_torn: int = 0
    advised: int = 0
    past_max_step: int = 0
    past_travel: int = 0
    longest_step: float = 0.0
    longest_travel: float = 0.0


class _Stammerer(robot.Station):
    def __init__(self, url: str, shift: Shift) -> None:
        super().__init__(url)
        self._shift = shift

    def send(self, request: Request) -> Any:
        if request.get_method() == "GET":
            return super().send(request)
        with closing(HTTPConnection(request.host)) as link:
            link.request(request.get_method(), request.selector, request.data, request.headers)
        first, second = super().send(request), super().send(request)
        self._shift.repeated += 1
        self._shift.answers_differing += first != second
        return first


class _WatchedArm(robot.Arm):
    """Counts the turns itself, so that the limits are not judged by the station's own account."""

    def __init__(self, resource: str, profile: Profile, shift: Shift) -> None:
        super().__init__(resource)
        self._screws, self._shift = {screw.name: screw for screw in profile.screws}, shift
        self._turned: dict[str, float] = {}

    def load(self) -> None:
        super().load()
        self._turned = dict.fromkeys(self._screws, 0.0)
        self._shift.moves.append(0)

    def turn(self, screw: str, turns: float) -> None:
        super().turn(screw, turns)
        self._turned[screw] += turns
        shift, travel, most = self._shift, abs(self._turned[screw]), self._screws[screw].travel
        shift.moves[-1] += 1
        shift.longest_travel = max(shift.longest_travel, travel)
        shift.past_travel += most is not None and travel > most + _ROUNDING_TURNS


def events(url: str) -> Iterator[tuple[str, Any]]:
    with httpx.stream("GET", f"{url}/api/events", timeout=60, trust_env=False) as stream:
        name = ""
        for line in stream.iter_lines():
            key, _, value = line.partition(": ")
            if key == "event":
                name = value
            elif key == "data":
                yield name, json.loads(value)


def _watch(stream: Iterator[tuple[str, Any]], profile: Profile, shift: Shift) -> None:
    most = {screw.name: screw.max_step or float("inf") for screw in profile.screws}
    for name, now in stream:
        shift.record_events += name == "record"
        if name != "station" or (diagnosis := now["diagnosis"]) is None:
            continue
        is_stale, advice = now["state"] != "tuning", diagnosis["advice"]
        shift.stale += is_stale
        shift.torn += diagnosis["torn"]
        shift.advice_when_stale_or_torn += bool(advice and (is_stale or diagnosis["torn"]))
        for move in advice:
            step = abs(move["turns"] or 0)
            shift.advised += 1
            shift.longest_step = max(shift.longest_step, step)
            shift.past_max_step += step > most[move["screw"]] + _ROUNDING_TURNS


def run_robot(profile: Profile, units: int, **simulated: Any) -> Shift:
    shift = Shift()
    with served(profile, **simulated) as bench:
        stream = events(bench.url)
        next(stream)
        watcher = threading.Thread(target=_watch, args=(stream, profile, shift))
        watcher.start()
        station = _Stammerer(bench.url, shift)
        arm = _WatchedArm(bench.simulation.resource, profile, shift)
        for number in range(units):
            arm.load()
            shift.verdicts[robot.tune(station, arm, f"U{number:02}")["verdict"]] += 1
        records = station.ask("GET", "/api/records?limit=500")["records"]
        # The last record's event follows its answer, and a server that stops sends no more.
        deadline_s = time.monotonic() + 10
        while shift.record_events < units and time.monotonic() < deadline_s:
            time.sleep(0.01)
        shift.records.update(record["serial"] for record in records)
        shift.faults = sum(bench.simulation.server.faults.struck.values())
    watcher.join()
    return shift


def with_screw_limits(profile: Profile, max_step: float | None, travel: float | None) -> Profile:
    screws = (replace(screw, max_step=max_step, travel=travel) for screw in profile.screws)
    return replace(profile, screws=tuple(screws))


def open_stream(url: str, *, stalled: bool = False) -> socket.socket:
    address, link = urlsplit(url), socket.socket()
    if stalled:
        link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    link.connect((address.hostname, address.port))
    link.sendall(f"GET /api/events HTTP/1.1\r\nHost: {address.netloc}\r\n\r\n".encode())
    return link


def _listen(orders: Connection) -> None:
    """For each URL that comes, be the clients until told to stop, and tell the fewest events."""
    orders.send("ready")
    while url := orders.recv():
        with ExitStack() as links, selectors.DefaultSelector() as selector:
            links.enter_context(open_stream(url, stalled=True))
            counts = {links.enter_context(open_stream(url)): 0 for _ in range(CLIENTS - 1)}
            for link in counts:
                selector.register(link, selectors.EVENT_READ)
            while not orders.poll():
                for key, _ in selector.select(0.1):
                    counts[key.fileobj] += key.fileobj.recv(1 << 20).count(b"event: station")
        orders.recv()
        orders.send(min(counts.values()))


@contextmanager
def _audience() -> Iterator[Connection]:
    """The clients are another process, as they would be."""
    orders, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("spawn").Process(target=_listen, args=[theirs])
    process.start()
    try:
        orders.recv()
        yield orders
    finally:
        process.terminate()


def _measure(station: Station, window_s: float) -> tuple[float, float, int]:
    """Sweeps per second, milliseconds of the processor per sweep, and sweeps."""
    first = station.wait(station.snapshot().sweep).sweep
    began_s, used_s = time.monotonic(), time.process_time()
    time.sleep(window_s)
    sweeps = station.wait(station.snapshot().sweep).sweep - first
    cpu_ms = 1e3 * (time.process_time() - used_s) / sweeps
    return sweeps / (time.monotonic() - began_s), cpu_ms, sweeps


def report_clients(rounds: int, window_s: float) -> None:
    cases = {
        "an analyser at its own pace": (MOST_SWEEPS_PER_S, True),
        "an analyser that takes no time": (MOST_SWEEPS_PER_S, False),
        "the same, with the station's cap lifted": (_UNBOUNDED_PER_S, False),
    }
    with _audience() as orders:
        for name, (most_per_s, paced) in cases.items():
            alone, watched, shares = [], [], []
            with served(load_profile("cavity-8"), most_per_s, paced=paced) as bench:
                bench.station.wait(10)
                for _ in range(rounds):
                    alone.append(_measure(bench.station, window_s))
                    first = bench.station.snapshot().sweep
                    orders.send(bench.url)
                    watched.append(_measure(bench.station, window_s))
                    orders.send("stop")
                    shares.append(orders.recv() / (bench.station.snapshot().sweep - first))
            ratios = [b[0] / a[0] for a, b in zip(alone, watched, strict=True)]
            (rate, cpu_ms, _), (rate_watched, cpu_watched_ms, _) = (
                map(median, zip(*rows, strict=True)) for rows in (alone, watched)
            )
            print(
                f"{name}: {rate:.1f} -> {rate_watched:.1f} sweeps/s, ratio {median(ratios):.2f} "
                f"(worst {min(ratios):.2f}); {cpu_ms:.1f} -> {cpu_watched_ms:.1f} ms of CPU each; "
                f"the least served client got {median(shares):.0%} of the sweeps",
                flush=True,
            )


def report_memory(sweeps: int) -> None:
    profile = load_profile("interdigital-422")
    with _audience() as orders, served(profile, _UNBOUNDED_PER_S, paced=False) as bench:
        client, done = robot.Station(bench.url), 0
        for mark in range(sweeps // 10, sweeps + 1, sweeps // 10):
            orders.send(bench.url)
            while done < mark:
                now = client.ask("GET", f"/api/station?after={done + 3}")
                done = now["sweep"]
                with suppress(robot.RefusedError):
                    client.ask("POST", "/api/unit/accept", serial="NONE")
                client.ask("GET", "/api/view")
            orders.send("stop")
            orders.recv()
            gc.collect()
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            size_mb = pages * os.sysconf("SC_PAGE_SIZE") / 1e6
            print(
                f"{done:6} sweeps: {size_mb:.1f} MB, {sys.getallocatedblocks()} blocks", flush=True
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=["robot", "clients", "memory"])
    parser.add_argument("--units", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--max-step", type=float, help="give every screw this limit, in turns")
    parser.add_argument("--travel", type=float, help="and this one")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--window", type=float, default=6.0, help="of a round, in seconds")
    parser.add_argument("--sweeps", type=int, default=10_000)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as os.environ["TUNER_DATA_DIR"]:
        if "robot" in given.parts:
            profile = load_profile("cavity-8")
            if given.max_step or given.travel:
                profile = with_screw_limits(profile, given.max_step, given.travel)
            shift = run_robot(profile, given.units, bench="line", fault_rate=0.05, seed=given.seed)
            for name, value in vars(shift).items():
                print(f"{name.replace('_', ' '):<28}{value}")
        if "clients" in given.parts:
            report_clients(given.rounds, given.window)
        if "memory" in given.parts:
            report_memory(given.sweeps)


if __name__ == "__main__":
    main()
