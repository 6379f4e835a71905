"""Where the survey's fit begins: at a tuned filter, or at the sweep's own poles."""

from dataclasses import replace

import numpy as np

from tuner.extraction.start.cables import delays_at_the_ends, matching_port_terms
from tuner.extraction.start.rational import fit_rational
from tuner.extraction.start.residues import to_transversal
from tuner.extraction.survey.modes import PASSES, Modes
from tuner.extraction.survey.window import Window
from tuner.model.response import FilterModel
from tuner.synthesis.prototype import synthesize
from tuner.synthesis.rotations import to_folded

_RETURN_LOSS_DB = 18.0
_LOSS_RANGE = (1e-4, 0.2)


def chebyshev_start(window: Window, order: int, edge_db: float) -> Modes:
    """A filter whose S21 is `edge_db` down at Ω = ±1, behind the cables that suit it best."""
    ripples = (10 ** (edge_db / 10) - 1) * (10 ** (_RETURN_LOSS_DB / 10) - 1)
    edge = np.cosh(np.arccosh(ripples**0.5) / order)
    scale = np.pad(np.full(order, edge**-0.5), 1, constant_values=1)
    peaks = np.abs(window.traces).max(axis=1)
    cable_loss = np.resize(-np.log(peaks[::2]) / 2, 2)
    # The loss at the centre is δ times the group delay there, which is about the order.
    loss = np.clip((-np.log(peaks[1]) - cable_loss.sum()) / order, *_LOSS_RANGE)
    matrix = synthesize(order, _RETURN_LOSS_DB) * np.outer(scale, scale)
    model = FilterModel(matrix, np.full(order, loss))
    cables = np.vstack([cable_loss, matching_port_terms(window, model)[1:3], [0, 0]])
    return Modes(model, cables, np.zeros(3))


def pole_start(window: Window, tuned: Modes) -> Modes:
    """The matrix behind the sweep's poles, which a detuned or cross-coupled filter needs."""
    has_s22 = len(window.traces) == 3
    delays = delays_at_the_ends(window, tuned.model) if has_s22 else PASSES[:2] @ tuned.cables[2]
    unweighted = replace(window, weights=np.ones_like(window.weights))
    fit = fit_rational(unweighted, tuned.model.poles() + 0.05j, tuned.order, delays)
    # S21's numerator can take up some delay, so the reflections know better.
    delay = fit.delays[::2].mean() if has_s22 else delays[1]
    residues = fit.residues.copy()
    residues[1] *= np.exp(1j * (delay - fit.delays[1]) * fit.poles)
    delays = np.array([fit.delays[0], delay, *fit.delays[2:]])
    found = to_transversal(replace(fit, residues=residues, delays=delays))
    loss = np.full(tuned.order, np.clip(found.loss, *_LOSS_RANGE))
    cables = np.vstack([found.port_terms, [0, 0]])
    return Modes(FilterModel(to_folded(found.matrix), loss), cables, np.zeros(3))
