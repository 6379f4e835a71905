"""What `demo --headless` and `live --headless` print: a line for each sweep."""

import threading
from collections.abc import Iterable, Iterator

from tuner.acquisition.analyser import UnusableAnalyserError
from tuner.acquisition.watch import WatchedFile
from tuner.cli.output import print_json, warn
from tuner.errors import InstrumentError, TunerError
from tuner.station.snapshot import Snapshot
from tuner.station.station import Station

_RETRY_PAUSE_S = 0.2


def snapshots(station: Station, retry_s: float | None) -> Iterator[Snapshot]:
    """One for each fresh sweep. A fault is retried for `retry_s`, or for ever if that is None."""
    source = station.source
    working = isinstance(source, WatchedFile)
    while True:
        try:
            now = station.step()
        except TunerError as fault:
            # An analyser that has never answered, or never swept the band, was set up wrongly.
            working = working or (isinstance(fault, InstrumentError) and bool(source.identity))
            if not working or isinstance(fault, UnusableAnalyserError):
                raise
            now = _recover(station, fault, retry_s)
        working = True
        yield now


def shared_snapshots(station: Station) -> Iterator[Snapshot]:
    """The latest sweeps of a station that sweeps by itself. A fault is told, and waited out."""
    sweep, fault = 0, ""
    while True:
        now = station.wait(sweep, _RETRY_PAUSE_S)
        if now.fault not in ("", fault):
            warn(now.fault)
        if now.sweep > sweep and now.diagnosis:
            yield now
        sweep, fault = now.sweep, now.fault


def print_lines(stream: Iterable[Snapshot], *, as_json: bool) -> None:
    before = None
    for now in stream:
        _report(now, before, as_json=as_json)
        before = now


def _report(now: Snapshot, before: Snapshot | None, *, as_json: bool) -> None:
    """JSON holds the warnings. People are given each one when it first appears."""
    diagnosis, earlier = now.diagnosis, before.diagnosis if before else None
    assert diagnosis is not None
    if as_json:
        print_json(diagnosis.to_dict() | {"sweep": now.sweep, "time": now.time_text})
        return
    for sentence in diagnosis.warnings:
        is_instruction = diagnosis.connect and sentence == diagnosis.remarks[0]
        if not is_instruction and (earlier is None or sentence not in earlier.warnings):
            warn(sentence)
    margin = "" if diagnosis.margin_db is None else f"margin {diagnosis.margin_db:+6.2f} dB"
    if margin and now.has_default_limits:
        margin += " (default limit)"
    moves = diagnosis.advice or diagnosis.resizes
    if diagnosis.connect:
        remark = diagnosis.remarks[0]
    elif diagnosis.blocking:
        remark = f"Blocked by {', '.join(diagnosis.blocking)}"
    else:
        remark = moves[0].sentence if moves and diagnosis.status != "in_spec" else ""
    print(f"{diagnosis.status:<10}  {margin}  {remark}".rstrip(), flush=True)


def _recover(station: Station, fault: TunerError, retry_s: float | None) -> Snapshot:
    source = station.source
    follows_file, first_fault = isinstance(source, WatchedFile), fault
    given_up = threading.Event()

    def give_up() -> None:
        given_up.set()
        source.close()  # This ends a read that is still waiting.

    deadline = threading.Timer(min(retry_s or 0, threading.TIMEOUT_MAX), give_up)
    if retry_s is not None:
        deadline.start()
    try:
        while not given_up.wait(_RETRY_PAUSE_S):
            if follows_file:
                warn(str(fault))
            try:
                now = station.step()
            except TunerError as error:
                fault = fault if given_up.is_set() else error
                continue
            if given_up.is_set():
                break
            if not follows_file:
                warn(f"The sweeps are back after a fault: {first_fault}")
            return now
    finally:
        deadline.cancel()
        if deadline.is_alive():
            deadline.join()
    kind = type(fault) if follows_file else InstrumentError
    raise kind(f"{fault} Gave up after retrying for {retry_s:g} s.") from fault
