"""A request that repeats an Idempotency-Key gets its first answer again, and does nothing."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from hashlib import sha256

from fastapi import Request
from starlette.types import Message, Send

from tuner.service import limits
from tuner.service.replies import refusal


@dataclass
class _Answer:
    request: bytes
    """The digest of what was asked."""
    messages: list[Message] = field(default_factory=list)
    complete: asyncio.Event = field(default_factory=asyncio.Event)

    async def keep(self, message: Message) -> None:
        self.messages.append(message)


class Answers:
    def __init__(self) -> None:
        self._by_key: dict[str, _Answer] = {}

    async def once(
        self, request: Request, body: bytes, act: Callable[[Send], Awaitable[None]], send: Send
    ) -> None:
        """The answer is kept before it is sent, so a client that has hung up can ask for it."""
        key, asked = request.headers["idempotency-key"], _digest(request, body)
        answer = self._by_key.get(key)
        if fault := _fault(key, reused=answer is not None and answer.request != asked):
            await refusal(422, fault)(request.scope, request.receive, send)
            return
        if answer is None:
            answer = self._by_key[key] = _Answer(asked)
            if len(self._by_key) > limits.KEYS_KEPT:
                del self._by_key[next(iter(self._by_key))]
            try:
                await act(answer.keep)
            except Exception:
                # The application has logged it, and has answered before raising it again.
                if not answer.messages:
                    raise
            finally:
                answer.complete.set()
        await answer.complete.wait()
        for message in answer.messages:
            await send(message)


def _fault(key: str, *, reused: bool) -> str:
    if not 0 < len(key) <= limits.LONGEST_KEY:
        return f"An Idempotency-Key has 1 to {limits.LONGEST_KEY} characters."
    # Its first answer could tell a robot that a unit has passed which was never recorded.
    return "This Idempotency-Key belongs to another request, so take a new one." if reused else ""


def _digest(request: Request, body: bytes) -> bytes:
    """The order of keys and the white space do not make another request."""
    try:
        content = json.dumps(json.loads(body), sort_keys=True)
    except (ValueError, RecursionError):
        content = repr(body)
    scope = request.scope
    return sha256(
        ascii((request.method, scope["path"], scope["query_string"], content)).encode()
    ).digest()
