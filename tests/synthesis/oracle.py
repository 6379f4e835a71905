"""Responses by the textbook's formulas, which share no code with the synthesis."""

import numpy as np

PASSBAND = -np.cos(np.linspace(0, np.pi, 401))
SWEEP = np.linspace(-3.01, 3.01, 121)


def magnitudes(matrix, omega):
    """|S11| and |S21| by inverting Ω·U − M − j·R at each Ω."""
    ports = np.zeros(len(matrix))
    ports[[0, -1]] = 1
    inverse = np.linalg.inv(
        omega[:, None, None] * np.diag(1 - ports) - matrix - 1j * np.diag(ports)
    )
    return np.abs([1 + 2j * inverse[:, 0, 0], 2j * inverse[:, -1, 0]])


def return_loss_db(matrix):
    return -20 * np.log10(magnitudes(matrix, PASSBAND)[0].max())


def chebyshev_s21(order, return_loss, zeros, omega):
    """|S21|² = 1/(1 + ε²·C²), where C = cosh Σ arcosh x_n and x_n = (Ω − 1/Ω_n)/(1 − Ω/Ω_n)."""
    inverse = np.zeros((order, 1), dtype=complex)
    inverse[: len(zeros), 0] = 1 / np.array(zeros, dtype=complex)
    x = (omega - inverse) / (1 - omega * inverse)
    root = np.sqrt(omega**2 - 1 + 0j) * np.sqrt(1 - inverse**2) / (1 - omega * inverse)
    c = (np.prod(x + root, axis=0) + np.prod(x - root, axis=0)) / 2
    return (1 + np.abs(c) ** 2 / (10 ** (return_loss / 10) - 1)) ** -0.5


def chebyshev_g(order, return_loss):
    """g0 … gN+1 by the closed form in Matthaei, Young and Jones."""
    beta = 2 * np.arcsinh(np.sqrt(10 ** (return_loss / 10) - 1))
    gamma = np.sinh(beta / (2 * order))
    a = np.sin((2 * np.arange(1, order + 1) - 1) * np.pi / (2 * order))
    g = [1, 2 * a[0] / gamma]
    for k in range(1, order):
        g.append(4 * a[k - 1] * a[k] / ((gamma**2 + np.sin(k * np.pi / order) ** 2) * g[-1]))
    return np.array([*g, 1 if order % 2 else np.tanh(beta / 4) ** -2])
