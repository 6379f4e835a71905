"""The conditions under which all fitting runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController


@contextmanager
def small_matrices() -> Iterator[None]:
    """On matrices this small, BLAS threads cost more than they give.

    A wild trial step may overflow, and is then rejected like any other that does not help.
    """
    with _thread_pools().limit(limits=1), np.errstate(all="ignore"):
        yield


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
