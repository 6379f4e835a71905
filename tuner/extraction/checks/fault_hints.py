"""What a fit shows besides the matrix, as sentences."""

from collections.abc import Iterator

import numpy as np

from tuner.extraction.fit.fit import Fit
from tuner.extraction.start.strays import unidentifiable_entries
from tuner.model.matrix import Entry
from tuner.units import format_frequency

# An unlisted coupling is worth a hint when it stands this many σ above zero, and past this size:
# any that a perfect bench shows, and on a real one only those that are beyond the usual.
_SIGMAS, _LEAST_STRAY, _USUAL_STRAY = 3.0, 0.003, 0.1
# A screw with a poor contact costs its resonator this factor in Qu, and more.
_LOSSY = 2.5
_NOTABLE_OUTLIER = 0.05

POOR_CONTACT = "Check the contact of its screw."


def notable_stray(fit: Fit) -> Entry | None:
    """The unlisted coupling that is furthest from the golden's, if that is worth listing."""
    unknowns = fit.unknowns
    apart = np.abs(fit.values - unknowns.mean)[unknowns.unlisted]
    if not apart.size:
        return None
    k, least = int(apart.argmax()), _USUAL_STRAY if unknowns.has_bench else _LEAST_STRAY
    notable = apart[k] > max(least, _SIGMAS * fit.sigma[unknowns.unlisted][k])
    return unknowns.scope.unlisted[k] if notable else None


def stray_hints(fit: Fit) -> Iterator[str]:
    if entry := notable_stray(fit):
        name, value = fit.unknowns.design.name_of(entry), fit.model.whole_matrix[entry]
        yield (
            f"The sweep fits with a coupling {name} of about {value:+.2g}, which the profile "
            f"does not list. If the hardware has it, add {name} to the profile's strays."
        )


def fault_hints(fit: Fit) -> Iterator[str]:
    """What deserves a warning in a credible fit."""
    design = fit.unknowns.design
    if names := [design.name_of(entry) for entry in unidentifiable_entries(design)]:
        yield (
            f"The sweep cannot tell {', '.join(names)} from a rotation of the matrix, which "
            "changes no trace. Take one of them out of the profile."
        )
    if fit.model.mode is not None:
        where = format_frequency(design.band.frequency_hz(fit.model.mode.pole.real))
        yield (
            f"A resonance at {where} is none of the filter's own, and is allowed for. "
            "It may be a mode of the housing."
        )
    if fit.data.trust is not None and fit.max_error > _NOTABLE_OUTLIER:
        side = "above" if fit.data.omega[fit.errors.max(axis=0).argmax()] > 0 else "below"
        yield (
            f"The fit leaves out what the sweep shows {side} the band. "
            "It may be a resonance of the housing."
        )
    widths = fit.unknowns.prior.widths
    loss, sigma = fit.model.loss * widths, fit.sigma[fit.unknowns.losses] * widths
    worst = int(np.argmax(loss))
    if loss[worst] - 3 * sigma[worst] > _LOSSY * np.sort(loss)[(len(loss) - 1) // 2] + 1e-3:
        name = design.node_name(worst + 1)
        yield f"Resonator {name} has a far lower Qu than the others. {POOR_CONTACT}"
