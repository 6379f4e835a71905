"""Grow the chain of resonators from port 1, one at a time, for as long as that helps."""

import numpy as np

from tuner.extraction.reflection.chain import Chain, Reflection
from tuner.model.arrays import ComplexArray, RealArray

# A resonator is sought this far beyond each end of the sweep, in Ω.
_BEYOND = 6.0
_SCAN_POINTS = 300
_STARTS = 2
# A longer chain must lower the cost to this share, or its last resonators are not seen.
_HELPS = 0.6
# What dispersion leaves of a fit that lacks no resonator.
_EXPLAINED_RMS = 0.012
# A fit this good may lack a resonator that barely shows, but no other.
CLEAN_RMS = 0.03


def find_chain(data: Reflection) -> Chain:
    """The shortest chain that explains S11 about as well as any."""
    chains: list[Chain] = []
    for length in range(1, data.design.order + 1):
        starts = _behind_tuned_front(data, length) + (_behind(chains[-1]) if chains else [])
        chain = min((start.refined() for start in starts), key=lambda chain: chain.cost)
        front = chains[-1] if chains else None
        if front and front.rms < CLEAN_RMS and not chain.places(length):
            break
        if front and front.rms < _EXPLAINED_RMS and not _helps(chain, front):
            break
        chains.append(chain)
    best = min(chains, key=lambda chain: chain.cost)
    return next(chain for chain in chains if not _helps(best, chain))


def _helps(longer: Chain, shorter: Chain) -> bool:
    # A cost of a few is the priors' own, and nothing to improve on.
    return bool(longer.cost + 2 < _HELPS * shorter.cost)


def _behind_tuned_front(data: Reflection, length: int) -> list[Chain]:
    """Starts in which all resonators but the last are tuned, as they are half way through."""
    golden = data.design.golden
    loss = max(float(golden.loss.mean()), 0.01)
    places, s11 = _scan(data, length, golden.matrix, loss, pulled=False)
    # Most points are far from any resonance that the chain lacks, so the median gives the delay.
    ratio = data.s11 * s11.conj()
    delay = -np.median(np.angle(ratio[:, 1:] * ratio[:, :-1].conj()) / np.diff(data.offset), axis=1)
    match = (ratio * np.exp(1j * delay[:, None] * data.offset)).mean(axis=1)
    starts = []
    for k in _dips((np.abs(s11) ** 2).mean(axis=1) - 2 * np.abs(match)):
        matrix = golden.matrix.copy()
        matrix[length, length] = places[k]
        cable = np.array([0, -np.angle(match[k]), delay[k], 0])
        starts.append(Chain.of(data, length, matrix, loss, cable))
    return starts


def _behind(front: Chain) -> list[Chain]:
    """Starts with one more resonator, where it explains most of what a refit of `front` cannot."""
    data, last, found = front.data, front.length, front.completed()
    places, s11 = _scan(data, last + 1, found, front.loss, pulled=True)
    errors = (s11 * np.exp(front.cable @ data.cable_basis) - data.s11).view(float)
    refit = np.linalg.qr(front.jacobian.T)[0]
    starts = []
    for k in _dips((errors**2).sum(axis=1) - ((errors @ refit) ** 2).sum(axis=1)):
        matrix = found.copy()
        matrix[last + 1, last + 1] = places[k]
        matrix[last, last] += _pull(found[last, last + 1], places[k] - found[last, last])
        starts.append(Chain.of(data, last + 1, matrix, front.loss, front.cable))
    return starts


def _scan(
    data: Reflection, length: int, matrix: RealArray, loss: float, *, pulled: bool
) -> tuple[RealArray, ComplexArray]:
    """Places for the last resonator, and S11 for each, along the main line only.

    With `pulled`, the resonator before it was fitted alone, and its value holds the other's pull.
    """
    omega = data.omega
    # Resonances are sharpest next to the band, and are made no sharper than the scan can find.
    start, stop = np.arcsinh([omega[0] - _BEYOND, omega[-1] + _BEYOND])
    places = np.sinh(np.linspace(start, stop, _SCAN_POINTS))
    inward = omega - (places + 1j * (loss + np.gradient(places) / 2))[:, None]
    for k in range(length - 1, 0, -1):
        coupling, tuning = matrix[k, k + 1], matrix[k, k]
        if pulled and k == length - 1:
            tuning = tuning + _pull(coupling, places[:, None] - tuning)
        inward = omega - tuning - 1j * loss - coupling**2 / inward
    return places, 1 - 2j / (1j + matrix[0, 1] ** 2 / inward)


def _pull(coupling: float, distance: RealArray) -> RealArray:
    """How far a resonator pushes its neighbour away. Close by, it splits the resonance instead."""
    return coupling**2 * distance / (distance**2 + 1)


def _dips(misfit: RealArray) -> list[int]:
    walled = np.pad(misfit, 1, constant_values=np.inf)
    dips = np.flatnonzero((misfit <= walled[:-2]) & (misfit < walled[2:]))
    return [int(k) for k in dips[np.argsort(misfit[dips])[:_STARTS]]]
