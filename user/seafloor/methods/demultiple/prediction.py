"""Surface multiples of one gather over layers, as products of its plane waves.

With R the earth's response and Z a round trip in the water, the multiples of a record P are -R Z P.
The primaries P0 are R Z, or on the floor 1 + R, times the wave that leaves the source. So the
multiples are P0 P over that wave, whose spectrum and whose change with angle (by ghosts and arrays)
are not known. They are left to filters, one for each of a few functions of the angle.

The floor's own share of R is taken a second time from the water alone, as Z P. That needs no near offsets.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from seafloor.core.grid import Array, Axis, Grid
from seafloor.core.planewaves import plane_waves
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


@dataclass(frozen=True)
class Prediction:
    """The `record` as plane waves [wavenumber, frequency] at `omega`, and its multiples' terms.

    terms(the primaries' plane waves) is what the multiples are a filtered sum of.
    traces_at(offsets) is what takes plane waves to traces there.
    """

    omega: Array
    record: Array
    terms: Callable[[Array], list[Array]]
    traces_at: Callable[[Array], Callable[[Array], Array]]


def from_itself(
    traces: Array, time: Axis, offsets: Array, floor: FloorArrivals, fmax: float, point: bool, margin: int
) -> Prediction:
    """`traces` hold nothing from before the floor, and `offsets` are counted from its apex.

    Traces come back `margin` samples longer, so that a filter may advance them.
    """
    water = floor.sea.water
    axis = radial_axis(offsets, fmax, water.vel, point)
    transform = plane_waves(Grid(time, (axis,), cylindrical=point), water)
    count = int(np.searchsorted(transform.frequencies.hertz, BAND_MARGIN * fmax)) + 1
    distances = np.abs(axis.values)
    fade = ramp((distances.max() - distances) / (distances.max() - np.abs(offsets).max()))
    filled = fill_offsets(traces, time, offsets, axis.values, water.vel, spreading_gain(time, floor))
    filled *= fade[:, None].astype(np.float32)
    record = transform.lateral.forward(
        transform.frequencies.forward(filled, end_taper(time, END_TAPER), count)
    )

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
        partial(transform.traces_at, Axis(time.n + margin, time.d, time.o)),
    )
