"""Two views of a gather in which its multiples stand out."""

import numpy as np

from seafloor.core.errors import require, require_not_negative
from seafloor.core.grid import Array, Axis
from seafloor.core.limits import require_gather_size
from seafloor.core.model import SPEEDS
from seafloor.core.spectrum import dominant_frequency
from seafloor.core.taper import running_mean
from seafloor.methods.imaging.moveout import moveout

MOST_STRETCH = 0.5  # of a wavelet by moveout; beyond it a trace is left out
FEWEST_LIVE = 8  # traces: fewer are alike by chance
QUIET = 1e-3  # of the mean power: below it the semblance fades


def lag_axis(time: Axis) -> Axis:
    return Axis(time.n // 2 + 1, time.d)


def autocorrelations(gather: Array, time: Axis, tpow: float) -> Array:
    """Each trace's autocorrelation after a gain of t^`tpow`, on `lag_axis`, as 1 at no lag."""
    power = np.abs(np.fft.rfft(_gained(gather, time, tpow), 2 * time.n)) ** 2
    lags = np.fft.irfft(power)[:, : lag_axis(time).n]
    return lags / (lags[:, :1] + np.finfo(float).tiny)


def velocity_spectrum(
    gather: Array, time: Axis, offsets: Array, speeds: Axis, t0: float, tpow: float
) -> Array:
    """The semblance [speed, time] along hyperbolas about the wavelet's delay `t0`."""
    slowest, fastest = SPEEDS
    require(
        slowest <= speeds.values.min() and speeds.values.max() <= fastest,
        f"the speeds come to {speeds.o:g} to {speeds.last:g} m/s; check the unit of v0 and dv",
    )
    require_gather_size(speeds.n * time.n, "the velocity spectrum")
    gained = _gained(gather, time, tpow)
    half = round(0.5 / (dominant_frequency(gained, time) * time.d))
    floor = QUIET * np.mean(gained**2) * len(gather) ** 2 + np.finfo(float).tiny
    is_live = gather.any(axis=1, keepdims=True)
    semblance = np.empty((speeds.n, time.n))
    for row, speed in zip(semblance, speeds.values, strict=True):
        flat, kept = moveout(gained, time, offsets[:, None] / speed, t0, False, MOST_STRETCH)
        fold = np.maximum(np.sum(kept * is_live, axis=0), FEWEST_LIVE)
        coherent = running_mean(flat.sum(axis=0) ** 2, half)
        row[:] = coherent / (running_mean(fold * np.sum(flat**2, axis=0), half) + floor)
    return np.maximum(semblance, 0)


def _gained(gather: Array, time: Axis, tpow: float) -> Array:
    require_not_negative(tpow=tpow)
    return gather * np.abs(time.values) ** tpow
