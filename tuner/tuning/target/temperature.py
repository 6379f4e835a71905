"""Aim off, so that the limits hold over the temperatures of use and not only on the bench."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from tuner.model.response import FilterModel
from tuner.model.sweep import Sweep
from tuner.profile.limits import judge
from tuner.profile.profile import Limit, Profile

# The unit must still pass on the bench, so the offset may cost only this share of its margin there.
_MOST_MARGIN_SPENT = 0.6
_OFFSETS_TRIED, _NEARLY_DB = 21, 0.5
_POINTS = 401


@lru_cache(maxsize=8)
def aimed(profile: Profile) -> tuple[Profile, float]:
    """The profile to plan by, and its golden's offset in hertz.

    The golden is moved to where its worst margin over the range is best. Each limit is added again
    over all the frequencies that drift into its range, and no tighter than that golden meets it.
    """
    least, most = profile.drift
    if not (least or most):
        return profile, 0.0
    design = profile.design
    wider = [
        replace(limit, from_hz=limit.from_hz / (1 + most), to_hz=limit.to_hz / (1 + least))
        for limit in profile.limits
    ]

    def moved(share: float) -> FilterModel:
        matrix, inner = design.golden.matrix.copy(), np.arange(1, design.order + 1)
        matrix[inner, inner] += (1 + share - 1 / (1 + share)) / design.fractionals
        return design.golden.with_matrix(matrix)

    def least_margin(share: float, limits: list[Limit]) -> float:
        in_db = [limit for limit in limits if limit.trace != "group_delay"] or limits
        return min(_margin(profile, moved(share), limit) for limit in in_db)

    on_bench = least_margin(0.0, list(profile.limits))
    shares = [0.0, *np.linspace(-most, -least, _OFFSETS_TRIED).tolist()]
    shares += np.linspace(0, -(least + most) / 2, _OFFSETS_TRIED).tolist()
    floor = on_bench - _MOST_MARGIN_SPENT * abs(on_bench)
    passing = (share for share in shares if least_margin(share, list(profile.limits)) >= floor)
    # Where next to nothing tells them apart, the middle of the drift is best.
    middle = -(least + most) / 2
    best = max(
        passing,
        key=lambda s: (
            least_margin(s, wider) - _NEARLY_DB * abs(s - middle) / abs(most - least or most)
        ),
    )

    golden, added = moved(best), []
    for limit, wide in zip(profile.limits, wider, strict=True):
        short = max(_margin(profile, golden, limit) - _margin(profile, golden, wide), 0.0)
        value = wide.value + (-short if wide.bound == "min" else short)
        # Nobody wrote this one, so it condemns no unit.
        added.append(replace(wide, value=value, default=True))
    plan_by = replace(
        profile, design=replace(design, golden=golden), limits=(*profile.limits, *added)
    )
    return plan_by, best * design.band.center_hz


def _margin(profile: Profile, model: FilterModel, limit: Limit) -> float:
    band = profile.design.band
    rim_hz = band.bandwidth_hz / 100
    axis_hz = np.linspace(max(limit.from_hz, 2 * rim_hz), limit.to_hz + rim_hz / 100, _POINTS)
    sweep = Sweep.of_rows(axis_hz, model.response(band.omega(axis_hz)))
    on_axis = replace(limit, from_hz=float(axis_hz[0]), to_hz=float(axis_hz[-1]))
    return judge(sweep, on_axis, band).margin or 0.0
