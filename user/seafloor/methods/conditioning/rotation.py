"""A sea-floor sensor's heading and tilt, from the polarisation of the direct wave."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import distrust, remark, require, require_positive
from seafloor.core.geometry import Gather, Geometry, at_shots_of, azimuths
from seafloor.core.grid import WATER, Array, Axis, Water, samples
from seafloor.core.limits import require_depth
from seafloor.core.location import Location
from seafloor.core.source import PULSE
from seafloor.core.taper import fade
from seafloor.methods.location.echo import first_breaks

_LEAST_LINEARITY = 0.5
_CLEARLY = 1.5  # times better, for the horizontals not to be taken as they are said to be
_ONSETS = (-0.1, 0.4)  # s about the travel time, in which the direct wave is looked for
_GATE_DELAYS = np.arange(4) / 5  # windows after the onset that are tried, as head waves can come first
_FEWEST_NEAR = 8  # traces
_TINY = np.finfo(float).tiny
STEEPEST = 0.6  # offset over depth
FEWEST_TRACES = 5


class Rotated(NamedTuple):
    """The horizontals `vx` and `vy`, and the `angle` of +x, in degrees from H1 towards H2.

    `linearity` is 1 if the direct wave moves the floor along the offset alone, and 0 if it has no direction.
    """

    vx: Array
    vy: Array
    angle: float
    linearity: float


def rotate_horizontals(
    h1: ArrayLike,
    h2: ArrayLike,
    time: Axis,
    offsets: ArrayLike,
    water: Water = WATER,
    *,
    depth: float,
    z: ArrayLike | None = None,
    t0: float | None = None,
    window: float = 0.1,
) -> Rotated:
    """Turn two horizontal components to x and y. `offsets` are each trace's x, or its (x, y).

    The direct wave moves the floor along the offset during `window` seconds about its travel
    time plus the wavelet's delay `t0` (default: as the data show). That gives the heading to
    within 180 degrees; a vertical `z`, positive down, settles it.
    """
    h1 = samples("h1", h1, (None, time.n))
    vectors = samples("offsets", offsets)
    require(vectors.size in (len(h1), 2 * len(h1)), f"there must be an offset for each of {len(h1)} traces")
    require_depth(depth)
    geometry = Geometry.of_node(vectors.reshape(len(h1), -1))
    h2 = samples("h2", h2, h1.shape)
    require_positive(window=window)
    require(h1.any() or h2.any(), "both horizontal geophones are dead (all zeros)")
    if not (h1.any() and h2.any()):
        distrust("one horizontal geophone is dead (all zeros), so the heading cannot be found")
    path = np.hypot(geometry.distances, depth)
    # Steep rays barely move the floor sideways, and flat ones arrive among head waves.
    weight = (geometry.distances / path) ** 2 * (depth / path) ** 2
    since = time.values - path[:, None] / water.vel
    # With each trace's azimuth taken out, the motion is a real wavelet times exp(i heading).
    unturning = np.exp(-1j * azimuths(geometry.offsets))[:, None]
    motion = (h1 + 1j * h2.astype(float)) * unturning
    if t0 is None:
        delays = _stacked_onset(np.abs(motion), since, weight, time.d) + window * _GATE_DELAYS
    else:
        delays = np.array([t0])
    axes = [_mean_axis(motion * _gate(since - delay, window), weight) for delay in delays]
    best = int(np.argmax(np.abs(axes)))
    mirrored = (h1 - 1j * h2.astype(float)) * unturning
    if abs(_mean_axis(mirrored * _gate(since - delays[best], window), weight)) > _CLEARLY * abs(axes[best]):
        remark("the second horizontal lies to the right of the first, as east does of north; it is reversed")
        return rotate_horizontals(h1, -h2, time, offsets, water, depth=depth, z=z, t0=t0, window=window)
    require(axes[best], "no trace has a direct wave at an offset within the record; check depth and offsets")
    angle = float(np.angle(axes[best]) / 2 % np.pi)
    linearity = abs(axes[best])
    if linearity < _LEAST_LINEARITY:
        distrust(f"the direct wave is barely polarised ({linearity:.2f} of 1), so the heading is not known")
    if z is not None:
        gate = _gate(since - delays[best], window)
        if _is_reversed(motion * gate * np.exp(-1j * angle), samples("z", z, h1.shape) * gate, weight):
            angle += np.pi
    cos = float(np.cos(angle))
    sin = float(np.sin(angle))
    return Rotated(cos * h1 + sin * h2, cos * h2 - sin * h1, float(np.degrees(angle)), linearity)


def radial_and_transverse(h1: Array, h2: Array, offsets: Array, found: Rotated, sample: Array) -> Array:
    """As the real and imaginary parts, by the heading that was `found` from that `sample` of `h2`."""
    angle = np.radians(found.angle)
    own = found.vx * np.sin(angle) + found.vy * np.cos(angle)
    hand = 1 if np.sum(own.astype(float) * sample) >= 0 else -1
    return ((h1 + 1j * hand * h2) * np.exp(-1j * (angle + azimuths(offsets)))[:, None]).astype(np.complex64)


def is_turned(h1: Gather, h2: Gather, reference: Gather, location: Location) -> bool:
    """Does `h1` point away from each shot? Some archives give north and east the codes of such components.

    Over the `reference`, which is the vertical, its motion is the sine of its angle along the offset,
    and a tilt that keeps its own direction.
    """
    distances = reference.geometry.distances
    near = reference[distances <= max(location.sea.depth, np.sort(distances)[:_FEWEST_NEAR].max())]
    geometry = near.geometry
    since = near.time.values - location.times(geometry.offsets)[:, None]
    gated = near.traces * _gate(since, PULSE * location.source.period)
    first, second = (at_shots_of(own, geometry).traces for own in (h1, h2))
    size = np.linalg.norm(gated.astype(float), axis=1) + _TINY
    motion = np.sum((first + 1j * second) * (gated / size[:, None]), axis=1)
    sine = geometry.distances / np.hypot(geometry.distances, geometry.receivers[:, 2])
    outward = np.exp(1j * azimuths(geometry.offsets))

    def left_by(along: Array, tilt: Array) -> float:
        columns = np.column_stack([sine * along, tilt]) * size[:, None]
        return float(np.linalg.norm(motion - columns @ np.linalg.lstsq(columns, motion)[0]))

    one_way = np.ones(len(sine))
    as_fixed = min(left_by(outward, one_way), left_by(outward.conj(), one_way))
    return min(left_by(one_way, outward.conj()), left_by(one_way, outward)) < _CLEARLY * as_fixed


def _gate(since: Array, window: float) -> Array:
    """From a third of the window before the arrival to two thirds after."""
    return fade(np.minimum(since + window / 3, window * 2 / 3 - since), window / 8)


def _is_reversed(outward: Array, vertical: Array, weight: Array) -> bool:
    """The direct wave pushes the floor down and away from the shot together."""
    require(vertical.any(), "the vertical geophone is dead, so it cannot settle the heading")
    agreement = np.sum(outward.real * vertical, axis=1)
    size = np.linalg.norm(outward, axis=1) * np.linalg.norm(vertical, axis=1)
    return bool(weight @ (agreement / np.maximum(size, _TINY)) < 0)


def _mean_axis(motion: Array, weight: Array) -> complex:
    """Linearity times exp(2 i direction), averaged over the traces that move."""
    energy = np.sum(np.abs(motion) ** 2, axis=1)
    each = np.sum(motion**2, axis=1) / np.maximum(energy, _TINY)
    return complex(weight @ each / max(weight[energy > 0].sum(), _TINY))


def _stacked_onset(size: Array, since: Array, weight: Array, dt: float) -> float:
    """The first break of the motion's power, stacked along the direct wave's moveout."""
    is_near = (since >= _ONSETS[0]) & (since < _ONSETS[1])
    power = np.where(is_near, size**2, 0)
    power *= (weight / np.maximum(power.sum(axis=1), _TINY))[:, None]
    stacked = np.bincount(((since[is_near] - _ONSETS[0]) / dt).astype(int), power[is_near], minlength=1)
    return _ONSETS[0] + dt * int(first_breaks(stacked))


def find_tilt(h1: Gather, h2: Gather, z: Gather, depth: float, until: float) -> float:
    """In degrees, from raw geophones of one gain, up to the time `until` which the direct wave lasts.

    Over the vertical motion, the horizontal is proportional to the offset. What is left of it under the
    shot is the tangent of the tilt.
    """
    z = z.without_dead_traces()
    distances = z.geometry.distances
    z = z[distances <= max(STEEPEST * depth, np.sort(distances)[:FEWEST_TRACES].max())]
    is_early = z.time.values <= until
    vertical = np.diff(z.traces[:, is_early].astype(float))  # differences hide slow noise
    size = np.linalg.norm(vertical, axis=1) + np.finfo(float).tiny

    def ratios(horizontal: Gather) -> Array:
        return (
            np.sum(np.diff(at_shots_of(horizontal, z.geometry).traces[:, is_early]) * vertical, axis=1) / size
        )

    x, y = z.geometry.offsets.T / depth
    one = np.ones(len(x))
    # The unknowns: the tilt along each sensor, and the cosine and sine of the heading times a constant.
    wanted = np.append(ratios(h1), ratios(h2)) / size.max()
    fits = []
    for hand in (1, -1):  # the second horizontal may lie on either side of the first
        rows = [np.column_stack([one, 0 * one, x, y]), np.column_stack([0 * one, one, hand * y, -hand * x])]
        matrix = np.vstack(rows) * np.tile(size / size.max(), 2)[:, None]
        found = np.linalg.lstsq(matrix, wanted)[0]
        fits.append((np.linalg.norm(wanted - matrix @ found), np.hypot(*found[:2])))
    return float(np.degrees(np.arctan(min(fits)[1])))
