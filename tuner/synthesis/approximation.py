"""From order, return loss and zeros to polynomials: Chebyshev, Butterworth and Bessel.

Each response has the stated return loss at the band edges, Ω = ±1.
"""

from fractions import Fraction
from math import expm1, factorial, log

import numpy as np

from tuner.model.arrays import ComplexArray
from tuner.synthesis.polynomials import Polynomials, monic


def ripple_factor(return_loss_db: float) -> float:
    """|S11/S21| where the return loss is as stated."""
    return float(expm1(return_loss_db * log(10) / 10) ** -0.5)


def chebyshev(order: int, return_loss_db: float, zeros: ComplexArray) -> Polynomials:
    """The generalised Chebyshev response. Complex zeros must come with their conjugates.

    Under Ω = (z + 1/z)/2 the filtering function is (B + 1/B)/2, where B is the Blaschke product
    Π(z − a)/(1 − ā·z) over the zeros' images a inside the unit circle. It is 0 where B = j, and
    j/ripple at the poles or their mirror images.
    """
    images = np.zeros(order, dtype=complex)
    images[: len(zeros)] = 1 / (zeros * (1 + np.sqrt(1 - zeros**-2.0)))
    at_poles = 1j * np.exp(np.arcsinh(1 / ripple_factor(return_loss_db)))
    poles = _where_blaschke_equals(images, at_poles)
    reflection_zeros = np.sort(_where_blaschke_equals(images, 1j).real) + 0j
    return _with_edge(poles.real + 1j * np.abs(poles.imag), reflection_zeros, zeros, return_loss_db)


def butterworth(order: int, return_loss_db: float) -> Polynomials:
    radius = ripple_factor(return_loss_db) ** (-1 / order)
    poles = radius * np.exp(1j * np.pi * (np.arange(order) + 0.5) / order)
    return _with_edge(poles, np.zeros(order, dtype=complex), poles[:0], return_loss_db)


def bessel(order: int, return_loss_db: float) -> Polynomials:
    """The maximally flat delay. Of the ladders that give it, the one that starts largest."""
    n = order
    e = [factorial(n + k) // (factorial(n - k) * factorial(k) * 2**k) for k in range(n + 1)]
    # |E(jω)|² as a polynomial in ω², highest power first. Less its constant it is |F(jω)|².
    power = [e[k] * factorial(2 * k) // (factorial(k) * 2**k) for k in range(n + 1)]
    poles = -1j * _integer_roots(e)
    reflection_zeros = np.append(1j * np.sqrt(-_integer_roots(power[:-1])), 0)
    at_edge = np.array([*power[:-1], -power[-1] * ripple_factor(return_loss_db) ** 2], dtype=float)
    squares = np.roots(at_edge)
    edge = np.sqrt(squares[np.argmin(np.abs(np.angle(squares)))].real)
    return _with_edge(poles / edge, reflection_zeros / edge, poles[:0], return_loss_db)


def _with_edge(
    poles: ComplexArray, reflection_zeros: ComplexArray, zeros: ComplexArray, return_loss_db: float
) -> Polynomials:
    edge = np.ones(1)
    s21 = (1 + ripple_factor(return_loss_db) ** 2) ** -0.5
    epsilon = abs(monic(zeros, edge) / monic(poles, edge))[0] / s21
    return Polynomials(np.sort(poles), reflection_zeros, zeros, float(epsilon))


def _where_blaschke_equals(images: ComplexArray, value: complex) -> ComplexArray:
    """The N values of Ω, as eigenvalues of a unitary realisation of 1/B under feedback."""
    system = np.eye(len(images) + 1, dtype=complex)
    for k, image in enumerate(images):
        through = np.sqrt(1 - abs(image) ** 2)
        system[[k, -1]] = np.array([[image, through], [through, -image.conj()]]) @ system[[k, -1]]
    feedback = np.outer(system[:-1, -1], system[-1, :-1]) / (1 / value - system[-1, -1])
    z = np.linalg.eigvals(system[:-1, :-1] + feedback)
    return np.asarray((z + 1 / z) / 2, dtype=complex)


def _integer_roots(coefficients: list[int]) -> ComplexArray:
    """Roots to full precision: Weierstrass' iteration on a monic polynomial, evaluated exactly."""
    roots = np.roots(np.array(coefficients, dtype=float)).astype(complex)
    for _ in range(4):
        slopes = np.prod(roots[:, None] - roots + np.eye(len(roots)), axis=1)
        roots -= np.array([_exact_value(coefficients, root) for root in roots]) / slopes
    return roots


def _exact_value(coefficients: list[int], point: complex) -> complex:
    x, y = Fraction(point.real), Fraction(point.imag)
    real = imaginary = Fraction(0)
    for coefficient in coefficients:
        real, imaginary = real * x - imaginary * y + coefficient, real * y + imaginary * x
    return complex(real, imaginary)
