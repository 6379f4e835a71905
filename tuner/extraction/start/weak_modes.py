"""Guesses at a mode that neither port sees.

In a long filter that is far out of tune, a mode can be trapped in the middle. Its pole then shows
only in the level of S21, which gives its frequency roughly and its place in the line not at all.
Its place is set by the ratio of its two port couplings, so each ratio is tried.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tuner.extraction.fit.fit import Fit
from tuner.extraction.start.rational import RationalFit, separations
from tuner.extraction.start.residues import to_transversal
from tuner.model.arrays import RealArray

# A pole is hidden when its peak in every trace is under this many times the residual.
_FAINT = 100
# Under this many times the residual, even its frequency is in doubt.
_BURIED = 10
_MOST_HIDDEN = 3
# One resonator further from a port is about a third of the coupling to it.
_RATIOS = 3.0 ** np.arange(-3, 4)
# A fit that cannot see a pole tends to leave it this much too near the band.
_OUTWARD = 0.15


def weak_poles(rational: RationalFit, rms: float) -> list[int]:
    """The poles that hardly rise above a residual of `rms`, the faintest first."""
    peaks = np.abs(rational.residues).max(axis=0) / rational.poles.imag
    return [k for k in np.argsort(peaks)[:_MOST_HIDDEN].tolist() if peaks[k] < _FAINT * rms]


def weak_modes(fit: Fit) -> list[RealArray]:
    """The shapes, over the resonators, of a fit's own modes that lie near or under its residual."""
    matrix, inner = fit.model.matrix, slice(1, fit.model.order + 1)
    shapes = np.linalg.eigh(matrix[inner, inner])[1].T
    source = np.abs(shapes @ matrix[inner, 0])
    load = np.abs(shapes @ matrix[inner, inner.stop :]).max(axis=1)
    # The strongest of b₁², b₁·b₂ and, where S22 was measured, b₂².
    strongest = np.maximum(source, load)
    residue = 2 * strongest * (strongest if fit.data.drives > 1 else source)
    peaks = residue / (fit.model.loss.mean() + source**2 + load**2)
    return [shapes[k] for k in np.argsort(peaks)[:_MOST_HIDDEN] if peaks[k] < _BURIED * fit.rms]


def placements(rational: RationalFit, pole: int, loss: float) -> Iterator[RealArray]:
    """Transversal matrices with that pole's mode at each place along the line."""
    frequency = rational.poles[pole].real
    for shift in (0, _OUTWARD * np.sign(frequency)):
        poles = rational.poles.copy()
        poles[pole] = frequency + shift + 1j * (loss + 1e-4)
        residues = rational.residues.copy()
        residues[1] *= separations(rational.poles) / separations(poles)
        residues[::2, pole] = 1e-7
        matrix = to_transversal(replace(rational, poles=poles, residues=residues)).matrix

        # Each mode's two couplings multiply to S21's numerator over the modes' separations.
        modes = matrix.diagonal()[1:-1]
        numerator = np.prod(modes[:, None] + 1j * loss - rational.zeros, axis=1).real
        shape = numerator / separations(modes).real
        mode = int(np.argmin(np.abs(modes - poles[pole].real)))
        product = shape[mode] * (shape @ (matrix[0] * matrix[-1])[1:-1]) / (shape @ shape + 1e-100)
        for ratio in _RATIOS:
            couplings = abs(product) ** 0.5 * np.array([ratio, np.sign(product) / ratio])
            matrix[mode + 1, [0, -1]] = matrix[[0, -1], mode + 1] = couplings
            yield matrix.copy()
