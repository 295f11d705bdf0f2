"""Kirchhoff depth migration of node gathers, ordinary and mirror.

Each node's image is its shots' field carried down, over the node's own. That makes a reflector a
zero-phase wavelet whose peak is its coefficient, however many nodes light it.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from seafloor.core import fft
from seafloor.core.divide import reciprocal
from seafloor.core.errors import require, require_not_negative, warn
from seafloor.core.fourier import Frequencies
from seafloor.core.geometry import Gather, Geometry
from seafloor.core.grid import Array, Axis, Grid
from seafloor.core.limits import require_memory
from seafloor.core.model import Model, cell_means, floor_depths
from seafloor.core.sampling import spacing
from seafloor.core.spectrum import band
from seafloor.core.taper import edge_taper, ramp
from seafloor.core.threads import for_blocks
from seafloor.methods.imaging.summation import COPIES, NodeRays, ShotRays, Traces, add_traces
from seafloor.methods.imaging.traveltime import mean_slowness

_TABLE_SPACING = 60.0  # m between travel-time tables; shots between two share them
_TABLE_BYTES = 5e8
_WIDEST_RAY = 4.0  # a ray goes no farther sideways than this many times its depth
_END_TAPER = 0.1  # of the line of shots
_ANGLE_TAPER = 0.4  # of the widest angle
_LEAST_LIGHT = 0.5  # of one node's: the image is not raised where there is less
_BAND_LEVEL_DB = -40.0
_SAMPLES_IN_A_PERIOD = 12  # at the top of that band, for linear interpolation
_GHOST_FLOOR = 0.03  # of the division by the source ghost, whose peaks are 2
_ALIAS_TAPER = 0.3  # of the frequency at which a ray aliases
_NEAREST = 1e-3  # m


@dataclass(frozen=True)
class Acquisition:
    """What the gathers are. Lengths are in metres.

    Nodes lie at the depth `floor`, or on a floor through points (x, z); shots lie at `zs`. `t0` is the
    wavelet's delay. With `mirror` the data are receiver ghosts, imaged from the nodes' mirror images.
    `deconvolved` data lack the source's 1 / (2 i omega q). `ghost` says that the source ghost is in them.
    `unified` data are R Z, from a deconvolution with `unify`: a ghost's path, with its sign put right.
    `reversed_polarity` says that a rise in pressure was recorded as a negative number.
    """

    floor: float | Array
    zs: float
    t0: float = 0.0
    mirror: bool = False
    deconvolved: bool = False
    ghost: bool = False
    unified: bool = False
    reversed_polarity: bool = False

    @property
    def is_mirrored(self) -> bool:
        return self.mirror or self.unified

    @property
    def is_deconvolved(self) -> bool:
        return self.deconvolved or self.unified

    @property
    def sign(self) -> int:
        """What gives each reflector its own sign. A ratio of two fields has no polarity of its own."""
        surface = -1 if self.mirror and not self.unified else 1
        polarity = -1 if self.reversed_polarity and not self.is_deconvolved else 1
        return surface * polarity

    @property
    def ray_depth(self) -> float:
        """Where the shots' rays start. A source and its ghost are a dipole at the surface."""
        return 0.0 if self.ghost else self.zs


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
    depths = floor_depths(acquisition.floor, nodes.values)
    migration = LineMigration(speed, acquisition, angle, nodes.values, depths, grid.space[0].reach)
    for x, depth, traces in zip(nodes.values, depths, gathers, strict=True):
        (checked,) = grid.check(gather=traces)
        migration.add(Gather(checked, grid.time, Geometry.of_node(grid.distance, x=x, depth=depth)))
    return migration.image()


