"""The faults a user can cause or meet. Each message names the cause and the next step."""


class TunerError(Exception):
    """Bad input or usage, and the base of every fault that this package raises."""

    exit_status = 2


class ProfileError(TunerError):
    """A profile or a specification is malformed or impossible."""


class SweepError(TunerError):
    """A sweep is malformed, or of no use for the profile."""


class InstrumentError(TunerError):
    """The analyser refused, went silent or answered nonsense."""

    exit_status = 3


class DatabaseError(TunerError):
    """The records cannot be read or written."""

    exit_status = 3
