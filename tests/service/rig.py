"""A served station whose filter a test can turn, and a client of it."""

from contextlib import closing, contextmanager
from dataclasses import dataclass

import httpx

from tests.dashboard.rig import DEADLINE_S, Bench
from tuner.records.recorder import Recorder
from tuner.service.access import Access
from tuner.service.server import serving
from tuner.station.station import Station

DETUNED = {"3-3": 0.4}


def client_of(url, **options):
    # Plain HTTP needs no certificates, and loading them takes longer than most tests.
    return httpx.Client(base_url=url, timeout=DEADLINE_S, trust_env=False, verify=False, **options)


@dataclass
class Rig:
    url: str
    http: httpx.Client
    bench: Bench
    station: Station

    def post(self, path, key=None, **body):
        headers = {"Idempotency-Key": key} if key else {}
        return self.http.post(f"/api/{path}", json=body, headers=headers)

    def get(self, path, **query):
        return self.http.get(f"/api/{path}", params=query).raise_for_status().json()

    def start(self, serial, **more):
        """Start a unit, and give the station at its first sweep."""
        started = self.post("unit", serial=serial, **more).raise_for_status().json()
        return self.get("station", after=started["sweep"])

    def records(self):
        return [(record["serial"], record["verdict"]) for record in self.get("records")["records"]]


@contextmanager
def open_rig(folder, bench=None, *, token=None, port=0, profile=None):
    bench = bench or Bench()
    recorder = Recorder(f"sqlite:///{folder / 'records.db'}")
    station = Station(bench, profile or bench.profile, recorder=recorder)
    station.start(most_per_s=10)
    with (
        closing(bench),
        serving(station, port, Access(token=token)) as url,
        client_of(url) as http,
    ):
        yield Rig(url, http, bench, station)


def refused(answer, status, words=""):
    assert (answer.status_code, list(answer.json())) == (status, ["error"]), answer.text
    assert words in answer.json()["error"]
