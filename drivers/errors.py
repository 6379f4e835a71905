"""The faults of a driver. Each message names the cause and the next step."""


class DriverError(Exception):
    """The analyser refused, went silent or answered nonsense. Another try may succeed."""


class SilenceError(DriverError):
    """No reply came in time."""


class UnsupportedError(DriverError):
    """The analyser or the way to it cannot be used, however often it is tried."""


class UsageError(DriverError):
    """The resource, driver or channel was not given in a usable form."""
