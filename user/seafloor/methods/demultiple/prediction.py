"""Surface multiples of one gather over layers, as products of its plane waves.

With R the earth's response and Z a round trip in the water, the multiples of a record P are -R Z P.
The primaries P0 are R Z, or on the floor 1 + R, times the wave that leaves the source. So the
multiples are P0 P over that wave, whose spectrum and whose change with angle (by ghosts and arrays)
are not known. They are left to filters, one for each of a few functions of the angle.

The floor's own share of R is taken a second time from the water alone, as Z P. That needs no near offsets.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seafloor.core import fft
from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis, Grid
from seafloor.core.hankel import HankelTransform, SplitSpread
from seafloor.core.planewaves import OffsetLine, plane_waves
from seafloor.core.taper import end_taper, ramp
from seafloor.methods.gridding.offend import fill_offsets, radial_axis
from seafloor.methods.location.floor import FloorArrivals

GRAZING_COSINE = 0.2  # keeps 1 / cosine finite
EVANESCENT_COSINE = 0.3  # waves whose cosine has a larger imaginary part fade out of the prediction
BAND_MARGIN = 1.2  # times the data's highest frequency: as far as the prediction goes
ANGLE_TERMS = 3  # that `by_angle` gives, which come last among a prediction's terms
INCOMING_SINE = 0.17  # dip can send waves towards the source up to this, and none from twice it
INCOMING_FROM = 2.5  # wavelengths from the source, before the two ways can be told apart
END_TAPER = 0.03  # s
EARLIEST_GAIN = 0.1  # s: the gain of t is held at this


def spreading_gain(time: Axis, floor: FloorArrivals) -> Array:
    return np.maximum(time.values - floor.start, EARLIEST_GAIN).astype(np.float32)


def travelling_share(cosine: Array) -> Array:
    return 1 / (1 + np.square(np.square(cosine.imag / EVANESCENT_COSINE)))


def by_angle(waves: Array, cosine: Array) -> list[Array]:
    """A source's plane waves go as 1 / cosine, and each of its ghosts adds a cosine."""
    return [waves * cosine, waves, waves / (cosine + GRAZING_COSINE)]


@dataclass(frozen=True)
class Prediction:
    """The `record` as plane waves [wavenumber, frequency] at `omega`, and its multiples' terms.

    terms(the primaries' plane waves) is what the multiples are a filtered sum of.
    without(such a sum) gives the primaries that it leaves.
    spectra_at(offsets) is what takes plane waves to spectra there, at those `frequencies`.
    The record has had a `gain` in time.
    """

    omega: Array
    record: Array
    terms: Callable[[Array], list[Array]]
    without: Callable[[Array], Array]
    spectra_at: Callable[[Array], Callable[[Array], Array]]
    frequencies: Frequencies
    gain: Array | float = 1.0

    def traces_at(self, offsets: Array) -> Callable[[Array], Array]:
        """What takes plane waves to traces there."""
        inverse = self.spectra_at(offsets)
        return lambda waves: self.frequencies.inverse(inverse(waves)) / self.gain


def _incoming(spectra: Array, axis: Axis, per_metre: Array) -> Array:
    """The waves that run towards the source, in `spectra` of so many wavelengths `per_metre` of water.

    Layers send none. Taken for rings, they would focus into a stripe at zero offset.
    """
    size = fft.fast_length(2 * axis.n)
    sines = -np.fft.fftfreq(size, axis.d)[:, None] / np.maximum(per_metre, per_metre[1])
    waves = np.fft.fft(spectra, size, axis=0)
    incoming = np.zeros_like(spectra)
    for side in (-1, 1):
        is_incoming = ramp(-side * sines / INCOMING_SINE - 1)
        is_clear = ramp(side * axis.values[:, None] * per_metre / INCOMING_FROM - 1)
        incoming += is_clear * np.fft.ifft(waves * is_incoming, axis=0)[: axis.n]
    return incoming


def from_itself(
    traces: Array, time: Axis, offsets: Array, floor: FloorArrivals, fmax: float, point: bool, margin: int
) -> Prediction:
    """`traces` hold nothing from before the floor, and `offsets` are counted from its apex.

    Traces come back `margin` samples longer, so that a filter may advance them.
    """
    water = floor.sea.water
    axis = radial_axis(offsets, fmax, water.vel, point)
    is_split = point and axis.o < 0
    transformed = Axis(axis.n // 2 + 1, axis.d) if is_split else axis
    transform = plane_waves(Grid(time, (transformed,), cylindrical=point), water)
    lateral = transform.lateral
    assert isinstance(lateral, OffsetLine)
    line = SplitSpread(lateral) if is_split and isinstance(lateral, HankelTransform) else lateral
    count = int(np.searchsorted(transform.frequencies.hertz, BAND_MARGIN * fmax)) + 1
    distances = np.abs(axis.values)
    fade = ramp((distances.max() - distances) / (distances.max() - np.abs(offsets).max()))
    filled = fill_offsets(traces, time, offsets, axis.values, water.vel, spreading_gain(time, floor))
    filled *= fade[:, None].astype(np.float32)
    spectra = transform.frequencies.forward(filled, end_taper(time, END_TAPER), count)
    if is_split:
        spectra -= _incoming(spectra, axis, transform.frequencies.hertz[:count] / water.vel)
    record = line.forward(spectra)

    waves = transform.waves_up_to(count)
    cosine = waves.q * water.vel
    travelling = record * travelling_share(cosine)
    round_trip = waves.travel(2 * floor.sea.depth) * travelling
    # A source's plane waves go as 1 / omega.
    over_source = waves.omega * np.exp(1j * waves.omega * np.float32(floor.source.delay)) * travelling
    if floor.receiver == "floor":
        over_source *= waves.travel(floor.sea.depth)
    partners = by_angle(over_source * (1 / np.abs(over_source).max()), cosine)
    return Prediction(
        waves.omega,
        record,
        lambda primaries: [round_trip, round_trip * cosine, *(partner * primaries for partner in partners)],
        lambda multiples: record - multiples,
        line.inverse_at,
        transform.frequencies.on(Axis(time.n + margin, time.d, time.o)),
    )
