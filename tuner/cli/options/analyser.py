"""The options of every command that reads an analyser, and the way to open one."""

import inspect
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tuner.cli.output import warn
from tuner.cli.termination import before_console_closes, on_termination
from tuner.errors import TunerError

if TYPE_CHECKING:
    from drivers.address import Address
    from drivers.link import Listener
    from drivers.transport import Transport
    from tuner.acquisition.analyser import AnalyserSource
    from tuner.profile.profile import Profile

# Spelled out, since importing the drivers would slow every command's start. A test compares them.
FAMILIES = (
    "pna, ena, fieldfox, znb, zva, cmt, siglent, shockline, vectorstar, librevna, nanovna "
    "or litevna"
)


def _option(flag: str, metavar: str | None, text: str) -> object:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Analyser")


ResourceOption = Annotated[
    str | None, _option("--resource", "VISA", "The analyser, as in TCPIP0::<host>::5025::SOCKET.")
]
_DriverOption = Annotated[
    str | None, _option("--driver", "NAME", f"{FAMILIES}. By default chosen from *IDN?.")
]
_ChannelOption = Annotated[
    int | None, _option("--channel", "N", "The channel to read. By default the active one.")
]
_VisaLibraryOption = Annotated[
    str | None,
    _option("--visa-library", "LIB", "@ivi or the path of a vendor's VISA. By default pyvisa-py."),
]
_TimeoutOption = Annotated[
    float | None,
    _option("--timeout", "SECONDS", "The wait for a reply, beyond the sweep time. By default 5."),
]
_PortsOption = Annotated[
    str | None,
    _option(
        "--ports",
        "IN,OUT",
        "The filter's ports on a larger analyser or file, such as 3,4. "
        "For a multiplexer all, common first, or two for hook-ups.",
    ),
]
_SetSpanOption = Annotated[
    bool, _option("--set-span", None, "Sweep what the profile needs, and put the old span back.")
]
_BaudOption = Annotated[
    int | None, _option("--baud", "RATE", "For a device on a real serial port.")
]


@dataclass(frozen=True)
class AnalyserOptions:
    """How to read an analyser. `ports` serves a command's sweep files too."""

    driver: _DriverOption = None
    channel: _ChannelOption = None
    ports: _PortsOption = None
    set_span: _SetSpanOption = False
    baud: _BaudOption = None
    visa_library: _VisaLibraryOption = None
    timeout: _TimeoutOption = None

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
    set_span: bool = False,
    baud: int | None = None,
    visa_library: str | None = None,
    timeout: float | None = None,
    forward_only: bool = False,
    listener: "Listener | None" = None,
    opener: "Callable[[Address], Transport] | None" = None,
) -> Iterator["AnalyserSource"]:
    """A source that connects on first use, and is restored however the block ends."""
    from drivers.address import Address
    from tuner.acquisition.analyser import AnalyserSource

    test_ports = None if ports is None else parse_ports(ports)
    if profile and test_ports:
        check_port_count(test_ports, profile)
    source = AnalyserSource(
        resource,
        set_span=set_span,
        ports=test_ports,
        driver=driver,
        channel=channel,
        visa_library=visa_library or Address.visa_library,
        timeout_s=Address.timeout_s if timeout is None else timeout,
        baud=baud,
        forward_only=forward_only,
        notify=warn,
        listener=listener,
        opener=opener,
    )
    if profile:
        source.set_profile(profile)
    try:
        with on_termination(), before_console_closes(source.close), closing(source):
            yield source
    finally:
        if source.left_changed:
            warn(
                f"{source.name} could not be reached to restore its settings. "
                "The next run will restore them, and so does `tuner probe`."
            )


def check_port_count(ports: Sequence[int], profile: "Profile") -> None:
    """A multiplexer may also be swept two ports at a time."""
    if len(ports) not in (2, count := profile.design.golden.ports):
        advice = f" Name all {count}, or two." if count > 2 else ""
        raise TunerError(
            f"--ports names {len(ports)} ports, and {profile.name} has {count}.{advice}"
        )


def parse_ports(text: str) -> tuple[int, ...]:
    listed = re.fullmatch(r"\s*[1-9](\s*[,; ]\s*[1-9])+\s*", text)
    ports = tuple(map(int, re.findall("[1-9]", text)))
    if not listed or len(set(ports)) < len(ports):
        raise TunerError(
            f"--ports cannot be {text!r}. Give the input's port and the output's, as in 3,4."
        )
    return ports
