"""One sweep of a device."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tuner.errors import SweepError
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.ports import Pair, pairs_of

UNCORRECTED = (
    "The analyser's correction is off or partial, so no unit can pass. "
    "Calibrate it, or switch the calibration on."
)


@dataclass(frozen=True, eq=False, init=False)
class Sweep:
    """Complex S-parameters at K rising frequencies. `s22` is None where it was not measured.

    `further` holds the traces of a third port and beyond, by name: `s31`, `s32` …
    `hookup` holds the device's two ports, counted from 0 and rising, where it has more than were
    swept. `trace` and `pairs` then go by the device's ports, and `s11` … `s22` by the sweep's.
    `corrected` is False if the analyser's calibration was off or partial, and None if unknown.
    `source` names the file or resource. `warnings` holds what its reader had to say, and is
    passed on to the diagnosis. The arrays are read-only copies.
    """

    frequency_hz: RealArray
    s11: ComplexArray
    s21: ComplexArray
    s22: ComplexArray | None
    source: str
    warnings: tuple[str, ...]
    further: Mapping[str, ComplexArray]
    corrected: bool | None
    hookup: tuple[int, int] | None

    def __init__(
        self,
        frequency_hz: ArrayLike,
        s11: ArrayLike,
        s21: ArrayLike,
        s22: ArrayLike | None = None,
        *,
        source: str = "",
        warnings: tuple[str, ...] = (),
        further: Mapping[str, ArrayLike] | None = None,
        corrected: bool | None = None,
        hookup: tuple[int, int] | None = None,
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
            further={
                Pair.parse(name).name: _column(name, trace, complex, axis.size)
                for name, trace in (further or {}).items()
            },
            corrected=corrected,
            hookup=hookup,
        )

    @classmethod
    def of_rows(cls, frequency_hz: ArrayLike, traces: ComplexArray) -> Self:
        """From the traces of `pairs_of` a number of ports, shape (T, K)."""
        names = [pair.name for pair in pairs_of(len(traces))]
        return cls(
            frequency_hz, *traces[:3], further=dict(zip(names[3:], traces[3:], strict=False))
        )

    def __len__(self) -> int:
        return len(self.frequency_hz)

    def trace(self, name: str) -> ComplexArray | None:
        """The trace of a name such as `s21`, or None if it was not measured."""
        if self.hookup is not None:
            names = (pair.name for pair in self.pairs)
            return dict(zip(names, (self.s11, self.s21, self.s22), strict=False)).get(name)
        return {"s11": self.s11, "s21": self.s21, "s22": self.s22, **self.further}.get(name)

    @property
    def ports(self) -> int:
        return max((Pair.parse(name).out + 1 for name in self.further), default=2)

    @property
    def pairs(self) -> tuple[Pair, ...]:
        """The traces that were measured."""
        if self.hookup is not None:
            near, far = self.hookup
            return (Pair(near, near), Pair(far, near), Pair(far, far))[: 3 - (self.s22 is None)]
        return tuple(pair for pair in pairs_of(self.ports) if self.trace(pair.name) is not None)

    @property
    def traces(self) -> ComplexArray:
        """One row for each of `pairs`, shape (T, K)."""
        return np.array([self.trace(pair.name) for pair in self.pairs])

    def forward_only(self) -> Self:
        """The same sweep as a one-path analyser would give it."""
        forward = {name: s for name, s in self.further.items() if Pair.parse(name).into == 0}
        return replace(self, s22=None, further=forward)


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
