"""Transmission zeros in the Ω plane: checking them, and grouping those that belong together."""

from collections.abc import Iterable

import numpy as np

from tuner.errors import ProfileError
from tuner.model.arrays import ComplexArray

# Zeros computed from a matrix meet their partners, or the real axis, this closely.
SAME_ZERO = 1e-6
# Zeros typed in whole megahertz miss their mirror image by about this share of Ω.
ROUNDED_ZERO = 3e-3
# Nearer to the passband than this, the response is a needle that no filter can be tuned to.
_CLOSEST_TO_BAND = 1e-4
# A zero beyond this needs a coupling that is lost in rounding.
_FARTHEST = 1e6


def checked_zeros(zeros: Iterable[complex], order: int) -> ComplexArray:
    """The zeros as an array, once it is clear that a filter of this order can have them."""
    values = np.array(list(zeros), dtype=complex)
    if len(values) > order:
        raise ProfileError(
            f"A filter of order {order} has at most {order} transmission zeros, not {len(values)}. "
            "Raise the order or drop a zero."
        )
    for zero in values:
        if not abs(zero) < _FARTHEST:
            raise ProfileError(
                f"The zero at Ω = {zero_name(zero)} is as good as infinitely far from the band. "
                "Drop it, or give it a unit if it is a frequency."
            )
        if abs(zero - np.clip(zero.real, -1, 1)) < _CLOSEST_TO_BAND:
            raise ProfileError(
                f"The zero at Ω = {zero_name(zero)} lies in the passband, Ω = −1 to 1. "
                "Move it outside."
            )
        if np.sum(values == zero) != np.sum(values == zero.conjugate()):
            raise ProfileError(
                f"The complex zero at Ω = {zero_name(zero)} lacks its partner. "
                f"Add {zero_name(zero.conjugate())}."
            )
    return values


def on_axes(zeros: ComplexArray) -> ComplexArray:
    """Computed zeros, with a real or imaginary part that is only rounding made exactly zero."""
    parts = np.array([zeros.real, zeros.imag])
    parts[np.abs(parts) < SAME_ZERO] = 0.0
    return np.array(parts[0] + 1j * parts[1], dtype=complex)


def zero_name(zero: complex) -> str:
    return f"{zero.real + 0:.5g}" + (f"{zero.imag:+.5g}j" if zero.imag else "")


def mirrored(zeros: ComplexArray, tolerance: float = SAME_ZERO) -> ComplexArray | None:
    """The zeros made exactly symmetric about Ω = 0, or None if they are not nearly so."""
    partners = _partners(zeros, -zeros, tolerance)
    return None if partners is None else (zeros - zeros[partners]) / 2


def zero_groups(zeros: ComplexArray, *, with_mirrors: bool) -> list[ComplexArray]:
    """Split the zeros, in their order, keeping each with its conjugate and perhaps its mirror."""
    left, groups = zeros.tolist(), []
    while left:
        group = [left.pop(0)]
        zero = group[0]
        images = (
            [zero.conjugate(), -zero, -zero.conjugate()] if with_mirrors else [zero.conjugate()]
        )
        for image in images:
            if not any(_is_near(image, member, SAME_ZERO) for member in group):
                found = [other for other in left if _is_near(image, other, SAME_ZERO)][:1]
                group += [left.pop(left.index(other)) for other in found]
        groups.append(np.array(group))
    return groups


def _partners(zeros: ComplexArray, images: ComplexArray, tolerance: float) -> list[int] | None:
    """For each image, the index of a zero of its own that lies on it."""
    free, partners = list(range(len(zeros))), []
    for image in images:
        nearest = free.pop(int(np.argmin(np.abs(zeros[free] - image))))
        if not _is_near(zeros[nearest], image, tolerance):
            return None
        partners.append(nearest)
    return partners


def _is_near(zero: complex, other: complex, tolerance: float) -> bool:
    return abs(zero - other) <= tolerance * abs(zero)
