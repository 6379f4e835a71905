"""The transmission zeros of a sweep, as the roots of S21's numerator."""

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebvander
from scipy.ndimage import maximum_filter1d

from tuner.extraction.survey.modes import Modes
from tuner.extraction.survey.outline import Outline
from tuner.extraction.survey.window import window_of
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.noise import noise_rms
from tuner.model.response import Dispersion
from tuner.model.sweep import Sweep

# A zero further out than this in Ω hardly shapes the passband. A wide filter's model ends sooner,
# at this share of its centre frequency.
_FARTHEST_ZERO, _LEAST_REACH, _WIDEST_SPAN = 5.0, 2.2, 0.6
# A pair off the axis that flattens the group delay lies near Ω = ±j. Far ones are the fit's slack.
_FARTHEST_PAIR = 1.6
# A zero is on the axis if it is off by less than this share of its distance from the centre.
_ON_AXIS = 0.08
# S21 is known to this share of its level, and not at all under −120 dB.
_RELATIVE_ERROR, _FLOOR = 0.03, 1e-6
# The feeds and dispersion multiply the numerator by a smooth factor, which takes these degrees.
_SPARE_DEGREES = 4
# A leak between the ports puts a ring of zeros around the band, which together leave it flat to
# within this ratio.
_FLAT = 1.25


def zeros_of(sweep: Sweep, outline: Outline, fit: Modes) -> list[complex]:
    """The lossless filter's zeros in the outline's Ω, nearest first."""
    reach = np.clip(_WIDEST_SPAN / outline.frame.fractional, _LEAST_REACH, _FARTHEST_ZERO)
    window = window_of(sweep, outline, reach, fineness=3)
    omega, s21 = window.omega, window.traces[1]
    # The cables' curvature was fitted near the band, and must not be carried further.
    delay = np.exp(1j * (fit.cables[2].sum() + fit.through[2]) * window.offset)
    level = maximum_filter1d(np.abs(s21), max(3, len(omega) // 60))
    floor = max(noise_rms(s21[level <= np.median(level)], order=4), _FLOOR)
    sigma = np.hypot(_RELATIVE_ERROR * level, floor)
    denominator = _denominator(fit, omega)
    numerator = _numerator(omega, s21 * delay, denominator, sigma, fit.order)
    roots = numerator.roots() - 1j * fit.model.loss.mean()
    seen = np.abs(numerator(omega) / denominator) > 2 * floor

    def is_notch(root: complex) -> bool:
        beyond = omega * np.sign(root.real) > abs(root.real)
        return abs(root.imag) < _ON_AXIS * abs(root) and abs(root) > 1 and seen[beyond].any()

    def is_pair(root: complex) -> bool:
        mirrored = np.abs(roots - root.conjugate()).min() < min(0.2 * abs(root), root.imag)
        is_near = (
            abs(root) < _FARTHEST_PAIR or abs(root.imag) < 0.3 * abs(root) < 0.3 * _LEAST_REACH
        )
        return mirrored and is_near and not is_notch(root)

    across = np.abs(numerator(np.linspace(-0.8, 0.8, 21)))
    if any(map(is_pair, roots)) and across.max() < _FLAT * across.min():
        return []

    found = [
        complex(z.real) if is_notch(z) else z for z in roots.tolist() if is_notch(z) or is_pair(z)
    ]
    upper = [z for z in found if z.imag >= 0]
    return sorted((w for z in upper for w in dict.fromkeys((z, z.conjugate()))), key=abs)


def _denominator(fit: Modes, omega: RealArray) -> ComplexArray:
    """det A(Ω), over the main line's own change with frequency."""
    model, order = fit.model, fit.order
    factors = (model.dispersion or Dispersion()).factors(omega, order)
    own = np.pad(omega[:, None] - 1j * model.loss, ((0, 0), (1, 1)), constant_values=-1j)
    a = own[:, :, None] * np.eye(order + 2) - model.matrix * factors
    return np.asarray(np.linalg.det(a) / factors.diagonal(1, 1, 2).prod(axis=1))


def _numerator(
    omega: RealArray, s21: ComplexArray, denominator: ComplexArray, sigma: RealArray, order: int
) -> Chebyshev:
    """The polynomial of least degree that explains S21 about as well as any."""
    reach, most = np.abs(omega).max(), min(order + _SPARE_DEGREES, len(omega) // 3)
    basis = chebvander(omega / reach, most) / (denominator * sigma)[:, None]
    q, r = np.linalg.qr(basis)
    parts = q.conj().T @ (s21 / sigma)
    left = np.sum(np.abs(s21 / sigma) ** 2) - np.cumsum(np.abs(parts) ** 2)
    terms = int(np.argmax(left <= 1.2 * left[-1] + 0.2 * len(omega))) + 1
    return Chebyshev(np.linalg.solve(r[:terms, :terms], parts[:terms]), [-reach, reach])
