"""Where sweeps come from: an analyser, or a file that a field solver rewrites."""

from typing import Protocol

from tuner.model.sweep import Sweep


class SweepSource(Protocol):
    """A supply of sweeps, read by one thread at a time."""

    @property
    def name(self) -> str:
        """The VISA resource or the file name."""

    @property
    def identity(self) -> str:
        """What makes the sweeps, such as the reply to `*IDN?`. Empty until it is known."""

    def read(self) -> Sweep:
        """Wait for one fresh, whole sweep.

        Raises InstrumentError on a fault. The next call reconnects by itself.
        """

    def close(self) -> None:
        """Leave the source as it was found. From another thread, it ends a waiting `read`."""
