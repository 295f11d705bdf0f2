"""Moveout and common-midpoint stack."""

from collections.abc import Iterable

import numpy as np

from seafloor.core.errors import require, require_not_negative, require_positive
from seafloor.core.frame import Frame
from seafloor.core.geometry import Gather
from seafloor.core.grid import WATER, Array, Axis, Water, samples
from seafloor.core.model import SPEEDS, Model, cell_means
from seafloor.methods.imaging.moveout import moveout


def rms_speeds(speed: Model, x: Array, time: Axis, t0: float = 0.0, datum: float = 0.0) -> Array:
    """The rms speed [x, time] below `datum`, by two-way vertical time from `t0`."""
    speed.require_speeds()
    dz = speed.z.d
    depths = datum + dz * (np.arange(max(1, int((speed.z.last - datum) / dz) + 2)) + 0.5)
    slowness = cell_means(1 / speed.columns(x), speed.z, depths)
    t = np.maximum(time.values - t0, 1e-6)
    out = np.empty((len(x), time.n))
    for row, column in zip(out, slowness, strict=True):
        times = np.append(0, np.cumsum(2 * dz * column))
        sums = np.append(0, np.cumsum(2 * dz / column))
        row[:] = np.sqrt((np.interp(t, times, sums) + np.maximum(t - times[-1], 0) / column[-1] ** 2) / t)
    return out


def cmp_stack(
    gathers: Iterable[Gather],
    midpoints: Axis,
    rms: Array,
    water: Water = WATER,
    *,
    frame: Frame = Frame(),
    datum: float = 0.0,
    t0: float = 0.0,
    stretch: float = 0.3,
) -> Array:
    """The mean [midpoint, time] of the traces in each bin, after moveout at `rms` [midpoint, time].

    The `midpoints` lie along the x of `frame`. Times and `rms` are counted from the depth `datum`, and the
    water between it and each source and receiver is allowed for. A wavelet that would grow by more than the
    fraction `stretch` is muted.
    """
    require_not_negative(t0=t0)
    require_positive(stretch=stretch)
    rms = samples("the rms speed", rms, (midpoints.n, None))
    require(
        SPEEDS[0] <= rms.min() <= rms.max() <= SPEEDS[1],
        f"the rms speed comes to {rms.min():g} to {rms.max():g} m/s; check its unit",
    )
    total = np.zeros(rms.shape)
    fold = np.zeros(rms.shape)
    for gather in gathers:
        time = gather.time
        require(t0 < time.last, f"t0={t0:g} lies past the record; give it in seconds")
        require(time.n == rms.shape[1], "the rms speeds must be sampled as the gathers are")
        geometry = frame.geometry(gather.geometry)
        x = geometry.receivers[:, 0] - geometry.offsets[:, 0] / 2
        bins = np.floor((x - midpoints.o) / midpoints.d + 0.5).astype(int)
        used = gather.is_live & (bins >= 0) & (bins < midpoints.n)
        if not used.any():
            continue
        speeds = rms[bins[used]]
        saved = (float(np.median(geometry.sources[:, 2] + geometry.receivers[:, 2])) - 2 * datum) / water.vel
        if (
            saved
        ):  # the rays have crossed that much less water, in vertical time, and so have another rms speed
            own = np.maximum(time.values - t0 - saved, time.d)
            squares = speeds**2 + (speeds**2 - water.vel**2) * saved / own
            speeds = np.sqrt(np.maximum(squares, np.minimum(speeds, water.vel) ** 2))
        crossing = geometry.distances[used, None] / speeds
        flat, kept = moveout(gather.traces[used], time, crossing, t0, False, stretch, saved)
        for index, trace, weight in zip(bins[used], flat, kept, strict=True):
            total[index] += trace
            fold[index] += weight
    require(fold.any(), "the traces' midpoints lie outside those asked for; check x0=, azimuth= and origin=")
    return total / np.maximum(fold, 1)