class LineMigration:
    """The image under nodes at `x` and `depths`, whose offsets are no longer than `longest`. `add` each."""

    def __init__(
        self, speed: Model, acquisition: Acquisition, angle: float, x: Array, depths: Array, longest: float
    ) -> None:
        _require_possible(speed, acquisition, angle, x, depths)
        self._speed = speed
        self._acquisition = acquisition
        self._angle = angle
        farthest = np.ptp([*x, speed.x.o, speed.x.last]) + longest
        widest = _WIDEST_RAY * (speed.z.last + depths.max())
        self._reach = reach = math.ceil(min(widest, farthest) / speed.x.d)  # columns on each side
        table_bytes = 4.0 * (2 * reach + 1) * speed.z.n
        require_memory(12 * table_bytes + _TABLE_BYTES, "this image", "use a coarser or smaller model")
        self._stride = stride = speed.x.d * max(1, round(_TABLE_SPACING / speed.x.d))

        @lru_cache(max(4, int(_TABLE_BYTES / table_bytes)))
        def table(index: int) -> Array:
            return mean_slowness(speed, speed.x.o + index * stride, acquisition.ray_depth, reach)

        self._table = table
        self._sum = np.zeros((speed.x.n, speed.z.n), np.float32)
        self._light = np.zeros((speed.x.n, speed.z.n), np.float32)

    def add(self, gather: Gather) -> None:
        speed = self._speed
        t0 = self._acquisition.t0
        require(t0 < gather.time.last, f"t0={t0:g} lies past the record; give it in seconds")
        live = gather.without_dead_traces() if gather.traces.any() else None
        if live is None or len(live) < 2:
            return
        shots = live.geometry.sources[:, 0]
        taper = edge_taper(shots, _END_TAPER * np.ptp(shots))
        tapered = live.with_traces(live.traces * taper[:, None].astype(live.traces.dtype))
        traces = prepared(tapered, spacing(gather.geometry.sources[:, :1]), self._acquisition, speed)
        node = _Node(speed, live.geometry.receivers[0], self._acquisition, self._angle, self._reach)
        self._light += node.light(shots, taper)
        down = np.maximum(speed.z.values - self._acquisition.ray_depth, _NEAREST).astype(np.float32)
        place = (shots - speed.x.o) / self._stride
        table_of = np.floor(place).astype(int)
        for index in np.unique(table_of):
            some = table_of == index
            tables = (self._table(index), self._table(index + 1))
            rays = ShotRays(shots[some], place[some] - index, *tables, speed.x.d, down)
            node.add(traces._replace(copies=traces.copies[some]), rays, self._sum)

    def image(self) -> Array:
        if not self._sum.any():
            warn("the image is all zeros: the gathers are dead, or their times do not reach the model")
        return self._acquisition.sign * self._sum / np.maximum(self._light, _LEAST_LIGHT)


def _require_possible(speed: Model, acquisition: Acquisition, angle: float, x: Array, depths: Array) -> None:
    base = speed.z.last
    require(5 <= angle <= 85, "angle must be from 5 to 85 degrees")
    require(acquisition.zs >= 0, "the source (zs) must not lie above the sea surface")
    require_not_negative(t0=acquisition.t0)
    speed.require_speeds()
    require(
        0 <= depths.min() <= depths.max() < base,
        f"the nodes must lie between the surface and the model's base, {base:g} m",
    )
    require(acquisition.zs < base, f"the shots (zs) must lie above the model's base, {base:g} m")
    beside = np.maximum(speed.x.o - x, x - speed.x.last)
    height = base + depths.max() if acquisition.is_mirrored else base - depths.max()
    require(
        beside.min() <= math.tan(math.radians(angle)) * height,
        f"the nodes, at x from {x[0]:g} to {x[-1]:g} m, light none of the model, which spans "
        f"{speed.x.o:g} to {speed.x.last:g} m; check their origins and units",
    )


