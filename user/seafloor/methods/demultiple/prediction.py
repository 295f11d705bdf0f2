"""Surface multiples of one gather over layers, as products of its plane waves.

With R the earth's response and Z a round trip in the water, the multiples of a record P are -R Z P.
The primaries P0 are R Z, or on the floor 1 + R, times the wave that leaves the source. So the
multiples are P0 P over that wave, whose spectrum and whose change with angle (by ghosts and arrays)
are not known. They are left to filters, one for each of a few functions of the angle.

The floor's own share of R is taken a second time from the water alone, as Z P. That needs no near offsets.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis, Grid
from seafloor.core.planewaves import OffsetLine, Waves, plane_waves
from seafloor.core.taper import end_taper, ramp
from seafloor.methods.gridding.offend import fill_offsets, radial_axis
from seafloor.methods.location.floor import FloorArrivals

GRAZING_COSINE = 0.2  # keeps 1 / cosine finite
EVANESCENT_COSINE = 0.3  # waves whose cosine has a larger imaginary part fade out of the prediction
BAND_MARGIN = 1.2  # times the data's highest frequency: as far as the prediction goes
ANGLE_TERMS = 3  # that `by_angle` gives, which come last among a prediction's terms
END_TAPER = 0.03  # s
EARLIEST_GAIN = 0.1  # s: the gain of t is held at this


def spreading_gain(time: Axis, floor: FloorArrivals) -> Array:
    return np.maximum(time.values - floor.start, EARLIEST_GAIN).astype(np.float32)


def travelling_share(cosine: Array) -> Array:
    return 1 / (1 + np.square(np.square(cosine.imag / EVANESCENT_COSINE)))


def by_angle(waves: Array, cosine: Array) -> list[Array]:
    """A source's plane waves go as 1 / cosine, and each of its ghosts adds a cosine."""
    return [waves * cosine, waves, waves / (cosine + GRAZING_COSINE)]


class Prediction(Protocol):
    """The `record` as plane waves at the frequencies `omega`, and its multiples' terms."""

    omega: Array
    record: Array

    def terms(self, primaries: Array) -> list[Array]:
        """What the multiples are a filtered sum of, given the plane waves of the `primaries`."""

    def traces_at(self, offsets: Array) -> Callable[[Array], Array]:
        """What takes plane waves to traces at `offsets`."""


class Predictor:
    """Terms of the multiples as plane waves [wavenumber, frequency], and the way back to traces.

    `traces` hold nothing from before the floor, and `offsets` are counted from its apex. Traces come
    back `margin` samples longer, so that a filter may advance them.
    """

    def __init__(
        self,
        traces: Array,
        time: Axis,
        offsets: Array,
        floor: FloorArrivals,
        fmax: float,
        point: bool,
        margin: int,
    ) -> None:
        water = floor.sea.water
        self._axis = radial_axis(offsets, fmax, water.vel, point)
        transform = plane_waves(Grid(time, (self._axis,), cylindrical=point), water)
        assert isinstance(transform.lateral, OffsetLine)
        self._lateral = transform.lateral
        self._frequencies: Frequencies = transform.frequencies.on(Axis(time.n + margin, time.d, time.o))
        count = int(np.searchsorted(transform.frequencies.hertz, BAND_MARGIN * fmax)) + 1
        self.omega = transform.frequencies.omega[:count].astype(np.complex64)

        distances = np.abs(self._axis.values)
        fade = ramp((distances.max() - distances) / (distances.max() - np.abs(offsets).max()))
        filled = fill_offsets(
            traces, time, offsets, self._axis.values, water.vel, spreading_gain(time, floor)
        )
        filled *= fade[:, None].astype(np.float32)
        self.record = self._lateral.forward(
            transform.frequencies.forward(filled, end_taper(time, END_TAPER), count)
        )

        waves = Waves(self.omega, self._lateral.k[:, None].astype(np.float32) / self.omega, water)
        cosine = waves.q * water.vel
        travelling = self.record * travelling_share(cosine)
        round_trip = waves.travel(2 * floor.sea.depth) * travelling
        self._water_terms = [round_trip, round_trip * cosine]

        # A source's plane waves go as 1 / omega.
        over_source = self.omega * np.exp(1j * self.omega * np.float32(floor.source.delay)) * travelling
        if floor.receiver == "floor":
            over_source *= waves.travel(floor.sea.depth)
        over_source *= 1 / np.abs(over_source).max()
        self._partners = by_angle(over_source, cosine)

    def terms(self, primaries: Array) -> list[Array]:
        return [*self._water_terms, *(partner * primaries for partner in self._partners)]

    def traces_at(self, offsets: Array) -> Callable[[Array], Array]:
        inverse = self._lateral.inverse_at(offsets)
        return lambda waves: self._frequencies.inverse(inverse(waves))
