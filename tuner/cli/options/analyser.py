"""The options of every command that reads an analyser, and the way to open one."""

import inspect
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tuner.cli.output import warn

if TYPE_CHECKING:
    from drivers.link import Listener
    from tuner.acquisition.analyser import AnalyserSource
    from tuner.profile.profile import Profile

FAMILIES = "pna, ena, znb, cmt, siglent, shockline, librevna or nanovna"
_TERMINATIONS = ("SIGTERM", "SIGHUP", "SIGBREAK")


def _option(flag: str, metavar: str, text: str) -> object:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Analyser")


ResourceOption = Annotated[
    str | None, _option("--resource", "VISA", "The analyser, as in TCPIP0::<host>::5025::SOCKET.")
]
DriverOption = Annotated[
    str | None, _option("--driver", "NAME", f"{FAMILIES}. By default chosen from *IDN?.")
]
ChannelOption = Annotated[
    int | None, _option("--channel", "N", "The channel to read. By default the active one.")
]
VisaLibraryOption = Annotated[
    str | None,
    _option("--visa-library", "LIB", "@ivi or the path of a vendor's VISA. By default pyvisa-py."),
]
TimeoutOption = Annotated[
    float | None,
    _option("--timeout", "SECONDS", "The wait for a reply, beyond the sweep time. By default 5."),
]
_PortsOption = Annotated[
    str | None,
    _option("--ports", "IN,OUT", "The filter's ports on a larger analyser or file, such as 3,4."),
]


@dataclass(frozen=True)
class AnalyserOptions:
    """How to read an analyser. `ports` serves a command's sweep files too."""

    driver: DriverOption = None
    channel: ChannelOption = None
    ports: _PortsOption = None
    visa_library: VisaLibraryOption = None
    timeout: TimeoutOption = None

    def open(
        self, resource: str, profile: "Profile | None", *, forward_only: bool = False
    ) -> AbstractContextManager["AnalyserSource"]:
        return open_analyser(resource, profile, forward_only=forward_only, **vars(self))


def with_analyser_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command every field of `AnalyserOptions`, in place of its parameter of that type."""
    own = inspect.signature(command).parameters
    (name,) = (name for name, each in own.items() if each.annotation is AnalyserOptions)
    fields = inspect.signature(AnalyserOptions).parameters

    @wraps(command)
    def gathered(**given: Any) -> None:
        options = AnalyserOptions(**{field: given.pop(field) for field in fields})
        command(**given, **{name: options})

    parameters = [
        each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for each in (*own.values(), *fields.values())
        if each.name != name
    ]
    vars(gathered)["__signature__"] = inspect.Signature(parameters)
    gathered.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathered


@contextmanager
def open_analyser(
    resource: str,
    profile: "Profile | None" = None,
    *,
    driver: str | None = None,
    channel: int | None = None,
    ports: str | None = None,
    visa_library: str | None = None,
    timeout: float | None = None,
    forward_only: bool = False,
    listener: "Listener | None" = None,
) -> Iterator["AnalyserSource"]:
    """A source that connects on first use, and is restored however the block ends."""
    from drivers.connection import Address
    from tuner.acquisition.analyser import AnalyserSource

    source = AnalyserSource(
        resource,
        band=profile.design.band if profile else None,
        driver=driver,
        channel=channel,
        visa_library=visa_library or Address.visa_library,
        timeout_s=Address.timeout_s if timeout is None else timeout,
        forward_only=forward_only,
        listener=listener,
    )
    try:
        with _termination_unwinds(), closing(source):
            yield source
    finally:
        if source.left_changed:
            warn(
                f"{source.name} could not be reached to restore its settings. "
                "Set its trigger back to continuous, and delete any trace that was added."
            )


@contextmanager
def _termination_unwinds() -> Iterator[None]:
    """Make a cancelled CI job or a closed terminal window run the clean-up, as Ctrl-C does."""
    names = _TERMINATIONS if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # One that is ignored, as under nohup, stays so.
    taken = [number for number in numbers if signal.getsignal(number) is signal.SIG_DFL]
    for number in taken:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