class _Node:
    """One node's rays to every image point."""

    def __init__(
        self, speed: Model, place: Array, acquisition: Acquisition, angle: float, reach: int
    ) -> None:
        self._speed = speed
        self._shot_depth = acquisition.ray_depth
        x, _, depth = place
        z = -depth if acquisition.is_mirrored else depth
        self._across = speed.x.values[:, None] - x
        self._down = np.maximum(speed.z.values - z, _NEAREST)
        distance = np.hypot(self._across, self._down)
        column = np.clip(np.rint(self._across[:, 0] / speed.x.d).astype(int) + reach, 0, 2 * reach)
        time = distance * mean_slowness(speed, x, z, reach)[column]
        tilt = np.degrees(np.arctan2(np.abs(self._across), self._down))
        is_below = speed.z.values > max(z, self._shot_depth)
        self._share = np.where(is_below, ramp((1 - tilt / angle) / _ANGLE_TAPER), 0)
        weight = self._share * np.sqrt(distance)
        first = np.where(self._share.any(axis=1), np.argmax(self._share > 0, axis=1), speed.z.n)
        self._rays = NodeRays(speed.x.values, time.astype(np.float32), weight.astype(np.float32), first)

    def light(self, shots: Array, taper: Array) -> Array:
        """This node's share in the image of a level reflector."""
        below_shots = self._speed.z.values - self._shot_depth
        specular = self._speed.x.values[:, None] + self._across * below_shots / self._down
        order = np.argsort(shots)
        return self._share * np.interp(specular, shots[order], taper[order], 0, 0)

    def add(self, traces: Traces, shots: ShotRays, image: Array) -> None:
        def work(columns: slice) -> None:
            rays = NodeRays(*(values[columns] for values in self._rays))
            add_traces(traces, shots, rays, image[columns])

        for_blocks(work, len(image))


def prepared(gather: Gather, step: float, acquisition: Acquisition, speed: Model) -> Traces:
    """The traces of shots `step` apart, shaped so that their sum is zero-phase."""
    time = gather.time
    column = speed.columns(gather.geometry.receivers[:1, 0])
    vel = float(cell_means(column, speed.z, np.array([acquisition.ray_depth - speed.z.d]))[0, 0])
    highest = max(band(gather.traces, time, _BAND_LEVEL_DB)[1], 1.0)
    frequencies = Frequencies(time)
    omega = frequencies.omega.real
    shaping = (2 * step / vel * omega).astype(complex)
    if acquisition.is_deconvolved:
        shaping = np.where(omega > 0, -1j * step, 0)
    elif acquisition.ghost:
        shaping *= reciprocal(2j * np.sin(omega * acquisition.zs / vel), _GHOST_FLOOR)
    filters = shaping * _low_passes(frequencies.hertz, vel / (2 * step), highest)
    spectra = frequencies.forward(gather.traces.astype(np.float32))[:, None] * filters.astype(np.complex64)
    finer = max(1, math.ceil(_SAMPLES_IN_A_PERIOD * highest * time.d))
    spectra *= np.exp(1j * omega * time.o) * math.sqrt(finer / frequencies.n) / time.d
    copies = fft.irfft(spectra, frequencies.n * finer)[..., : time.n * finer + 1]
    copies[..., :1] = 0  # times outside the record are held at its ends
    copies[..., -2:] = 0
    rate = finer / time.d
    # A ghost, like the missing 1 / q, brings the cosine at the shot along with it.
    oblique = not (acquisition.is_deconvolved or acquisition.ghost)
    return Traces(np.ascontiguousarray(copies), (acquisition.t0 - time.o) * rate, rate, vel, oblique)


def _low_passes(hertz: Array, level_ray_limit: float, highest: float) -> Array:
    """[copy, frequency]. A ray of slowness p aliases above 1 / (2 p dx).

    Copy n serves rays up to (n + 1) / COPIES of 1 / vel. Those that need no filter share the first.
    """
    limits = level_ray_limit * COPIES / np.arange(1, COPIES + 1)
    count = min(1 + len(limits[limits < highest]), COPIES)
    cuts = np.append(np.inf, limits[COPIES + 1 - count :])[:, None]
    return ramp(0.5 + (1 - hertz / cuts) / _ALIAS_TAPER)
