"""One sweep of a two-port."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tuner.errors import SweepError
from tuner.model.arrays import ComplexArray, RealArray


@dataclass(frozen=True, eq=False, init=False)
class Sweep:
    """Complex S-parameters at K rising frequencies. `s22` is None where it was not measured.

    `source` names the file or resource. `warnings` holds what its reader had to say, and is
    passed on to the diagnosis. The arrays are read-only copies.
    """

    frequency_hz: RealArray
    s11: ComplexArray
    s21: ComplexArray
    s22: ComplexArray | None
    source: str
    warnings: tuple[str, ...]

    def __init__(
        self,
        frequency_hz: ArrayLike,
        s11: ArrayLike,
        s21: ArrayLike,
        s22: ArrayLike | None = None,
        *,
        source: str = "",
        warnings: tuple[str, ...] = (),
    ) -> None:
        axis = _column("frequency_hz", frequency_hz, float)
        if axis.size < 2 or axis[0] < 0 or np.any(axis[1:] <= axis[:-1]):
            raise SweepError(
                "A sweep needs two or more frequencies that rise strictly and are not negative. "
                "Sort them and drop the repeats."
            )
        vars(self).update(
            frequency_hz=axis,
            s11=_column("s11", s11, complex, axis.size),
            s21=_column("s21", s21, complex, axis.size),
            s22=None if s22 is None else _column("s22", s22, complex, axis.size),
            source=source,
            warnings=tuple(warnings),
        )

    def __len__(self) -> int:
        return len(self.frequency_hz)

    @property
    def traces(self) -> ComplexArray:
        """S11, S21 and, if measured, S22, as the rows of a (2, K) or (3, K) array."""
        return np.array([s for s in (self.s11, self.s21, self.s22) if s is not None])

    def forward_only(self) -> Self:
        """The same sweep as a one-path analyser would give it."""
        return type(self)(
            self.frequency_hz, self.s11, self.s21, source=self.source, warnings=self.warnings
        )


def _column(name: str, values: ArrayLike, dtype: type, size: int | None = None) -> NDArray[Any]:
    try:
        if dtype is float and np.iscomplexobj(values):
            raise TypeError("it is complex")
        column: NDArray[Any] = np.array(values, dtype=dtype)
    except (TypeError, ValueError) as error:
        raise SweepError(f"{name} must be a list of numbers: {error}.") from error
    if column.ndim != 1:
        raise SweepError(f"{name} must hold one value per point, but has the shape {column.shape}.")
    if size is not None and column.size != size:
        raise SweepError(f"{name} has {column.size} values for {size} frequencies.")
    if not np.isfinite(column).all():
        raise SweepError(f"{name} holds NaN or infinity. Drop those points or sweep again.")
    column.flags.writeable = False
    return column
