"""The routes. A route's docstring is its description in /openapi.json.

One that may block is a plain function, which FastAPI runs on a thread.
"""

import re
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, Header, Query, Request, Response
from fastapi.responses import FileResponse
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException

from tuner.errors import TunerError
from tuner.records.listing import to_json
from tuner.records.selection import Selection
from tuner.service import limits, schemas
from tuner.service.relay import Relay
from tuner.service.replies import EventStream, answer_faults, reply
from tuner.service.traces import traces_of
from tuner.station.refusals import RefusedError, StaleSweepError
from tuner.station.station import Station

_PAGE = Path(__file__).with_name("page")
# Spelled out, since Windows' registry may call a script plain text, and browsers then refuse it.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
# The page takes a longer silence for a lost link.
_VIEW_WAIT_S = 0.4


async def _station(request: Request) -> Station:
    station: Station = request.app.state.station
    return station


async def _relay(request: Request) -> Relay:
    relay: Relay = request.app.state.relay
    return relay


async def _idempotency_key(
    key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            min_length=1,
            max_length=limits.LONGEST_KEY,
            description="A request that repeats it gets the first answer again, and does nothing.",
        ),
    ] = None,
) -> None:
    """Only declares the header. The gate acts on it."""


TheStation = Annotated[Station, Depends(_station)]
TheRelay = Annotated[Relay, Depends(_relay)]

_REFUSALS: dict[int | str, dict[str, Any]] = {
    409: {"model": schemas.Refusal, "description": "The bench is not in the state for it."},
    422: {"model": schemas.Refusal, "description": "A value is wrong."},
    "4XX": {"model": schemas.Refusal, "description": "Not allowed, malformed, or past a limit."},
    503: {"model": schemas.Refusal, "description": "The records cannot be read or written."},
}
reads = APIRouter(prefix="/api", responses=_REFUSALS)
changes = APIRouter(prefix="/api", responses=_REFUSALS, dependencies=[Depends(_idempotency_key)])
page = APIRouter(include_in_schema=False)


def application(station: Station, relay: Relay, *, has_token: bool) -> FastAPI:
    app = FastAPI(
        title="filter-tuner station",
        version=version("filter-tuner"),
        # FastAPI's own pages load their scripts from outside.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        dependencies=[Depends(HTTPBearer(auto_error=False))] if has_token else [],
    )
    app.state.station, app.state.relay = station, relay
    for router in (reads, changes, page):
        app.include_router(router)
    answer_faults(app)
    return app


@reads.get("/station", response_model=schemas.Station)
async def get_station(
    request: Request, station: TheStation, wait: Annotated[schemas.Wait, Query()]
) -> Response:
    """The unit on the bench, and what to do next."""
    if (after := wait.after) is not None:
        await _until(lambda: station.snapshot().sweep > after, wait.timeout, request)
    return reply(station.snapshot().to_dict())


@reads.get("/traces", response_model=schemas.Traces)
def get_traces(station: TheStation) -> Response:
    """The measured, fitted and golden traces of the latest sweep."""
    return reply(traces_of(station.snapshot()))


@reads.get(
    "/events",
    response_class=Response,
    responses={200: {"content": {"text/event-stream": {}}}},
)
async def get_events(
    relay: TheRelay, last_event_id: Annotated[str, Header(max_length=40)] = ""
) -> Response:
    """A `station` event for each sweep or change of state, and a `record` event for each record."""
    return EventStream(relay.events(last_event_id), sep="\n", send_timeout=limits.STALL_S)


@reads.get("/records", response_model=schemas.Records)
def get_records(
    station: TheStation, filters: Annotated[schemas.RecordFilters, Query()]
) -> Response:
    """As `tuner records list`, in pages."""
    exact = filters.model_dump(exclude={"voided", "limit", "after"})
    try:
        selection = Selection.typed(**exact, with_voided=filters.voided)
    except TunerError as error:
        raise TunerError(re.sub("--(since|until) ", r"\1=", str(error))) from None
    if (recorder := station.logbook.recorder) is None:
        return reply({"records": [], "next": None})
    found = recorder.store.page(selection, filters.limit, filters.after)
    return reply({"records": [to_json(record) for record in found.records], "next": found.next})


@changes.post("/unit", response_model=schemas.Station)
def start_unit(station: TheStation, unit: schemas.StartUnit) -> Response:
    """Say that this unit is on the bench now. Its first sweep is one that begins afterwards."""
    return reply(station.start_unit(unit.serial, retest=unit.retest).to_dict())


@changes.post("/unit/moves", response_model=schemas.Station)
def report_move(station: TheStation, move: schemas.FinishedMove) -> Response:
    """Report a finished move. The answer is of the first whole sweep begun after the request."""
    before = station.snapshot()
    if before.leaving is not None or before.awaits_serial:
        raise RefusedError("No unit is being tuned, so start one first.")
    try:
        return reply(station.moved(move.screw, move.turns, limits.LONGEST_WAIT_S).to_dict())
    except StaleSweepError:
        if before.paused:
            raise
        raise StaleSweepError(
            "The move is noted, but no whole sweep has followed it: "
            "wait for one, and do not report the move again."
        ) from None


@changes.post("/unit/accept", response_model=schemas.Recorded)
def accept_unit(station: TheStation, unit: schemas.AcceptUnit) -> Response:
    """Record the unit as its latest sweep shows it. The answer comes once that is on a disk."""
    entered = station.accept(unit.serial, allow_fail=unit.allow_fail, reason=unit.reason)
    return reply(entered.to_dict())


@changes.delete("/unit", response_model=schemas.Recorded | schemas.NothingRecorded)
def give_up_unit(station: TheStation, reason: schemas.Reason = "") -> Response:
    """Give the unit up. One that has a serial or was worked on is recorded as a fail."""
    nothing = {"id": None, "serial": None, "verdict": None, "held": False}
    return reply(entered.to_dict() if (entered := station.give_up(reason)) else nothing)


@page.get("/api/view")
async def get_view(request: Request, relay: TheRelay, shown: str = "") -> Response:
    """The page's own, and no promise. It asks for one frame at a time, and so never lags."""
    await _until(lambda: relay.frame.name != shown, _VIEW_WAIT_S, request)
    if not relay.is_open:
        raise RefusedError("The station is closing.")
    return Response(status_code=204) if relay.frame.name == shown else reply(relay.frame.view)


@page.get("/")
async def get_page() -> Response:
    return await get_page_file("index.html")


@page.get("/page/{name}")
async def get_page_file(name: str) -> Response:
    for file in _PAGE.iterdir():
        if file.name == name:
            return FileResponse(file, media_type=_MEDIA_TYPES.get(file.suffix))
    raise HTTPException(404)


async def _until(is_ready: Callable[[], bool], timeout_s: float, request: Request) -> None:
    """A wait holds no thread, and ends early if the client hangs up or the station closes."""
    relay, deadline_s = await _relay(request), time.monotonic() + timeout_s
    while not is_ready() and relay.is_open and (left_s := deadline_s - time.monotonic()) > 0:
        await relay.tick(left_s)
        if await request.is_disconnected():
            return
