"""A lowpass ladder of inductors and capacitors. It has no screws: its elements are resized."""

from dataclasses import replace
from typing import Self

from tuner.extraction.ladder.extract import extract_lowpass
from tuner.extraction.numerics import small_matrices
from tuner.extraction.result import Extraction
from tuner.kinds.kind import Adviser, Kind
from tuner.model.design import Design
from tuner.model.sweep import Sweep
from tuner.profile.defaults import return_loss_limit
from tuner.profile.profile import Limit, Profile, Screw
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.elements import element_advice, ladder_elements, ladder_warnings
from tuner.tuning.judgement import judged
from tuner.tuning.moves import Move

# No analyser sweeps from 0 Hz, and a limit that the sweep does not cover is never passed.
_LIMIT_START = 0.1


class Lowpass(Kind):
    name = "lowpass"
    has_resonators = False

    def default_screws(self, design: Design) -> tuple[Screw, ...]:
        return ()

    def default_limits(self, design: Design) -> tuple[Limit, ...]:
        return (return_loss_limit(design, _LIMIT_START, 1.0),)

    def extract(self, sweep: Sweep, design: Design) -> Extraction:
        with small_matrices():
            return extract_lowpass(sweep, design)

    def adviser(self, profile: Profile, method: str, allow_invalid: bool) -> Adviser:
        return LadderAdviser(profile, allow_invalid)


class LadderAdviser:
    history: tuple[Move, ...] = ()

    def __init__(self, profile: Profile, allow_invalid: bool) -> None:
        self._profile, self._allow_invalid = profile, allow_invalid
        self._tracked: Extraction | None = None

    def moved(self, screw: int, turns: float) -> None:
        """A ladder learns nothing from a screw."""

    def next_unit(self) -> Self:
        return type(self)(self._profile, self._allow_invalid)

    def update(self, sweep: Sweep) -> Diagnosis:
        profile = self._profile
        with small_matrices():
            extraction = extract_lowpass(sweep, profile.design, self._tracked)
        diagnosis = judged(profile, sweep, extraction, self._allow_invalid)
        diagnosis = replace(diagnosis, elements=ladder_elements(profile, extraction))
        if not extraction.reliable:
            return diagnosis
        self._tracked, met = extraction, diagnosis.limits_met
        return replace(
            diagnosis,
            target=profile.design.golden.matrix,
            resizes=() if met else element_advice(profile, extraction),
            remarks=(*diagnosis.remarks, *ladder_warnings(profile, extraction, in_spec=met)),
        )
