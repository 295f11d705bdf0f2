"""Deghosting from pressure alone. Zhang and Weglein name it as further work."""

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require
from seafloor.core.grid import WATER, Array, Axis, Water, live_traces, samples
from seafloor.core.source import Source
from seafloor.methods.green.cablecurve import orientation
from seafloor.methods.green.planefit import PlaneFit, Sensors
from seafloor.methods.gridding.extension import FEWEST_TRACES, LEARNING_TRACES, extended
from seafloor.methods.location.echo import first_breaks

CONTINUED = 500.0  # m past each end of the cable
LONGEST = 0.4  # of the cable's own points
SHALLOWEST = 0.5  # of its least depth, for the continued cable
DIRECT_SLOPE = 0.9  # of the water's slowness: first breaks that are steeper are the direct wave's


class ContinuedFit:
    """A `PlaneFit` to pressure that is continued past the cable's ends, which would otherwise ring."""

    def __init__(
        self, cable: Array, points: Array, time: Axis, water: Water, source: Source, is_ahead: bool = False
    ) -> None:
        self._time = time
        before = _continuation(cable[::-1], source)[::-1]
        after = _continuation(cable, source)
        self._margins = (len(before), len(after))
        self._fit = PlaneFit(
            [Sensors(np.vstack([before, cable, after]))], points, time, water, source, is_ahead
        )

    def __call__(self, traces: Array) -> Array:
        is_live = live_traces(traces)
        whole = extended(traces, self._time, self._margins)
        # Dead traces near an end would spoil its prediction.
        whole[: self._margins[0]] *= is_live[:LEARNING_TRACES].all()
        whole[len(whole) - self._margins[1] :] *= is_live[-LEARNING_TRACES:].all()
        return self._fit(whole, traces)


def _continuation(cable: Array, source: Source) -> Array:
    """Points straight on from the cable's last. They stop short of a point source."""
    if len(cable) < FEWEST_TRACES:
        return cable[:0]
    step = (cable[-1] - cable[-FEWEST_TRACES]) / (FEWEST_TRACES - 1)
    count = min(int(CONTINUED / np.hypot(*step)), int(LONGEST * len(cable)))
    more = cable[-1] + np.outer(np.arange(1, count + 1), step)
    more[:, 1] = np.maximum(more[:, 1], SHALLOWEST * cable[:, 1].min())
    is_towards_source = (source.guns[0][0] - cable[-1, 0]) * step[0] >= 0
    return more[:0] if source.point and is_towards_source else more


class PressureDeghoster:
    """The upgoing pressure at `points`, from the pressure alone on a `cable`; both are [point, (x, z)].

    Call it on each shot. The sea surface is at z = 0. With `point`, the source is a point at x = `sx`.
    The direct wave is no upgoing wave with a ghost, and must have been removed.
    """

    def __init__(
        self,
        cable: ArrayLike,
        points: ArrayLike,
        time: Axis,
        water: Water = WATER,
        *,
        point: bool = False,
        sx: float = 0.0,
    ) -> None:
        self._cable = samples("the cable", cable, (None, 2)).astype(float)
        self._time = time
        self._vel = water.vel
        targets = samples("points", points, (None, 2)).astype(float)
        deepest = self._cable[:, 1].max()
        require(
            targets[:, 1].max() <= deepest + 1e-3,
            f"the output points must not lie below the cable, {deepest:g} m",
        )
        orientation(self._cable, "the cable")
        self._fit = ContinuedFit(
            self._cable, targets, time, water, Source(((sx, 0.0, 0.0),), point=point, ghost=False)
        )

    def __call__(self, p: ArrayLike) -> Array:
        traces = samples("p", p, (len(self._cable), self._time.n))
        require(
            not _shows_direct_wave(traces, self._cable[:, 0], self._time, self._vel),
            "the first arrival is the direct wave, which pressure alone cannot deghost; mute it first",
        )
        return self._fit(traces)


def _shows_direct_wave(traces: Array, x: Array, time: Axis, vel: float) -> bool:
    """Do the first breaks run at the water's speed, from the earliest of them outward?"""
    is_live = live_traces(traces)
    if not is_live.any():
        return False
    picks = time.values[first_breaks(traces[is_live])]
    apart = np.abs(x[is_live] - x[is_live][np.argmin(picks)])
    is_near = (apart > 0) & (apart <= np.median(apart))
    slopes = (picks[is_near] - picks.min()) / apart[is_near]
    return bool(is_near.any() and DIRECT_SLOPE < np.median(slopes) * vel < 1 / DIRECT_SLOPE)
