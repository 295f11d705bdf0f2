"""What tilt, and a node that rocks, carry from the horizontal motion into the vertical geophone."""

from typing import NamedTuple

import numpy as np

from seafloor.core.fourier import Frequencies, phasors
from seafloor.core.grid import Array, Axis
from seafloor.core.misfit import energy
from seafloor.methods.wavefield.geophone import best_mix
from seafloor.methods.wavefield.waterlayer import Balance
from seafloor.methods.wavefield.wideequation import WideAngles, without_shape

LEAK_LAGS = (-0.03, 0.22)  # s: a rocking node rings for about this long
LEAK_STEPS = 3
CLEARLY_BETTER = 1.6  # times less left, for rocking to be believed
SLIGHTLY_BETTER = 1.1  # and for tilt, which has only two unknowns


class Leak(NamedTuple):
    """The filters [horizontal, lag] through which the horizontals reach the vertical geophone."""

    taps: Array
    lags: Array  # s

    def into_vertical(self, horizontals: list[Array], time: Axis) -> Array:
        frequencies = Frequencies(time, pad=float(np.abs(self.lags).max()) + time.d)
        responses = self.taps @ frequencies.delay(self.lags)
        spectra = [
            frequencies.forward(h) * r.astype(np.complex64)
            for h, r in zip(horizontals, responses, strict=True)
        ]
        return frequencies.inverse(np.sum(spectra, axis=0))


class _Left(NamedTuple):
    """The energy that a fit leaves in its window, and in the direct wave's pulse."""

    in_window: float
    in_pulse: float

    def is_less_than(self, other: "_Left", factor: float) -> bool:
        """Dip leaves much in the window whatever the fit, and so hides a gain there. It spares the pulse."""
        shows_in_pulse = CLEARLY_BETTER * self.in_pulse < other.in_pulse and self.in_window < other.in_window
        return factor * self.in_window < other.in_window or shows_in_pulse


def find_leak(equation: WideAngles, z: Array, horizontals: list[Array], layer: Balance) -> Leak | None:
    """What tilt and rocking have put into `z`, if the equation is clearly better for it."""
    V, gain = equation.geophone(z)
    waves = equation.waves(layer.sea.water)
    Z = waves.travel(2 * layer.sea.depth)
    stride = equation.filters.stride
    lags = stride * np.arange(round(LEAK_LAGS[0] / stride), round(LEAK_LAGS[1] / stride) + 1)
    delays = phasors(-np.outer(lags, equation.omega.real)) * np.exp(np.outer(lags, equation.omega.imag))
    sideways = np.array([equation.pressure_of(equation.waves_of(h * gain), waves, Z) for h in horizontals])
    vertical = equation.pressure_of(V, waves, Z)
    depth = layer.sea.depth
    vel = layer.sea.vel
    term, columns, weight = equation.terms(waves, Z, V, depth)
    mix = layer.mix / gain
    by_depth = equation.slopes(waves, Z, V * (mix @ equation.family).astype(V.dtype), depth)[0]

    def levelled(traces: Array) -> Array:
        return traces if layer.is_still else without_shape(traces, by_depth, weight)

    def left_by(*more: Array) -> _Left:
        both = np.concatenate([columns, *more])
        fitted = (levelled(term), levelled(both), weight)
        own_mix = best_mix(*fitted)[1].astype(both.dtype)
        in_pulse = energy((term + np.tensordot(own_mix, both, 1))[equation.within_pulse(depth, vel)])
        return _Left(_cross_validated(*fitted), in_pulse)

    def leaks(delays: Array, mix: Array) -> Array:
        shifted = (delays * (mix @ equation.family))[:, None].astype(V.dtype) * sideways[:, None]
        return -equation.projected(shifted.reshape(-1, *vertical.shape), depth, vel)

    rocking = leaks(delays, mix)
    tilt = rocking[np.tile(lags == 0, len(horizontals))]
    with_tilt = left_by(tilt)
    if not left_by(rocking).is_less_than(with_tilt, CLEARLY_BETTER):
        if not with_tilt.is_less_than(left_by(), SLIGHTLY_BETTER):
            return None
        delays = delays[lags == 0]
        lags = lags[lags == 0]
    taps = np.zeros((len(horizontals), len(lags)))
    for _ in range(LEAK_STEPS):  # the geophone's filter acts on the leak too, so they take turns
        both = best_mix(levelled(term), levelled(np.concatenate([columns, leaks(delays, mix)])), weight)[1]
        mix = both[: len(mix)]
        taps += both[len(mix) :].reshape(taps.shape)
        mended = vertical - np.einsum("hf,hif->if", taps @ delays, sideways).astype(V.dtype)
        columns = equation.projected(equation.family[:, None] * mended, depth, vel)
        weight = equation.weight(term, columns, depth, vel)
    return Leak(taps, lags)


def _cross_validated(term: Array, columns: Array, weight: Array) -> float:
    """What is left on each half of the traces by the mix that the other half gives. Chance gains nothing."""
    is_even = (np.arange(len(weight)) % 2 == 0)[:, None]
    left = 0.0
    for half in (is_even, ~is_even):
        mix = best_mix(term, columns, weight * half)[1]
        left += energy((term + np.tensordot(mix.astype(columns.dtype), columns, 1)) * weight * ~half)
    return left
