"""A gather on a grid that is fine enough for its band, and from such a grid to any positions."""

import math

import numpy as np

from seafloor.core.geometry import Gather, Geometry
from seafloor.core.grid import Array, Axis, live_traces
from seafloor.core.limits import require_memory
from seafloor.core.sampling import Layout, spanning
from seafloor.core.spectrum import band

_FINEST = 12  # a spacing is divided by no more than this
_ON_A_TRACE = 1e-3  # of a step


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
        from seafloor.methods.gridding.carpet import CarpetGridder

        axes = tuple(spanning(x, step) for x, step in zip(layout.points.T, layout.steps, strict=True))
        lines = Layout.of(axes)
        shots = Gather(gather, time, Geometry.of_node(layout.points))
        gridder = CarpetGridder(shots, pmax)
        gather = gridder.back(gridder.onto_grid(shots), Geometry.of_node(lines.points)).reshape(
            *lines.shape, -1
        )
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


def at_positions(gather: Array, axis: Axis, positions: Array) -> Array:
    """The traces at `positions`: copied where `axis` has one, interpolated between, and zero beyond."""
    place = (positions - axis.o) / axis.d
    nearest = np.rint(place).astype(int)
    is_inside = (place > -_ON_A_TRACE) & (place < axis.n - 1 + _ON_A_TRACE)
    out = gather[np.clip(nearest, 0, axis.n - 1)]
    out[~is_inside] = 0
    is_between = is_inside & (np.abs(place - nearest) > _ON_A_TRACE)
    if is_between.any():
        from seafloor.core.interpolate import windowed_sinc

        weights = windowed_sinc(place[is_between, None] - np.arange(axis.n))
        out[is_between] = weights.astype(gather.dtype) @ gather
    return out
