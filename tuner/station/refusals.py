"""Why a station will not do as it is asked. Nothing has changed when one of these is raised."""

from tuner.errors import TunerError


class RefusedError(TunerError):
    """The request is well formed, but does not fit the state of the bench."""


class StaleSweepError(RefusedError):
    """There is no whole sweep that shows the unit as it is now."""


class WrongSerialError(RefusedError):
    """The serial is not known to be that of the unit on the bench."""


class UnconfirmedFailError(RefusedError):
    """The unit is not in spec, and nobody has said that a fail is to be recorded."""


class PassedBeforeError(RefusedError):
    """The serial has a recorded pass, and nobody has said that this is a retest."""
