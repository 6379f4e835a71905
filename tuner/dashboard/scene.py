"""All that the panels draw at one moment."""

from dataclasses import dataclass

from tuner.dashboard.feed import FeedState
from tuner.profile.profile import Profile
from tuner.tuning.diagnosis import Diagnosis


@dataclass(frozen=True)
class Reply:
    """The answer to a key, shown until `until_s` on the monotonic clock."""

    sentence: str
    is_refusal: bool
    until_s: float


@dataclass(frozen=True)
class Scene:
    state: FeedState
    source: str
    follows_file: bool = False
    stale_s: int | None = None
    """The age of a picture that may no longer be true."""
    stopping: bool = False
    """The screw in hand has just reached its target."""
    in_mhz: bool = False
    serial: str = ""
    picked: str | None = None
    """The screw that the demo's keys turn."""
    saving: bool = False
    held: int = 0
    """Records that wait on this station for their database."""
    receipt: str = ""
    """What became of the unit before."""
    reply: Reply | None = None

    @property
    def profile(self) -> Profile:
        return self.state.unit.profile

    @property
    def diagnosis(self) -> Diagnosis | None:
        return self.state.unit.last

    @property
    def trusted(self) -> Diagnosis | None:
        """The diagnosis, if its matrix can be believed."""
        diagnosis = self.diagnosis
        return diagnosis if diagnosis and diagnosis.status != "unreliable" else None
