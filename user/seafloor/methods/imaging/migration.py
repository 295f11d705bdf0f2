"""Kirchhoff depth migration of node gathers, ordinary and mirror.

Each node's image is its shots' field carried down, over the node's own. That makes a reflector a
zero-phase wavelet whose peak is its coefficient, however many nodes light it.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from seafloor.core import fft
from seafloor.core.divide import reciprocal
from seafloor.core.errors import require, require_not_negative, warn
from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis, Grid, live_traces
from seafloor.core.limits import require_memory
from seafloor.core.model import Model, cell_means, floor_depths
from seafloor.core.native.compiler import inline, kernel
from seafloor.core.spectrum import band
from seafloor.core.taper import edge_taper, ramp
from seafloor.core.threads import for_blocks
from seafloor.methods.imaging.traveltime import mean_slowness

_TABLE_SPACING = 60.0  # m between travel-time tables; shots between two share them
_TABLE_BYTES = 5e8
_COPIES = 8  # of each trace, ever more low-passed, against aliasing of the sum
_STEEPEST_SHOT = math.sin(math.radians(75))


@dataclass(frozen=True)
class Acquisition:
    """What the gathers are. Lengths are in metres.

    Nodes lie at the depth `floor`, or on a floor through points (x, z); shots lie at `zs`. `t0` is the
    wavelet's delay. With `mirror` the data are receiver ghosts, imaged from the nodes' mirror images.
    `deconvolved` data lack the source's 1 / (2 i omega q). `ghost` says that the source ghost is in them.
    """

    floor: float | Array
    zs: float
    t0: float = 0.0
    mirror: bool = False
    deconvolved: bool = False
    ghost: bool = False


def migrate(
    gathers: Iterable[Array],
    grid: Grid,
    nodes: Axis,
    speed: Model,
    acquisition: Acquisition,
    *,
    angle: float = 55.0,
) -> Array:
    """The image [x, z] on the grid of `speed`. A node's rays count up to `angle` degrees from vertical."""
    require(
        grid.domain == "tx" and len(grid.space) == 1,
        "imaging takes lines in time and offset; see sfaataup inv=y",
    )
    require(grid.space[0].n > 1, "imaging needs more than one offset")
    require(5 <= angle <= 85, "angle must be from 5 to 85 degrees")
    require(acquisition.zs >= 0, "the source (zs) must not lie above the sea surface")
    require_not_negative(t0=acquisition.t0)
    speed.require_speeds()
    gun_depth = acquisition.zs
    if acquisition.ghost:  # a source and its ghost are a dipole at the surface
        acquisition = replace(acquisition, zs=0.0)
    depths = floor_depths(acquisition.floor, nodes.values)
    require(
        0 <= depths.min() <= depths.max() < speed.z.last,
        f"the nodes must lie between the surface and the model's base, {speed.z.last:g} m",
    )
    require(gun_depth < speed.z.last, f"the shots (zs) must lie above the model's base, {speed.z.last:g} m")
    require(
        acquisition.t0 < grid.time.last, f"t0={acquisition.t0:g} lies past the record; give it in seconds"
    )
    beside = np.maximum(speed.x.o - nodes.values, nodes.values - speed.x.last)
    require(
        beside.min()
        <= math.tan(math.radians(angle)) * (speed.z.last + depths.max() * (1 if acquisition.mirror else -1)),
        f"the nodes, at x from {nodes.o:g} to {nodes.last:g} m, light none of the model, which spans "
        f"{speed.x.o:g} to {speed.x.last:g} m; check their origins and units",
    )
    reach = math.ceil(
        min(
            4 * (speed.z.last + depths.max()),
            np.ptp([*nodes.values, speed.x.o, speed.x.last]) + grid.space[0].reach,
        )
        / speed.x.d
    )
    table_bytes = 4.0 * (2 * reach + 1) * speed.z.n
    require_memory(12 * table_bytes + _TABLE_BYTES, "this image", "use a coarser or smaller model")
    stride = speed.x.d * max(1, round(_TABLE_SPACING / speed.x.d))

    @lru_cache(max(4, int(_TABLE_BYTES / table_bytes)))
    def table(index: int) -> Array:
        return mean_slowness(speed, speed.x.o + index * stride, acquisition.zs, reach)

    image, light = np.zeros((2, speed.x.n, speed.z.n), np.float32)
    for x, depth, traces in zip(nodes.values, depths, gathers, strict=True):
        (gather,) = grid.check(gather=traces)
        live = live_traces(gather)
        if live.sum() < 2:
            continue
        shots = x - grid.distance[live]
        node = _Node(speed, x, depth, acquisition, angle, reach)
        taper = edge_taper(shots, 0.1 * np.ptp(shots))
        light += node.light(shots, taper)
        place = (shots - speed.x.o) / stride
        left = np.floor(place).astype(int)
        copies, timing = _prepared(
            gather[live] * taper[:, None].astype(gather.dtype), grid, acquisition, speed, x, gun_depth
        )
        for index in np.unique(left):
            some = left == index
            arguments = (
                copies[some],
                shots[some],
                place[some] - index,
                table(index),
                table(index + 1),
                *timing,
            )
            node.spread(arguments, image)
    if not image.any():
        warn("the image is all zeros: the gathers are dead, or their times do not reach the model")
    return image / np.maximum(light, 0.5) * (-1 if acquisition.mirror else 1)


