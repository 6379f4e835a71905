"""First guesses of a ladder and its feed lines, from the sweep alone.

A ladder's K = S11/S21 is a polynomial with real coefficients in jΩ, turned by the difference of
the two lines. Keeping the coefficients real is the same as fitting the sweep together with its
conjugate mirror image at negative frequencies.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev

from tuner.extraction.cauchy_polynomials import Characteristic
from tuner.extraction.feed_lines import delays_around, match_lines, mean_delay
from tuner.extraction.lowpass_fit import Ladder
from tuner.model.arrays import ComplexArray, RealArray
from tuner.synthesis.ladder import g_values
from tuner.synthesis.rotations import to_arrow
from tuner.synthesis.transversal import transversal_matrix

# Noise can put the true delay into the second or third deepest minimum.
_CANDIDATES = 3


def starting_ladders(omega: RealArray, traces: ComplexArray, golden: RealArray) -> Iterator[Ladder]:
    """The likeliest first. `golden` holds the prototype's g1…gN+1."""
    for characteristic in _characteristics(omega, traces[0], traces[1], len(golden) - 1):
        with np.errstate(all="ignore"):
            g = g_values(to_arrow(transversal_matrix(characteristic.polynomials())))[1:]
        if np.all((g > 0) & np.isfinite(g)):
            yield _behind_lines(g, omega, traces)
    yield _behind_lines(golden, omega, traces)


def _characteristics(
    omega: RealArray, s11: ComplexArray, s21: ComplexArray, order: int
) -> Iterator[Characteristic]:
    """Solve F·S21 = S11·exp(j·(phase + delay·Ω)) at each delay, and yield the best few."""
    # T_k(Ω) is even or odd like Ω^k, so j^k·T_k has real coefficients in jΩ.
    turns = 1j ** np.arange(order + 1)
    columns = chebyshev.chebvander(omega, order) * turns * s21[:, None]
    stacked, triangle = np.linalg.qr(np.vstack([columns.real, columns.imag]))
    basis = stacked[: len(omega)] + 1j * stacked[len(omega) :]
    delays = delays_around(mean_delay(omega, s11) - mean_delay(omega, s21), omega)
    projections = (np.exp(1j * np.outer(delays, omega)) * s11) @ basis.conj()
    # The best phase turns the sum of the squares onto the positive real axis.
    squares = np.sum(projections**2, axis=1)
    explained = np.sum(np.abs(projections) ** 2, axis=1) + np.abs(squares)
    peaks = 1 + np.flatnonzero(
        (explained[1:-1] > explained[:-2]) & (explained[1:-1] > explained[2:])
    )
    for peak in peaks[np.argsort(-explained[peaks])][:_CANDIDATES]:
        real = (projections[peak] * np.exp(-0.5j * np.angle(squares[peak]))).real
        series = np.linalg.lstsq(triangle, real, rcond=0)[0] * turns
        if series[-1]:
            yield Characteristic(series, np.ones(1, dtype=complex))


def _behind_lines(g: RealArray, omega: RealArray, traces: ComplexArray) -> Ladder:
    """This ladder behind the two lines that make it most like the sweep."""
    bare = Ladder.of(g, np.zeros(2), np.zeros(2)).traces(omega)
    return Ladder.of(g, *match_lines(omega, traces, bare))
