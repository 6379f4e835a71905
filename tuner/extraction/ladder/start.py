"""First guesses of a ladder and its feed lines, from the sweep alone.

A ladder's K = S11/S21 is a polynomial with real coefficients in jΩ, turned by the difference of
the two lines. Keeping the coefficients real is the same as fitting the sweep together with its
conjugate mirror image at negative frequencies.
"""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
from numpy.polynomial import chebyshev

from tuner.extraction.cauchy.feed_lines import delays_around, match_lines, mean_delay
from tuner.extraction.cauchy.polynomials import Characteristic
from tuner.extraction.ladder.ladder import Ladder
from tuner.model.arrays import ComplexArray, RealArray
from tuner.synthesis.ladder import g_values
from tuner.synthesis.rotations import to_arrow
from tuner.synthesis.transversal import transversal_matrix

SKIRT = 0.3
"""The share of its peak that |S21| has at the skirt."""
# A dip below this Ω is a DC block's or a bad point, not the skirt.
_LOWEST_SKIRT = 0.25
_GRID = np.linspace(0.5, 6, 276)
# Lines of about 11 and 220 Ω, and of 22 and 110 Ω.
_PARASITICS = (0.05, 0.2)
# Noise can put the true delay into the second or third deepest minimum.
_CANDIDATES = 3


def starting_ladders(
    omega: RealArray, traces: ComplexArray, golden: RealArray, skirt: float
) -> Iterator[Ladder]:
    """The likeliest first. `golden` holds g1…gN+1, and the sweep's S21 falls off at Ω = `skirt`."""
    synthesised = _synthesised(omega, traces, len(golden) - 1)
    # Scaling every element moves the prototype's skirt onto the sweep's.
    stretch = skirt_of(_GRID, Ladder.of(golden).traces(_GRID)[1]) / skirt
    guesses = (
        Ladder.of(np.append(golden[:-1] * stretch / (1 + share), golden[-1])).with_values(
            parasitic=share
        )
        for share in _PARASITICS
    )
    for ladder in chain(islice(synthesised, 1), guesses, synthesised):
        phase, delay = match_lines(omega, traces, ladder.traces(omega))
        yield ladder.with_values(phase=phase, delay=delay)


def skirt_of(omega: RealArray, s21: ComplexArray) -> float:
    """The Ω at which |S21| has first fallen 10 dB below its peak, or else the last one."""
    level = np.abs(s21)
    fallen = (level < SKIRT * level[omega <= 1].max()) & (omega > _LOWEST_SKIRT)
    return float(omega[fallen.argmax() if fallen.any() else -1])


def _synthesised(omega: RealArray, traces: ComplexArray, order: int) -> Iterator[Ladder]:
    """The lumped, lossless ladders of the polynomials that fit K best."""
    for characteristic in _characteristics(omega, traces[0], traces[1], order):
        try:
            with np.errstate(all="raise", under="ignore"):
                g = g_values(to_arrow(transversal_matrix(characteristic.polynomials())))[1:]
        except (ArithmeticError, ValueError):
            continue
        yield Ladder.of(g)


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