class _Node:
    """One node's rays to every image point."""

    def __init__(
        self, speed: Model, x: float, depth: float, acquisition: Acquisition, angle: float, reach: int
    ) -> None:
        self._speed = speed
        self._acquisition = acquisition
        z = -depth if acquisition.mirror else depth
        self._across = speed.x.values[:, None] - x
        self._down = np.maximum(speed.z.values - z, 1e-3)
        distance = np.hypot(self._across, self._down)
        column = np.clip(np.rint(self._across[:, 0] / speed.x.d).astype(int) + reach, 0, 2 * reach)
        self._time = (distance * mean_slowness(speed, x, z, reach)[column]).astype(np.float32)
        tilt = np.degrees(np.arctan2(np.abs(self._across), self._down))
        self._share = ramp((1 - tilt / angle) / 0.4) * (speed.z.values > max(z, acquisition.zs))
        self._weight = (self._share * np.sqrt(distance)).astype(np.float32)
        self._first = np.where(self._share.any(axis=1), np.argmax(self._share > 0, axis=1), speed.z.n)

    def light(self, shots: Array, taper: Array) -> Array:
        """This node's share in the image of a level reflector."""
        below_shots = self._speed.z.values - self._acquisition.zs
        specular = self._speed.x.values[:, None] + self._across * below_shots / self._down
        order = np.argsort(shots)
        return self._share * np.interp(specular, shots[order], taper[order], 0, 0)

    def spread(self, arguments: tuple[Any, ...], image: Array) -> None:
        speed = self._speed
        acquisition = self._acquisition
        down = np.maximum(speed.z.values - acquisition.zs, 1e-3).astype(np.float32)
        # A ghost, like the missing 1 / q, brings the cosine at the shot along with it.
        oblique = not (acquisition.deconvolved or acquisition.ghost)

        def work(part: slice) -> None:
            columns = (speed.x.values[part], speed.x.d, down)
            rays = (self._time[part], self._weight[part], self._first[part])
            everything: tuple[Any, ...] = (*arguments, *columns, *rays, oblique, image[part])
            _spread(*everything)

        for_blocks(work, speed.x.n)


