"""What the rest of the program may ask of a kind of device."""

from abc import ABC, abstractmethod
from typing import ClassVar, Protocol, Self

from tuner.extraction.result import Extraction
from tuner.model.design import Design
from tuner.model.sweep import Sweep
from tuner.profile.profile import Limit, Profile, Screw
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.moves import Move


class Adviser(Protocol):
    """Follows one unit from sweep to sweep."""

    @property
    def history(self) -> tuple[Move, ...]: ...

    def moved(self, screw: int, turns: float) -> None: ...

    def update(self, sweep: Sweep) -> Diagnosis: ...

    def next_unit(self) -> Self:
        """An adviser for the next unit, which keeps what is known of the bench and the type."""


class Kind(ABC):
    name: ClassVar[str]
    """As a profile's `type` spells it."""
    methods: ClassVar[tuple[str, ...]] = ("fit",)
    has_resonators: ClassVar[bool] = True
    """If not, it has no screws, strays or topology, and is shown by its elements."""

    @abstractmethod
    def default_screws(self, design: Design) -> tuple[Screw, ...]: ...

    @abstractmethod
    def default_limits(self, design: Design) -> tuple[Limit, ...]: ...

    @abstractmethod
    def extract(self, sweep: Sweep, design: Design) -> Extraction:
        """The extraction of one sweep, with no memory of any other."""

    @abstractmethod
    def adviser(self, profile: Profile, method: str, allow_invalid: bool) -> Adviser: ...
