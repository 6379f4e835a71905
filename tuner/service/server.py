"""Serve a station from threads of this process, beside whatever else uses it."""

import asyncio
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from tuner.errors import TunerError
from tuner.service import limits
from tuner.service.access import LOOPBACK, Access
from tuner.service.gate import Gate
from tuner.service.relay import Relay
from tuner.service.routes import application
from tuner.station.station import Station

# For the answers that are under way when the station closes.
_FAREWELL_S = 2
# Left to itself, the system would keep a minute of old events for a client that has stalled.
_UNSENT_BYTES = 65_536
_EVERY_ADDRESS = {"0.0.0.0": LOOPBACK, "::": "::1"}


@contextmanager
def serving(station: Station, port: int = 0, access: Access | None = None) -> Iterator[str]:
    """Start the station, and yield its base URL. Nothing is printed.

    The block's end closes the station, which finishes a record and ends every wait.
    """
    access, relay = access or Access(), Relay(station)
    server = uvicorn.Server(
        uvicorn.Config(
            Gate(application(station, relay, has_token=bool(access.token)), access),
            lifespan="off",
            ws="none",
            log_config=None,
            log_level="critical",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_FAREWELL_S,
        )
    )

    async def serve(listener: socket.socket) -> None:
        loop = asyncio.get_running_loop()
        threading.Thread(target=relay.follow, args=[loop], name="relay", daemon=True).start()
        await server.serve([listener])

    with _listen(access.host, port) as listener:
        station.start()
        thread = threading.Thread(target=asyncio.run, args=[serve(listener)], daemon=True)
        thread.start()
        try:
            yield _url_of(listener)
        finally:
            relay.close()
            station.close()
            server.should_exit = True
            thread.join(2 * _FAREWELL_S)


def _listen(host: str, port: int) -> socket.socket:
    """Clients that connect from now on are answered, even before the server's loop runs."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError, UnicodeError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise TunerError(
            f"Cannot serve on port {port} of {host}: {cause}. Choose another port or address."
        ) from None
    # Connections inherit these. An answer's body must not wait for its header to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _UNSENT_BYTES)
    # Where the system can, it drops a client that has vanished with data still unsent.
    if option := getattr(socket, "TCP_USER_TIMEOUT", None):
        listener.setsockopt(socket.IPPROTO_TCP, option, int(3000 * limits.STALL_S))
    return listener


def _url_of(listener: socket.socket) -> str:
    address, port = listener.getsockname()[:2]
    address = _EVERY_ADDRESS.get(address, address)
    return f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