def _prepared(
    gather: Array, grid: Grid, acquisition: Acquisition, speed: Model, x: float, gun_depth: float
) -> tuple[Array, tuple[float, ...]]:
    """Filtered, finely sampled copies [trace, copy, time] of the traces, and how to look them up."""
    time = grid.time
    step = abs(grid.space[0].d)
    vel = float(
        cell_means(speed.columns(np.array([x])), speed.z, np.array([acquisition.zs - speed.z.d]))[0, 0]
    )
    highest = max(band(gather, time, -40.0)[1], 1.0)
    frequencies = Frequencies(time)
    finer = max(1, math.ceil(12 * highest * time.d))
    omega = frequencies.omega.real
    shaping = (2 * step / vel * omega).astype(complex)
    if acquisition.deconvolved:
        shaping = np.where(omega > 0, -1j * step, 0)
    elif acquisition.ghost:
        shaping *= reciprocal(2j * np.sin(omega * gun_depth / vel), 0.03)
    # A ray of slowness p aliases above 1 / (2 p dx). Copy n serves rays up to (n + 1) / _COPIES of 1 / vel.
    limits = vel / (2 * step) * _COPIES / np.arange(1, _COPIES + 1)
    count = min(1 + int(np.sum(limits < highest)), _COPIES)
    cuts = np.append(np.inf, limits[_COPIES + 1 - count :])[:, None]
    spectra = frequencies.forward(gather.astype(np.float32))[:, None] * (
        shaping * ramp((1.15 - frequencies.hertz / cuts) / 0.3)
    ).astype(np.complex64)
    spectra *= np.exp(1j * omega * time.o) * math.sqrt(finer / frequencies.n) / time.d
    copies = fft.irfft(spectra, frequencies.n * finer)[..., : time.n * finer + 1]
    copies[..., -2:] = copies[..., :1] = 0
    return np.ascontiguousarray(copies), ((acquisition.t0 - time.o) * finer / time.d, finer / time.d, vel)


@inline
def _smooth(fraction: Any) -> Any:
    u = min(max(fraction, np.float32(0)), np.float32(1))
    return u * u * (np.float32(3) - np.float32(2) * u)


@kernel
def _spread(
    copies: Array,
    shots: Array,
    mix: Array,
    left: Array,
    right: Array,
    origin: float,
    rate: float,
    vel: float,
    x: Array,
    dx: float,
    down: Array,
    node_time: Array,
    node_weight: Array,
    first: Array,
    oblique: bool,
    image: Array,
) -> None:
    reach = len(left) // 2
    count = copies.shape[1]
    last = np.float32(copies.shape[2] - 2)
    position, weight, sine = np.empty((3, len(down)), np.float32)
    one = np.float32(1)
    t0 = np.float32(origin)
    samples = np.float32(rate)
    speed = np.float32(vel)
    for i in range(len(x)):
        for shot in range(len(shots)):
            across = np.float32(abs(x[i] - shots[shot]))
            share = np.float32(mix[shot])
            column = reach + round((x[i] - shots[shot]) / dx)
            if not 0 <= column < len(left):
                continue
            a = left[column]
            b = right[column]
            start = np.uint64(first[i])
            for j in range(start, np.uint64(len(down))):
                distance = math.sqrt(across * across + down[j] * down[j])
                slowness = a[j] + share * (b[j] - a[j])
                sine[j] = min(across / distance * slowness * speed, one)
                position[j] = min(
                    max(t0 + samples * (distance * slowness + node_time[i, j]), np.float32(0)), last
                )
                cosine = math.sqrt(one - sine[j] * sine[j]) if oblique else one
                fading = _smooth((np.float32(_STEEPEST_SHOT) - across / distance) * np.float32(12))
                weight[j] = node_weight[i, j] * cosine * fading / math.sqrt(distance)
            for j in range(start, np.uint64(len(down))):
                copy = np.uint64(max(min(int(sine[j] * _COPIES), _COPIES - 1) + count - _COPIES, 0))
                k = np.uint64(position[j])
                early = copies[shot, copy, k]
                late = copies[shot, copy, k + np.uint64(1)]
                image[i, j] += weight[j] * (early + (position[j] - np.float32(k)) * (late - early))
