"""What a processor does to traces only to see them."""

from dataclasses import dataclass

import numpy as np

from seafloor.core.errors import require, require_not_negative, require_positive
from seafloor.core.fft import filtered
from seafloor.core.grid import Array, Axis
from seafloor.core.taper import ramp, running_mean

MOST_COLUMNS = 3000
WIDEST_GAP = 1.5  # usual spacings, across which a trace is spread
QUIETEST = 1e-3  # of a trace's rms: gain control does not lift less


@dataclass(frozen=True)
class Display:
    """Times are reduced at `vred`, m/s. `band` is two corners in Hz, and `agc` a window in seconds."""

    vred: float | None = None
    band: tuple[float, ...] | None = None
    tpow: float = 0.0
    agc: float | None = None
    balance: bool = False

    def __post_init__(self) -> None:
        require_positive(vred=self.vred, agc=self.agc)
        require_not_negative(tpow=self.tpow)
        band = self.band
        require(
            not band or (len(band) == 2 and 0 <= band[0] < band[1]), "band= is a low and a high frequency"
        )

    def filtered(self, traces: Array, time: Axis, distances: Array) -> Array:
        """Within the band, gained by a power of the recorded time, and reduced."""
        if self.band:
            low, high = self.band
            require(low < 0.5 / time.d, f"band= starts past Nyquist, {0.5 / time.d:g} Hz")

            def passed(hertz: Array) -> Array:
                return ramp(3 - 2 * hertz / high) * (ramp(2 * hertz / low - 1) if low else 1)

            traces = filtered(traces, passed, time.d)
        traces = traces * np.abs(time.values) ** self.tpow
        if self.vred:
            from seafloor.core.interpolate import delayed

            traces = delayed(traces, -distances / self.vred / time.d)
        return traces

    def gains(self, traces: Array, time: Axis) -> Array | float:
        """That level these traces. Panels that are compared should all take those of the first."""
        if not (self.agc or self.balance):
            return 1.0
        power = np.square(traces, dtype=float)
        level = power.mean(axis=1, keepdims=True)
        if self.agc:
            half = int(np.clip(self.agc / time.d / 2, 1, time.n))
            level = np.maximum(running_mean(power, half), QUIETEST**2 * level)
        return np.divide(1, np.sqrt(level), out=np.zeros_like(level), where=level > 0)


def at_true_offsets(traces: Array, offsets: Array) -> tuple[Array, Axis]:
    """On an even axis, each of whose columns has the nearest trace. A gap stays blank."""
    places, first = np.unique(offsets, return_index=True)
    require(len(places) > 1, "the traces all have one offset")
    usual = float(np.median(np.diff(places)))
    count = min(round(np.ptp(places) / usual) + 1, MOST_COLUMNS)
    axis = Axis(count, float(np.ptp(places)) / (count - 1), float(places[0]))
    nearest = np.searchsorted((places[1:] + places[:-1]) / 2, axis.values)
    is_near = np.abs(places[nearest] - axis.values) <= WIDEST_GAP / 2 * max(usual, axis.d)
    return traces[first[nearest]] * is_near[:, None], axis
