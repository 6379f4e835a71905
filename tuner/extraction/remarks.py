"""What a fit shows besides the matrix, as sentences."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from tuner.extraction.parameters import layout_of
from tuner.extraction.reduction import reduce_to_topology, with_golden_signs
from tuner.extraction.refine import Fit
from tuner.extraction.strays import Stray, likeliest_strays, unidentifiable_entries
from tuner.model.arrays import RealArray
from tuner.model.design import Design
from tuner.model.response import FilterModel
from tuner.model.zeros import transmission_zeros

# A stray is worth a hint when it is this large and takes this share off the squared residual.
_HINT_VALUE, _HINT_SHARE = 0.003, 0.5
# The mirror image must be this much more plausible, in χ², since few filters are put in backwards.
_BACKWARDS_CHI2 = 9.0
# A screw with a poor contact costs its resonator this factor in Qu, and more.
_LOSSY = 2.5


def explaining_strays(fit: Fit) -> list[Stray]:
    """The unlisted coupling that would explain most of the residual, and its equals."""
    if fit.at_noise:
        return []
    strays = likeliest_strays(fit)
    return [s for s in strays if s.share > _HINT_SHARE and abs(s.value) > _HINT_VALUE]


def stray_hint(strays: list[Stray], order: int) -> str:
    first = strays[0]
    names = " or ".join(stray.entry.name(order) for stray in strays[:3])
    return (
        f"A coupling {names} of about {first.value:+.3f}, which the profile does not list, would "
        f"explain {min(first.share, 0.99):.0%} of the misfit. If the hardware has it, add "
        f"{first.entry.name(order)} to the profile's strays."
    )


def remarks(fit: Fit) -> Iterator[str]:
    """What deserves a warning in a credible fit."""
    design = fit.layout.design
    if names := [entry.name(design.order) for entry in unidentifiable_entries(design)]:
        yield (
            f"The sweep cannot tell {', '.join(names)} from a rotation of the matrix, which "
            "changes no trace. Take one of them out of the profile."
        )
    loss, sigma = fit.model.loss, fit.sigma[fit.layout.losses]
    worst = int(np.argmax(loss))
    if loss[worst] - 3 * sigma[worst] > _LOSSY * np.sort(loss)[(len(loss) - 1) // 2] + 1e-3:
        yield (
            f"Resonator {worst + 1} has a far lower Qu than the others. "
            "Check the contact of its screw."
        )


def seems_backwards(fit: Fit) -> bool:
    """True when the matrix read from load to source is far nearer to the golden."""
    design, matrix = fit.layout.design, fit.model.matrix
    if _is_symmetric(design):
        return False
    own = _implausibility(matrix, design)
    if own < _BACKWARDS_CHI2:
        return False
    zeros = transmission_zeros(FilterModel(matrix, 0 * fit.model.loss))
    chi2, mirrored = reduce_to_topology(matrix[::-1, ::-1], design, 1, zeros)[0]
    return max(chi2, _implausibility(mirrored, design)) < min(own - _BACKWARDS_CHI2, 0.6 * own)


def _implausibility(matrix: RealArray, design: Design) -> float:
    layout = layout_of(design)
    values = layout.mean.copy()
    values[layout.entries] = matrix[layout.rows, layout.columns]
    return layout.implausibility(values)


@lru_cache(maxsize=32)
def _is_symmetric(design: Design) -> bool:
    golden = design.golden.matrix
    return bool(np.abs(with_golden_signs(golden[::-1, ::-1], design) - golden).max() < 0.02)
