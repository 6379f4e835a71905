"""What every request passes before a route sees it: access, size, crowding and repetition."""

import asyncio
from collections import Counter
from functools import partial

from fastapi import Request, Response
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tuner.service import limits
from tuner.service.access import Access
from tuner.service.idempotency import Answers
from tuner.service.replies import refusal

_HEADERS = [
    (b"cache-control", b"no-store"),
    (b"x-content-type-options", b"nosniff"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (
        b"content-security-policy",
        b"default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    ),
]
_HANG_UP = {"Connection": "close"}


class Gate:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access, self._answers = app, access, Answers()
        self._open: Counter[str] = Counter()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, send = Request(scope, receive), partial(_send_with_headers, send)
        kind, most = _kind_of(request)
        objection = self._access.objection(request)
        if objection is None and self._open[kind] >= most:
            sentence = f"The station has {most} {kind} open, which is its limit."
            objection = refusal(429, sentence, {"Retry-After": "1"})
        if objection is not None:
            await objection(scope, receive, send)
            return
        self._open[kind] += 1
        try:
            await self._admit(request, send)
        except ClientDisconnect:
            pass
        finally:
            self._open[kind] -= 1

    async def _admit(self, request: Request, send: Send) -> None:
        body = await _body_of(request)
        if isinstance(body, Response):
            await body(request.scope, request.receive, send)
            return
        unread = [{"type": "http.request", "body": body}]

        async def receive() -> Message:
            return unread.pop() if unread else await request.receive()

        answer = partial(self._app, request.scope, receive)
        if _is_change(request) and "idempotency-key" in request.headers:
            await self._answers.once(request, body, answer, send)
        else:
            await answer(send)


def _is_change(request: Request) -> bool:
    return request.method in ("POST", "DELETE")


def _kind_of(request: Request) -> tuple[str, int]:
    """Each kind has a limit of its own, so that watchers cannot crowd a robot out."""
    if _is_change(request):
        return "changes", limits.MOST_CHANGES
    if request.scope["path"] == "/api/events":
        return "event streams", limits.MOST_STREAMS
    return "reads and waits", limits.MOST_READS


async def _body_of(request: Request) -> bytes | Response:
    """The whole body, or its refusal."""
    body, size = b"", int(request.headers.get("content-length", 0))
    try:
        async with asyncio.timeout(limits.BODY_WAIT_S):
            chunks = request.stream()
            while size <= limits.MOST_BODY_BYTES and (chunk := await anext(chunks)):
                body += chunk
                size = max(size, len(body))
    except TimeoutError:
        return refusal(408, f"The body did not arrive in {limits.BODY_WAIT_S:g} s.", _HANG_UP)
    if size > limits.MOST_BODY_BYTES:
        return refusal(413, f"The body is over the limit of {limits.MOST_BODY_BYTES} bytes.")
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if body and media_type != "application/json":
        return refusal(415, "Send the body as JSON, with Content-Type: application/json.")
    return body


async def _send_with_headers(send: Send, message: Message) -> None:
    if message["type"] == "http.response.start":
        own = [header for header in message["headers"] if header not in _HEADERS]
        message = {**message, "headers": own + _HEADERS}
    await send(message)
