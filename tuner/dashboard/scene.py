"""All that the panels draw at one moment."""

from dataclasses import dataclass, replace
from functools import cached_property

from tuner.profile.profile import Profile
from tuner.station.instruction import Instruction
from tuner.station.snapshot import Snapshot, State
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display

# What two lines of an 80-column terminal hold, however the words break.
_LONGEST_SENTENCE = 140
_KEYS = {
    "resume": "Press p to go on.",
    "accept": "Press a to accept the unit.",
    "serial": "Scan it, or press s.",
}


@dataclass(frozen=True)
class Reply:
    """The answer to a key, shown until `until_s` on the monotonic clock."""

    sentence: str
    is_refusal: bool
    until_s: float
    state: State
    """The station's when it was given."""


@dataclass(frozen=True)
class Scene:
    state: Snapshot
    in_mhz: bool = False
    picked: str | None = None
    """The screw that the demo's keys turn."""
    reply: Reply | None = None
    url: str = ""
    """Where the station is served."""

    @property
    def profile(self) -> Profile:
        return self.state.profile

    @property
    def diagnosis(self) -> Diagnosis | None:
        return self.state.diagnosis

    @property
    def display(self) -> Display:
        """There is one whenever there is a diagnosis."""
        assert self.state.display is not None
        return self.state.display

    @property
    def trusted(self) -> Diagnosis | None:
        """The diagnosis, if its matrix can be believed."""
        diagnosis = self.diagnosis
        return diagnosis if diagnosis and diagnosis.status != "unreliable" else None

    @cached_property
    def instruction(self) -> Instruction:
        """The station's instruction with the key to press, less its `remedy`."""
        told = self.state.instruction
        sentence = told.sentence.removesuffix(self.remedy).strip()
        if told.awaits == "next_unit":
            told = replace(told, outlook="If the new unit is not noticed, press n")
        elif told.awaits:
            sentence = f"{sentence} {_KEYS[told.awaits]}"
        return replace(told, sentence=sentence)

    @property
    def remedy(self) -> str:
        """The end of a message that is too long for the panel. It goes to the line of notices."""
        sentence = self.state.instruction.sentence
        return sentence.partition(". ")[2] if len(sentence) > _LONGEST_SENTENCE else ""
