"""The two methods of Ruf's thesis (Ulm, 2014, chapter 3), as references for the default fit.

Both fit K = S11/S21, complete it to a lossless filter and synthesise that filter's matrix. The
plain one ignores loss. The compensated one first shifts K's roots by a loss that is common to all
resonators. Neither reads S22, and neither can tell how wrong it is: the default fit does that.
"""

from dataclasses import replace

import numpy as np

from tuner.extraction.cauchy.feed_lines import match_lines
from tuner.extraction.cauchy.polynomials import Characteristic, fit_characteristic
from tuner.extraction.cauchy.q_estimates import cohn_q_of_sweep
from tuner.extraction.fit.fit_data import FitData, fit_data_of
from tuner.extraction.result import Extraction
from tuner.extraction.start.cables import in_physical_units
from tuner.extraction.start.reduction import reduce_to_topology
from tuner.model.arrays import RealArray
from tuner.model.design import Design
from tuner.model.matrix import build_matrix
from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep
from tuner.synthesis.polynomials import monic
from tuner.synthesis.settle import settle
from tuner.synthesis.transversal import transversal_matrix

# Rotations to try where the topology has more than one matrix for a response.
_ROTATIONS = 24
_MOST_ROUNDS = 8
# What calibration and an adapter leave in a cable, in nepers (0.4 dB), as one standard deviation.
_CABLE_LOSS_NP = 0.05
# Cohn's estimate takes a detuned filter's stopband for loss. No start is lossier than this.
_MOST_FIRST_LOSS = 0.2
# A loss below this takes under 0.001 dB from the passband.
_LEAST_LOSS = 1e-5
# An entry this far from the default fit's can spoil a 20 dB return loss, and is worth a warning.
_NOTABLE_BIAS = 0.02
# This far, the method's own error is as large as the detuning that it should find.
_WORST_BIAS = 0.1
# A lossless model misses by this where a filter loses 6 dB. It then explains nothing.
_WORST_ERROR = 0.5


def extract_cauchy(
    sweep: Sweep, design: Design, *, compensated: bool, check: Extraction
) -> Extraction:
    """Extract by the Cauchy method. `check` is the default fit of the same sweep.

    No value is taken from `check`. It only widens σ, and decides whether to trust the result.
    """
    data = fit_data_of(sweep.forward_only(), design)
    first_loss = min(
        1 / (cohn_q_of_sweep(sweep, design) * design.band.fractional), _MOST_FIRST_LOSS
    )
    try:
        with np.errstate(all="raise", under="ignore"):
            model, cable_loss = _cauchy_model(data, design, compensated, first_loss)
    except (ArithmeticError, ValueError):
        model, cable_loss = replace(design.golden, loss=np.zeros(design.order)), np.zeros(2)
        check = _distrusted(check, "The Cauchy method finds no filter in this sweep.")

    bare = model.response(data.omega)[:2]
    terms = np.vstack([cable_loss, match_lines(data.offset, data.traces, bare)])
    ports = in_physical_units(terms, design.band)
    errors = np.abs(bare * ports.factors(design.band.frequency_hz(data.omega))[:2] - data.traces)
    bias = np.abs(model.matrix - check.model.matrix)
    verdict = _verdict(check, bias, float(errors.max()), design, compensated)
    loss = float(model.loss[0])
    unloaded_q = 1 / (loss * design.band.fractional) if loss > _LEAST_LOSS else None
    return Extraction(
        band=design.band,
        model=model,
        ports=ports,
        sigma=np.hypot(check.sigma, bias),
        unloaded_q=(unloaded_q,) * design.order,
        max_error=float(errors.max()),
        rms_error=float(np.sqrt(np.mean(errors**2))),
        reliable=verdict.reliable,
        ambiguous=check.ambiguous,
        warnings=verdict.warnings,
    )


def _cauchy_model(
    data: FitData, design: Design, compensated: bool, first_loss: float
) -> tuple[FilterModel, RealArray]:
    """The filter, and each cable's loss in nepers."""
    characteristic = fit_characteristic(data, design)
    losses = _refine_losses(characteristic, data, first_loss) if compensated else np.zeros(3)
    loss, source_np, load_np = losses
    lossless = characteristic.without_loss(loss, source_np - load_np)
    polynomials = lossless.polynomials()
    _, plausible = reduce_to_topology(
        transversal_matrix(polynomials), design, _ROTATIONS, polynomials.transmission_zeros
    )[0]
    # That choice leans towards the golden. Settling takes the lean out again.
    allowed = build_matrix(design.order, dict.fromkeys(design.entries, 1.0)) > 0
    matrix = np.where(allowed, settle(plausible, allowed), 0.0)
    return FilterModel(matrix, np.full(design.order, loss)), losses[1:]


def _refine_losses(characteristic: Characteristic, data: FitData, first: float) -> RealArray:
    """The common loss and the two cables' for which the polynomials give the measured magnitudes.

    The lossless polynomials are read on the line Ω − j·loss, which puts the loss back.
    """
    from scipy.optimize import least_squares

    measured = np.abs(data.traces)

    def errors(losses: RealArray, prior_weight: float) -> RealArray:
        loss, source_np, load_np = losses
        lossless = characteristic.without_loss(loss, source_np - load_np).polynomials()
        lossy = data.omega - 1j * loss
        s11 = monic(lossless.reflection_zeros, lossy) / lossless.epsilon_r
        s21 = monic(lossless.transmission_zeros, lossy) / lossless.epsilon
        cables = np.exp([[-2 * source_np], [-source_np - load_np]])
        modelled = cables * np.abs([s11, s21] / monic(lossless.poles, lossy))
        return np.append(modelled - measured, prior_weight * losses[1:] / _CABLE_LOSS_NP)

    # The prior weighs in proportion to the error, which each round knows better. That error is
    # smooth and does not average out, so it counts whole.
    losses, prior_weight = np.array([first, 0.0, 0.0]), 1.0
    for _ in range(_MOST_ROUNDS):
        found = least_squares(errors, losses, method="lm", max_nfev=100, args=(prior_weight,))
        losses, before, prior_weight = found.x, prior_weight, float(np.linalg.norm(found.fun[:-2]))
        if abs(prior_weight - before) < 0.2 * before or prior_weight < _LEAST_LOSS:
            break
    return np.append(max(losses[0], 0.0), losses[1:])


def _verdict(
    check: Extraction, bias: RealArray, max_error: float, design: Design, compensated: bool
) -> Extraction:
    """`check`, with the reliability and the warnings that the Cauchy result deserves."""
    worst = max(design.entries, key=bias.__getitem__)
    if not check.reliable or (bias[worst] < _NOTABLE_BIAS and max_error < _WORST_ERROR):
        return check
    assumption = "one Qu for all resonators" if compensated else "a lossless filter"
    sentence = (
        f"The Cauchy method assumes {assumption}. It misses the sweep by {max_error:.2f} and puts "
        f"{worst.name(design.order)} {bias[worst]:.2f} away from the default fit."
    )
    if bias[worst] > _WORST_BIAS or max_error > _WORST_ERROR:
        return _distrusted(check, sentence)
    return replace(check, warnings=(f"{sentence} σ allows for that.", *check.warnings))


def _distrusted(check: Extraction, cause: str) -> Extraction:
    if not check.reliable:
        return check
    return replace(check, reliable=False, warnings=(f"{cause} Use --method fit.", *check.warnings))
