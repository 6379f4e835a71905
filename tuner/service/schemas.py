"""The bodies and the answers, as /openapi.json states them."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from tuner.records.record import MOST_NAME_CHARACTERS, Verdict
from tuner.records.store import PAGE_RECORDS
from tuner.service.limits import LONGEST_WAIT_S, MOST_TURNS
from tuner.station.snapshot import State
from tuner.tuning.diagnosis import Status

Name = Annotated[str, Field(min_length=1, max_length=MOST_NAME_CHARACTERS)]
Reason = Annotated[str, Field(max_length=MOST_NAME_CHARACTERS, description="Kept with a fail.")]
Entries = dict[str, float | None] | None


class _Body(BaseModel):
    """Strict, so that "false" is never taken for true."""

    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


class StartUnit(_Body):
    serial: Name
    retest: bool = Field(default=False, description="Take a serial that has passed before.")


class FinishedMove(_Body):
    screw: Name
    turns: float = Field(ge=-MOST_TURNS, le=MOST_TURNS, description="Clockwise is positive.")


class AcceptUnit(_Body):
    serial: Name
    allow_fail: bool = False
    reason: Reason = ""


class _Query(BaseModel):
    """A misspelt filter must not select everything."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Wait(BaseModel):
    after: int | None = Field(None, description="Wait for a sweep numbered above this.")
    timeout: float = Field(
        LONGEST_WAIT_S,
        ge=0,
        le=LONGEST_WAIT_S,
        description="After so many seconds, the answer is the station as it stands.",
    )


class RecordFilters(_Query):
    serial: str | None = None
    profile: str | None = None
    verdict: Verdict | None = None
    since: str | None = Field(None, description="2026-03-01 or 2026-03-01T06:00, in UTC.")
    until: str | None = Field(None, description="Up to the end of this day, or to this time.")
    station: str | None = None
    operator: str | None = None
    work_order: str | None = None
    revision: str | None = None
    voided: bool = Field(False, description="List void records too.")
    limit: int = Field(50, ge=1, le=PAGE_RECORDS, description="Records on a page.")
    after: Name | None = Field(None, description="`next` of the page before.")


class Refusal(BaseModel):
    error: str


class Advice(BaseModel):
    screw: str
    adjusts: str
    change_hz: float | None
    turns: float | None = Field(description="Null while the screw's rate is unknown.")


class LimitVerdict(BaseModel):
    trace: str
    from_hz: float
    to_hz: float
    bound: Literal["max", "min", "ripple"]
    limit: float
    worst: float | None
    at_hz: float | None
    margin: float | None
    met: bool


class Diagnosis(BaseModel):
    """All that `tuner diagnose --json` prints. These are its main keys."""

    model_config = ConfigDict(extra="allow")

    status: Status
    advice: list[Advice] = Field(description="Empty unless the sweep is whole and fresh.")
    limits: list[LimitVerdict]
    matrix: Entries
    deltas: Entries
    deltas_hz: Entries
    blocking: list[str]
    torn: bool
    warnings: list[str]


class Station(BaseModel):
    sweep: int = Field(ge=0)
    time: datetime | None
    state: State
    serial: str | None
    profile: str | None
    instruction: str
    diagnosis: Diagnosis | None


class Trace(BaseModel):
    re: list[float]
    im: list[float]


class Smith(BaseModel):
    """S11 with the fitted cable taken off."""

    frequency_hz: list[float]
    measured: Trace
    golden: Trace


class Null(BaseModel):
    resonator: int
    time_s: float


class TimeDomain(BaseModel):
    time_s: list[float]
    measured_db: list[float]
    golden_db: list[float]
    nulls: list[Null]


class Traces(BaseModel):
    """Each set has the traces that were measured, by name: s11, s21 …"""

    sweep: int
    time: datetime
    state: State
    serial: str | None
    frequency_hz: list[float]
    measured: dict[str, Trace]
    fitted: dict[str, Trace] | None = Field(description="Null if no model explains the sweep.")
    golden: dict[str, Trace]
    smith: Smith | None
    time_domain: TimeDomain | None


class Recorded(BaseModel):
    id: str
    serial: str
    verdict: Verdict
    held: bool = Field(description="The record waits on the station's disk for its database.")


class NothingRecorded(BaseModel):
    id: None
    serial: None
    verdict: None
    held: Literal[False]


class Record(BaseModel):
    """A line of `tuner records list --json`. These are its main keys."""

    model_config = ConfigDict(extra="allow")

    id: str
    serial: str
    verdict: Verdict
    profile: str
    station: str
    operator: str
    started_at: datetime
    finished_at: datetime
    margin_db: float | None


class Records(BaseModel):
    records: list[Record] = Field(description="The newest first.")
    next: str | None = Field(description="Give it as `after`. Null on the last page.")
