"""Two to four bandpass channels on a common port."""

from tuner.extraction.extract import extract
from tuner.extraction.result import Extraction
from tuner.kinds.kind import Adviser, Kind
from tuner.model.design import Design
from tuner.model.matrix import Entry
from tuner.model.sweep import Sweep
from tuner.profile.defaults import return_loss_limit
from tuner.profile.profile import Limit, Profile, Screw
from tuner.tuning.hookups.adviser import MultiplexerAdviser


class MultiplexerKind(Kind):
    name = "multiplexer"

    def default_screws(self, design: Design) -> tuple[Screw, ...]:
        """RX1…RXN on the resonators of a channel RX, with unknown rates."""
        return tuple(
            Screw(f"{channel.name}{number}", Entry(k, k))
            for channel in design.channels
            for number, k in enumerate(channel.resonators, start=1)
        )

    def default_limits(self, design: Design) -> tuple[Limit, ...]:
        return tuple(
            return_loss_limit(design, *map(design.band.omega, channel.band.edges_hz))
            for channel in design.channels
        )

    def extract(self, sweep: Sweep, design: Design) -> Extraction:
        return extract(sweep, design)

    def adviser(self, profile: Profile, method: str, allow_invalid: bool) -> Adviser:
        return MultiplexerAdviser(profile, method, allow_invalid)
