"""Interpolation from a regular line of traces that is fine enough for their band."""

import numpy as np

from seafloor.core.grid import Array, Axis

_ON_A_TRACE = 1e-3  # of a step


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

        out[is_between] = windowed_sinc(place[is_between, None] - np.arange(axis.n)) @ gather
    return out
