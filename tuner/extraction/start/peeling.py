"""What a design's couplings say about the matrices that can give one response."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tuner.model.design import Design
from tuner.model.matrix import NEGLIGIBLE, build_matrix
from tuner.synthesis.peeling import Walk
from tuner.synthesis.topology import Topology

# A coupling weaker than this does not shape the sections: the descent finds it.
_WEAK = 0.03


class Section(NamedTuple):
    first: int
    last: int
    zeros: int


def is_unique(design: Design) -> bool:
    """True when only one matrix of this topology can give a response."""
    return not walk_of(design).guessed


def sections_of(design: Design) -> tuple[Section, ...]:
    skeleton = skeleton_of(design)
    pairs = zip(skeleton.sections, skeleton.rooms, strict=True)
    return tuple(Section(*ends, room) for ends, room in pairs)


@lru_cache(maxsize=32)
def walk_of(design: Design) -> Walk:
    """A stray counts as a coupling, though the golden has none."""
    listed = build_matrix(design.order, dict.fromkeys(design.entries, 1.0))
    return Walk.along(listed * np.maximum(np.abs(design.golden.matrix), NEGLIGIBLE))


@lru_cache(maxsize=32)
def skeleton_of(design: Design) -> Topology:
    """The strong couplings, or all of them where those alone leave a node apart."""
    strong = (entry for entry in design.entries if abs(design.golden.matrix[entry]) > _WEAK)
    skeleton = Topology.of(design.order, strong)
    is_joined = len(skeleton.paths) == design.order + 2
    return skeleton if is_joined else Topology.of(design.order, design.entries)
