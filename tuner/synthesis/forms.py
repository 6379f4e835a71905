"""Topologies by name or by a list of couplings, and the matrices that a response has in each."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from tuner.errors import ProfileError
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.matrix import NEGLIGIBLE, Entry
from tuner.synthesis.reconfigure import cleaned, matrices_in, refuse_by_rule
from tuner.synthesis.rotations import to_arrow, to_cul_de_sac, to_folded, to_transversal
from tuner.synthesis.settle import leak, settle
from tuner.synthesis.topology import Topology
from tuner.synthesis.zeros import ROUNDED_ZERO, mirrored, zero_name

# What rounding may leave of a direct construction at the highest orders.
_NEARLY_THERE = 1e-3


def topology_of(form: str, order: int, zeros: ComplexArray) -> Topology:
    """The couplings that `form` has at this order. Raises ProfileError if a rule forbids the zeros.

    A form is one of `FORMS`, or couplings such as `2-4,2-5` that join the main line. A list that
    holds S-1 is complete, and gets no main line.
    """
    topology = FORMS[form](order, zeros) if form in FORMS else _listed(form, order)
    refuse_by_rule(zeros, topology)
    return topology


def matrices_of(form: str, matrix: RealArray, zeros: ComplexArray) -> list[RealArray]:
    """The distinct equivalents of `matrix` in `form` that are found. There is at least one."""
    topology = topology_of(form, len(matrix) - 2, zeros)
    if form in _CANONICAL:
        return [cleaned(_CANONICAL[form](matrix), topology)]
    if form == "cul-de-sac":
        return _in_cul_de_sac(matrix, zeros, topology)
    return list(matrices_in(matrix, zeros, topology))


def _transversal(order: int, zeros: ComplexArray) -> Topology:
    load = order + 1
    ends = [end for k in range(1, load) for end in ((0, k), (k, load))]
    return Topology.of(order, ends + [(0, load)] * (len(zeros) == order))


def _folded(order: int, zeros: ComplexArray) -> Topology:
    return Topology.folded(order, len(zeros))


def _arrow(order: int, zeros: ComplexArray) -> Topology:
    spokes = range(order - len(zeros), order)
    return Topology.with_main_line(order, ((k, order + 1) for k in spokes))


def _inline(order: int, zeros: ComplexArray) -> Topology:
    """Dual-mode cavities in a row: each holds two resonators, and an iris gives 1-4, 3-6, 5-8 …"""
    if mirrored(zeros, ROUNDED_ZERO) is None:
        raise ProfileError(
            "The inline form has no diagonal coupling, so it gives only zeros in mirrored pairs, "
            f"not Ω = {', '.join(map(zero_name, zeros))}. Use triplets, quadruplets or folded."
        )
    _need_order(2 * len(zeros), order, f"The inline form with {len(zeros)} zeros")
    irises = range(1, 2 * len(zeros) - 2, 4 if _in_mirrored_pairs(zeros) else 2)
    return Topology.with_main_line(order, ((k, k + 3) for k in irises))


def _cul_de_sac(order: int, zeros: ComplexArray) -> Topology:
    """A square of couplings, with the ports at two corners and a dead end at each of the others."""
    if order < 2:
        raise ProfileError("A cul-de-sac needs at least 2 resonators. Use the folded form.")
    # The square's corners are the ports themselves where the zeros leave no room for 1 and N.
    entry = int(len(zeros) <= order - 2 and order >= 4)
    exit_ = order + 1 - entry
    ends = [(entry, exit_ - 1), (entry + 1, exit_)]
    ends += [(entry, exit_)] * (len(zeros) == order - 2 * entry)
    gap = (order + 1) // 2
    return Topology.of(
        order, ends + [pair for pair in pairwise(range(order + 2)) if pair[0] != gap]
    )


def _triplets(order: int, zeros: ComplexArray) -> Topology:
    if zeros.imag.any():
        raise ProfileError(
            "A triplet gives one real zero, and a complex pair must share one section. "
            "Use quadruplets or the folded form."
        )
    firsts = _section_starts(order, len(zeros), 3, "triplet")
    return Topology.with_main_line(order, ((k, k + 2) for k in firsts))


def _quadruplets(order: int, zeros: ComplexArray) -> Topology:
    if len(zeros) % 2:
        raise ProfileError(
            f"A quadruplet gives two zeros, and {len(zeros)} is an odd number. Add a zero, use "
            "triplets, or list the couplings of a mix, such as 1-3,4-6,4-7."
        )
    firsts = _section_starts(order, len(zeros) // 2, 4, "quadruplet")
    reaches = (3,) if _in_mirrored_pairs(zeros) else (2, 3)
    return Topology.with_main_line(order, ((k, k + reach) for k in firsts for reach in reaches))


FORMS: dict[str, Callable[[int, ComplexArray], Topology]] = {
    "folded": _folded,
    "transversal": _transversal,
    "arrow": _arrow,
    "inline": _inline,
    "cul-de-sac": _cul_de_sac,
    "triplets": _triplets,
    "quadruplets": _quadruplets,
}

# Every response has exactly one matrix in each of these.
_CANONICAL: dict[str, Callable[[RealArray], RealArray]] = {
    "folded": to_folded,
    "transversal": to_transversal,
    "arrow": to_arrow,
}


def _listed(form: str, order: int) -> Topology:
    names = re.findall(r"[^\s,;\[\]]+", re.sub(r"\s*([-–−])\s*", r"\1", form))
    if not names or not all(re.fullmatch(r"(?i)[sl\d]+[-–−][sl\d]+", name) for name in names):
        raise ProfileError(
            f"There is no topology {form!r}. Choose from {', '.join(FORMS)}, "
            "or list cross couplings, such as 2-4,2-5."
        )
    entries = [Entry.parse(name, order) for name in names]
    return (Topology.of if (0, 1) in entries else Topology.with_main_line)(order, entries)


def _section_starts(order: int, count: int, size: int, name: str) -> range:
    """The first resonator of each section, centred. Neighbours share one only if they must."""
    if not count:
        return range(0)
    step = size if count * size <= order else size - 1
    span = (count - 1) * step + size
    _need_order(span, order, f"A cascade of {count} {name}s" if count > 1 else f"A {name}")
    first = 1 + (order - span + 1) // 2
    return range(first, first + count * step, step)


def _need_order(least: int, order: int, subject: str) -> None:
    if order < least:
        raise ProfileError(
            f"{subject} needs {least} resonators, and the order is {order}. "
            "Raise the order, drop a zero, or use the folded form."
        )


def _in_mirrored_pairs(zeros: ComplexArray) -> bool:
    """True if the zeros are pairs ±a and ±jb, each of which needs no diagonal coupling."""
    return mirrored(zeros) is not None and not np.any(zeros.real * zeros.imag)


def _in_cul_de_sac(matrix: RealArray, zeros: ComplexArray, topology: Topology) -> list[RealArray]:
    """Directly if the filter is symmetric, as a Chebyshev filter is, and else by the search."""
    for sign in (1, -1):
        direct = to_cul_de_sac(matrix, sign, at_ports=(0, topology.order) in topology.couplings)
        if leak(direct, topology.mask) < _NEARLY_THERE:
            settled = settle(direct, topology.mask)
            if leak(settled, topology.mask) < NEGLIGIBLE:
                return [cleaned(settled, topology)]
    try:
        return list(matrices_in(matrix, zeros, topology))
    except ProfileError:
        raise ProfileError(
            "No cul-de-sac was found for this response. It has so few couplings that the filter "
            "must, as a rule, look the same from both ports. Use the folded form."
        ) from None
