"""Who gets in: the address, the token, and the pages of other sites."""

import hmac
import platform
import re
from dataclasses import dataclass, field
from hashlib import sha256
from ipaddress import ip_address
from pathlib import Path

from fastapi import Request, Response

from tuner.errors import TunerError
from tuner.files.text import decode, read_bytes
from tuner.service.replies import refusal

LOOPBACK = "127.0.0.1"
_MOST_TOKEN_BYTES = 4096
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::\d+)?")


@dataclass(frozen=True)
class Access:
    """The address to listen on. With a token, every client needs it, on loopback too."""

    host: str = LOOPBACK
    token: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not self.token and not _is_loopback(self.host):
            raise TunerError(
                f"Other machines could reach {self.host!r}, so it needs a token. "
                "Put a long random one in a file, and give --token-file."
            )

    def objection(self, request: Request) -> Response | None:
        """The refusal that a request has earned, if any."""
        headers, path = request.headers, request.scope["path"]
        host = headers.get("host", "").lower()
        if not self._is_own(host, (request.scope.get("server") or [""])[0]):
            return refusal(403, "The Host header is not this station's name or address.")
        own_origins = (f"http://{host}", f"https://{host}")
        is_foreign = any(origin.lower() not in own_origins for origin in headers.getlist("origin"))
        # Another site fetches an image or a script with no Origin. A link to the page is fine.
        is_embedded = headers.get("sec-fetch-site") in ("cross-site", "same-site") and path != "/"
        if is_foreign or is_embedded:
            return refusal(403, "Another site's page may not use this station.")
        # A browser cannot send a token for the page's files, and they tell nothing of the bench.
        is_public = path == "/" or path.startswith("/page/")
        if not (is_public or self._is_authorised(headers.get("authorization", ""))):
            sentence = "This station needs its token, sent as Authorization: Bearer."
            return refusal(401, sentence, {"WWW-Authenticate": "Bearer"})
        return None

    def _is_own(self, header: str, reached_at: str) -> bool:
        """Any other name may be one that a foreign site has pointed at this address."""
        if not (match := _HOST.fullmatch(header)):
            return False
        name, machine = match[1] or match[2], platform.node().lower()
        if _is_loopback(name) or _is_loopback(self.host):
            return _is_loopback(name)
        return name in (self.host.lower(), reached_at, machine, f"{machine}.local")

    def _is_authorised(self, header: str) -> bool:
        if not self.token:
            return True
        scheme, _, given = header.partition(" ")
        # Digests are of one length, so the time taken does not tell the token's.
        digests = (sha256(token.encode()).digest() for token in (given.strip(), self.token))
        return hmac.compare_digest(*digests) and scheme.lower() == "bearer"


def read_token(path: Path) -> str:
    """No message quotes the file's content."""
    token = decode(read_bytes(path, _MOST_TOKEN_BYTES, TunerError)).strip()
    if not re.fullmatch("[!-~]+", token):
        raise TunerError(f"{path} must hold the token alone: one word of ASCII characters.")
    return token


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
