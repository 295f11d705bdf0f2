"""A sea-floor sensor's heading, from the polarisation of the direct wave."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require, require_positive, warn
from seafloor.core.grid import WATER, Array, Axis, Water, samples
from seafloor.core.limits import require_depth
from seafloor.core.taper import fade

_LEAST_LINEARITY = 0.5
_ONSETS = (-0.1, 0.4)  # s about the travel time, in which the direct wave is looked for


class Rotated(NamedTuple):
    vx: Array
    vy: Array
    angle: float  # of +x, in degrees from H1 towards H2
    linearity: float  # 1 if the direct wave moves along the offset alone, 0 if it has no direction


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
    h2 = samples("h2", h2, h1.shape)
    vectors = samples("offsets", offsets).astype(float)
    require(vectors.size in (len(h1), 2 * len(h1)), f"there must be an offset for each of {len(h1)} traces")
    require_depth(depth)
    require_positive(window=window)
    require(h1.any() or h2.any(), "both horizontal geophones are dead (all zeros)")
    if not (h1.any() and h2.any()):
        warn("one horizontal geophone is dead (all zeros), so the heading found is just the other's")
    place = vectors.reshape(len(h1), -1) @ np.array([1, 1j])[: vectors.size // len(h1)]
    path = np.hypot(np.abs(place), depth)
    # Steep rays barely move the floor sideways, and flat ones arrive among head waves.
    trust = (np.abs(place) / path) ** 2 * (depth / path) ** 2
    since = time.values - path[:, None] / water.vel
    # With each trace's azimuth taken out, the motion is a real wavelet times exp(i heading).
    turned = (h1 + 1j * h2.astype(float)) * np.exp(-1j * np.angle(place))[:, None]
    # Head waves can come first, so of the windows just after the onset the most linear is taken.
    delays = (
        [t0] if t0 is not None else _onset(np.abs(turned), since, trust, time.d) + window * np.arange(4) / 5
    )
    gates = (fade(np.minimum(since - t + window / 3, t - since + window * 2 / 3), window / 8) for t in delays)
    axis, gate = max(
        ((_mean_axis(turned * gate, trust), gate) for gate in gates), key=lambda pair: abs(pair[0])
    )
    require(axis, "no trace has a direct wave at an offset within the record; check depth and offsets")
    angle = float(np.angle(axis) / 2 % np.pi)
    linearity = abs(axis)
    motion = turned * gate
    if linearity < _LEAST_LINEARITY:
        warn(f"the direct wave is barely polarised ({linearity:.2f} of 1), so the heading is doubtful")
    if z is not None:
        vertical = samples("z", z, h1.shape) * gate
        require(vertical.any(), "the vertical geophone is dead, so it cannot settle the heading")
        agreement = np.sum((motion * np.exp(-1j * angle)).real * vertical, axis=1)
        size = np.linalg.norm(motion, axis=1) * np.linalg.norm(vertical, axis=1)
        angle += np.pi * (trust @ (agreement / np.maximum(size, np.finfo(float).tiny)) < 0)
    cos = float(np.cos(angle))
    sin = float(np.sin(angle))
    return Rotated(cos * h1 + sin * h2, cos * h2 - sin * h1, float(np.degrees(angle)), linearity)


def _mean_axis(motion: Array, trust: Array) -> complex:
    """Linearity times exp(2 i direction), averaged over the traces that move."""
    energy = np.sum(np.abs(motion) ** 2, axis=1)
    tiny = np.finfo(float).tiny
    each = np.sum(motion**2, axis=1) / np.maximum(energy, tiny)
    return complex(trust @ each / max(trust @ (energy > 0), tiny))


def _onset(size: Array, since: Array, trust: Array, dt: float) -> float:
    """When the motion, stacked along the direct wave's moveout, first becomes strong."""
    near = (since >= _ONSETS[0]) & (since < _ONSETS[1])
    power = size**2 * near
    power *= (trust / np.maximum(power.sum(axis=1), np.finfo(float).tiny))[:, None]
    stacked = np.bincount(((since[near] - _ONSETS[0]) / dt).astype(int), power[near], minlength=1)
    return _ONSETS[0] + dt * int(np.argmax(stacked >= 0.3 * stacked.max()))
