"""A two-port bandpass filter of coupled resonators."""

from tuner.extraction.extract import METHODS, extract
from tuner.extraction.result import Extraction
from tuner.kinds.kind import Adviser, Kind
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.sweep import Sweep
from tuner.profile.defaults import return_loss_limit
from tuner.profile.profile import Limit, Profile, Screw
from tuner.tuning.adviser import ScrewAdviser


class Bandpass(Kind):
    name = "bandpass"
    methods = METHODS

    def default_screws(self, design: Design) -> tuple[Screw, ...]:
        """R1…RN on the resonators, with unknown rates."""
        return tuple(Screw(f"R{k}", Entry(k, k)) for k in range(1, design.order + 1))

    def default_limits(self, design: Design) -> tuple[Limit, ...]:
        return (return_loss_limit(design, -1.0, 1.0),)

    def extract(self, sweep: Sweep, design: Design) -> Extraction:
        return extract(sweep, design)

    def adviser(self, profile: Profile, method: str, allow_invalid: bool) -> Adviser:
        return ScrewAdviser(profile, method, allow_invalid)
