"""Limits on a braille plot."""

from collections.abc import Iterable

import numpy as np

from tuner.dashboard import theme
from tuner.dashboard.drawing.braille import Curve
from tuner.profile.limit_lines import LimitLine


def limit_curves(lines: Iterable[LimitLine], unit_hz: float) -> list[Curve]:
    """A default limit is dashed."""
    return [
        Curve(
            line.ends_hz / unit_hz,
            np.full(2, line.level),
            line.label,
            theme.BAD,
            "dashed" if line.default else "solid",
        )
        for line in lines
    ]
