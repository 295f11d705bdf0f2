"""A gather, however it was sampled, on a grid that is fine enough for its band."""

import math

import numpy as np

from seafloor.core.grid import Array, Axis, live_traces
from seafloor.core.limits import require_memory
from seafloor.core.sampling import Layout, spanning
from seafloor.core.spectrum import band

_FINEST = 12  # a spacing is divided by no more than this


def refinement(
    gather: Array, time: Axis, steps: list[float], pmax: float, level_db: float = -45.0
) -> list[int]:
    """By how much each step must be divided for no slowness up to `pmax` to be aliased."""
    fmax = band(gather, time, level_db, above_noise=True)[1]
    return [min(_FINEST, math.ceil(2 * fmax * pmax * step - 1e-9) or 1) for step in steps]


def refined(
    gather: Array, layout: Layout, time: Axis, pmax: float, factors: list[int] | None = None
) -> tuple[Array, Layout]:
    """The gather interpolated past the alias limit, and over its dead traces."""
    factors = factors or refinement(gather, time, layout.steps, pmax)
    if layout.axes and max(factors) == 1 and live_traces(gather).all():
        return gather, layout
    from seafloor.methods.gridding.dealias import dealias

    if layout.axes is None and layout.points.shape[1] == 2:  # first onto lines
        from seafloor.methods.gridding.regularise import regularise

        axes = tuple(spanning(x, step) for x, step in zip(layout.points.T, layout.steps, strict=True))
        live = live_traces(gather)
        lines = Layout.of(axes)
        gather = regularise(gather[live], time, layout.points[live], lines.points, pmax)
        gather = gather.reshape(*lines.shape, -1)
        layout = lines
    fine = []
    for index, (x, step, factor) in enumerate(zip(layout.points.T, layout.steps, factors, strict=True)):
        known = layout.axes[index].values if layout.axes else x
        count = max(1, round(np.ptp(known) / step)) * factor
        fine.append(Axis(count + 1, np.ptp(known) / count or step, known.min()))
        lines_of = np.swapaxes(gather, -2, -2 - index)
        require_memory(3.0 * gather.nbytes * factor, "interpolation", "use a smaller aperture")
        filled = [
            dealias(line[live], time, known[live], fine[-1].values, pmax)
            if (live := live_traces(line)).any()
            else np.zeros((count + 1, time.n), gather.dtype)
            for line in lines_of.reshape(-1, *lines_of.shape[-2:])
        ]
        gather = np.swapaxes(np.reshape(filled, (*lines_of.shape[:-2], -1, time.n)), -2, -2 - index)
    return np.ascontiguousarray(gather), Layout.of(tuple(fine))
