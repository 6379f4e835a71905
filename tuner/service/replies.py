"""Answers as strict JSON, and the status that each kind of fault gets."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic_core import to_json
from sse_starlette.sse import EventSourceResponse, SendTimeoutError
from starlette.exceptions import HTTPException
from starlette.types import Receive, Scope, Send

from tuner.errors import DatabaseError, TunerError
from tuner.station.refusals import RefusedError

_LONGEST_NAME = 60


class EventStream(EventSourceResponse):
    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """A client that has stalled is dropped, and that is no fault of the station's."""
        with suppress(SendTimeoutError):
            await super().__call__(scope, receive, send)


def encoded(value: object) -> bytes:
    return to_json(value, inf_nan_mode="null")


def reply(value: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """`value` may be encoded already."""
    body = value if isinstance(value, bytes) else encoded(value)
    return Response(body, status, headers, "application/json")


def refusal(status: int, sentence: str, headers: Mapping[str, str] | None = None) -> Response:
    # A sentence may quote half of a surrogate pair, which UTF-8 cannot carry.
    return reply({"error": sentence.encode(errors="backslashreplace").decode()}, status, headers)


def answer_faults(app: FastAPI) -> None:
    for fault in (TunerError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(fault, _refuse)


async def _refuse(request: Request, fault: Exception) -> Response:
    match fault:
        case RefusedError():
            return refusal(409, str(fault))
        case DatabaseError():
            return refusal(503, str(fault))
        case TunerError():
            return refusal(422, str(fault))
        case RequestValidationError():
            return refusal(422, _what_is_wrong(fault.errors()[0]))
        case HTTPException(status_code=404 | 405):
            sentence = f"There is no {request.method} route here. /openapi.json lists them."
            return refusal(fault.status_code, sentence, fault.headers)
        case HTTPException():
            return refusal(fault.status_code, f"{fault.detail}.", fault.headers)
    logging.getLogger(__name__).error("A request failed.", exc_info=fault)
    return refusal(500, f"The station has failed with a {type(fault).__name__}. See its output.")


def _what_is_wrong(error: Mapping[str, Any]) -> str:
    place, *path = error["loc"]
    if error["type"] == "json_invalid":
        return f"The body is not JSON: {error['ctx']['error']} at character {path[0]}."
    if not path:
        return "The body must be a JSON object."
    name = repr(str(path[0])[:_LONGEST_NAME])
    if error["type"] == "missing":
        return f"The {place} lacks {name}."
    if error["type"] == "extra_forbidden":
        return f"The {place} has {name}, which this route does not take."
    rule = error["msg"]
    return f"{name} in the {place} is wrong: {rule[:1].lower()}{rule[1:]}."
