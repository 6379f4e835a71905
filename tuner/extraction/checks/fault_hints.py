"""What a fit shows besides the matrix, as sentences."""

from collections.abc import Iterator

import numpy as np

from tuner.extraction.checks.strays import (
    Stray,
    predicted_share,
    tried_strays,
    unidentifiable_entries,
)
from tuner.extraction.fit.fit import GOOD_FIT, Fit

# A stray is worth a hint when it is this large and takes this share off the squared residual.
_HINT_VALUE, _HINT_SHARE = 0.003, 0.65
# A screw with a poor contact costs its resonator this factor in Qu, and more.
_LOSSY = 2.5


def explaining_strays(fit: Fit) -> list[Stray]:
    """The unlisted coupling that would explain most of the residual, and its equals."""
    if fit.at_noise or (fit.max_error < GOOD_FIT and predicted_share(fit) < _HINT_SHARE / 2):
        return []
    strays = [stray for stray, _ in tried_strays(fit)]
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
