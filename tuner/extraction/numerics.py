"""The conditions under which all fitting runs, and its linear algebra."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from scipy.linalg import lapack
from threadpoolctl import ThreadpoolController

from tuner.model.arrays import RealArray


@contextmanager
def small_matrices() -> Iterator[None]:
    """On matrices this small, BLAS threads cost more than they give.

    A wild trial step may overflow, and is then rejected like any other that does not help.
    """
    with _thread_pools().limit(limits=1), np.errstate(all="ignore"):
        yield


def solved(curvature: RealArray, right: RealArray) -> RealArray:
    """By Cholesky, which takes half the time, unless rounding has left `curvature` indefinite."""
    solution: RealArray
    _, solution, failed = lapack.dposv(curvature.T, right, lower=True)
    return np.linalg.solve(curvature, right) if failed else solution


def inverted(curvature: RealArray) -> RealArray:
    """Likewise."""
    factor, failed = lapack.dpotrf(curvature.T, lower=True)
    if failed:
        return np.linalg.inv(curvature)
    lower: RealArray = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    return lower + lower.T - np.diag(lower.diagonal())


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
