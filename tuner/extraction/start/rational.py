"""Poles, residues and cable delays by vector fitting. No topology is assumed yet.

Every trace is a numerator over one common denominator, behind a delay. Each pass solves a linear
problem that moves the poles (Gustavsen and Semlyen, 1999, here with unpaired complex poles).
Spare degrees in the numerators absorb the delay that is not yet known, and the next pass takes
that delay out of the data.
"""

from dataclasses import dataclass

import numpy as np

from tuner.extraction.fit.fit_data import FitData
from tuner.model.arrays import ComplexArray, RealArray

_SPARE_DEGREES = (6, 6, 5, *[4] * 9)
_MOST_TIGHT_PASSES = 8
# The poles have settled when moving them changes the denominator by this share on the axis.
_SETTLED = 0.03


@dataclass(frozen=True, eq=False)
class RationalFit:
    """trace·exp(j·delay·offset) = constant + Σ residue/(Ω − pole), for each of T traces."""

    poles: ComplexArray
    residues: ComplexArray
    constants: ComplexArray
    delays: RealArray
    zeros: ComplexArray
    """The roots of S21."""
    rms: float


def fit_rational(seen: FitData, poles: ComplexArray, zeros: int, delays: RealArray) -> RationalFit:
    """Fit as many poles as are given to start from, with at most `zeros` roots in S21."""
    delays = delays.copy()
    powers = np.vander(seen.omega / np.abs(seen.omega).max(), zeros + 8, increasing=True).T
    for spare in _SPARE_DEGREES:
        fractions = 1 / (seen.omega - poles[:, None])
        bases = _bases(seen, fractions, powers, zeros, spare)
        poles, change, numerators = _move_poles(poles, fractions, bases, _advanced(seen, delays))
        delays[1] += _phase_slope(numerators[1], powers, bases[1], seen)
        if change < _SETTLED:
            break
    best = fit = _fit_residues(seen, poles, delays, powers, zeros)
    # Spare degrees also let a pole that the ports barely see drift, so finish without them.
    for _ in range(_MOST_TIGHT_PASSES):
        if best.rms < 1.3 * seen.noise:
            break
        data = _advanced(seen, fit.delays)
        fractions = 1 / (seen.omega - fit.poles[:, None])
        bases = _bases(seen, fractions, powers, zeros, 0)
        for trace in range(0, len(data), 2):
            bases[trace] = np.concatenate([bases[trace], [seen.offset * data[trace]]])
        poles, change, _ = _move_poles(fit.poles, fractions, bases, data)
        fit = _fit_residues(seen, poles, fit.delays, powers, zeros)
        if fit.rms < best.rms:
            best = fit
        if change < _SETTLED / 3:
            break
    return best


def separations(poles: ComplexArray | RealArray) -> ComplexArray:
    """For each pole, the product of its distances to the others."""
    products: ComplexArray = (poles[:, None] - poles + np.eye(len(poles))).prod(axis=1) + 1e-100
    return products


def _advanced(seen: FitData, delays: RealArray) -> ComplexArray:
    """The weighted traces with their delays taken out."""
    return seen.weighted_traces * np.exp(1j * delays[:, None] * seen.offset)


def _bases(
    seen: FitData, fractions: ComplexArray, powers: RealArray, zeros: int, spare: int
) -> list[ComplexArray]:
    """For each trace, the weighted functions that span it."""
    reflection = np.concatenate([fractions, powers[: spare + 1]])
    transmission = powers[: zeros + spare + 1] * fractions.prod(axis=0)
    bases = (reflection, transmission, reflection)
    return [basis * weight for basis, weight in zip(bases, seen.weights, strict=False)]


def _move_poles(
    poles: ComplexArray, fractions: ComplexArray, bases: list[ComplexArray], data: ComplexArray
) -> tuple[ComplexArray, float, list[ComplexArray]]:
    """Solve data·(1 + Σ c/(Ω − pole)) ≈ numerator. The bracket's zeros are the new poles.

    Also gives how far the bracket is from 1, and each numerator's coefficients.
    """
    order = len(poles)
    reduced = np.zeros((order + 1, order + 1), dtype=complex)
    eliminated = []
    for basis, trace in zip(bases, data, strict=True):
        size = len(basis)
        rows = np.concatenate([basis, fractions * trace, trace[None]])
        gram = rows.conj() @ rows.T
        eliminated.append(_solve(gram[:size, :size], gram[:size, size:]))
        reduced += gram[size:, size:] - gram[size:, :size] @ eliminated[-1]
    c = -_solve(reduced[:-1, :-1], reduced[:-1, -1])
    moved = np.linalg.eigvals(np.diag(poles) - c)
    moved = moved.real + 1j * np.maximum(np.abs(moved.imag), 1e-6)
    change = float(np.mean(np.abs(c @ fractions)))
    return moved, change, [e[:, :-1] @ c + e[:, -1] for e in eliminated]


def _phase_slope(
    coefficients: ComplexArray, powers: RealArray, basis: ComplexArray, seen: FitData
) -> float:
    """The delay left in S21's numerator, which is real but for that and a constant phase."""
    numerator = coefficients @ powers[: len(coefficients)]
    weight = np.abs(coefficients @ basis) ** 2
    # Squaring hides the sign changes at the zeros.
    turns = np.angle((numerator[1:] * numerator[:-1].conj()) ** 2) / 2
    return -float(weight[1:] @ turns / (weight[1:] @ np.diff(seen.offset) + 1e-300))


def _fit_residues(
    seen: FitData, poles: ComplexArray, delays: RealArray, powers: RealArray, zeros: int
) -> RationalFit:
    """With the poles fixed, each trace is linear in all but its delay, found by Gauss-Newton."""
    delays = delays.copy()
    fractions = 1 / (seen.omega - poles[:, None])
    coefficients, cost = [], 0.0
    for trace, basis in enumerate(_bases(seen, fractions, powers, zeros, 0)):
        projector = _solve(basis.conj() @ basis.T, basis.conj())
        for _ in range(8):
            data = seen.weighted_traces[trace] * np.exp(1j * delays[trace] * seen.offset)
            both = np.array([data, 1j * seen.offset * data])
            fitted = both @ projector.T
            left, slope = both - fitted @ basis
            step = -np.vdot(slope, left).real / (np.vdot(slope, slope).real + 1e-300)
            step = min(max(step, -0.3), 0.3)
            delays[trace] += step
            if abs(step) < 2e-3:
                break
        coefficients.append(fitted[0] + step * fitted[1])
        cost += float(np.linalg.norm(left + step * slope)) ** 2

    scale, numerator = np.abs(seen.omega).max(), coefficients[1][::-1]
    residues = np.polyval(numerator, poles / scale) / separations(poles)
    direct = numerator[0] / scale**zeros if zeros == len(poles) else 0
    coefficients[1] = np.append(residues, direct)
    table = np.array(coefficients)
    rms = (cost / seen.traces.size) ** 0.5
    return RationalFit(poles, table[:, :-1], table[:, -1], delays, scale * np.roots(numerator), rms)


def _solve(gram: ComplexArray, right: ComplexArray) -> ComplexArray:
    """Solve normal equations, with just enough ridge to survive a pole that no trace shows."""
    ridged = gram.copy()
    ridged.flat[:: len(gram) + 1] = gram.diagonal() * (1 + 1e-13) + 1e-100
    return np.linalg.solve(ridged, right)
