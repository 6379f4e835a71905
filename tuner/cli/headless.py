"""The loop of `demo --headless` and `live --headless`: a line for each sweep."""

import threading
from collections.abc import Iterator

from tuner.acquisition.analyser import UnusableAnalyserError
from tuner.acquisition.source import SweepSource
from tuner.acquisition.watch import WatchedFile
from tuner.cli.output import print_json, warn
from tuner.errors import InstrumentError, TunerError
from tuner.session import Session
from tuner.tuning.diagnosis import Diagnosis

_RETRY_PAUSE_S = 0.2


def diagnoses(source: SweepSource, session: Session, retry_s: float | None) -> Iterator[Diagnosis]:
    """One for each fresh sweep. A fault is retried for `retry_s`, or for ever if that is None."""
    working = isinstance(source, WatchedFile)
    while True:
        try:
            diagnosis = session.update(source.read())
        except TunerError as fault:
            # An analyser that has never answered, or never swept the band, was set up wrongly.
            working = working or (isinstance(fault, InstrumentError) and bool(source.identity))
            if not working or isinstance(fault, UnusableAnalyserError):
                raise
            diagnosis = _recover(source, session, fault, retry_s)
        working = True
        yield diagnosis


def report(diagnosis: Diagnosis, before: Diagnosis | None, *, as_json: bool) -> None:
    """JSON holds the warnings. People are given each one when it first appears."""
    if as_json:
        print_json(diagnosis.to_dict())
        return
    for sentence in diagnosis.warnings:
        if before is None or sentence not in before.warnings:
            warn(sentence)
    margin = "" if diagnosis.margin_db is None else f"margin {diagnosis.margin_db:+6.2f} dB"
    moves = diagnosis.advice or diagnosis.resizes
    if diagnosis.blocking:
        remark = f"Blocked by {', '.join(diagnosis.blocking)}"
    else:
        remark = moves[0].sentence if moves and diagnosis.status != "in_spec" else ""
    print(f"{diagnosis.status:<10}  {margin}  {remark}".rstrip(), flush=True)


def _recover(
    source: SweepSource, session: Session, fault: TunerError, retry_s: float | None
) -> Diagnosis:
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
                diagnosis = session.update(source.read())
            except TunerError as error:
                fault = fault if given_up.is_set() else error
                continue
            if given_up.is_set():
                break
            if not follows_file:
                warn(f"The sweeps are back after a fault: {first_fault}")
            return diagnosis
    finally:
        deadline.cancel()
        if deadline.is_alive():
            deadline.join()
    kind = type(fault) if follows_file else InstrumentError
    raise kind(f"{fault} Gave up after retrying for {retry_s:g} s.") from fault
