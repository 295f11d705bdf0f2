"""One node's fields on its own part of a lattice that all the nodes share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.geometry import Gather, Geometry, is_line, lengths
from seafloor.core.grid import Array, Axis, Water
from seafloor.core.interpolate import resample, windowed_sinc
from seafloor.core.misfit import rms
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.core.taper import fade, ramp
from seafloor.core.wavelet import Signature
from seafloor.methods.conditioning.spreading import as_from_a_line, as_from_a_point
from seafloor.methods.gridding.field import Field
from seafloor.methods.gridding.gridder import gridder_for
from seafloor.methods.location.signature import direct_wave
from seafloor.methods.structure.lattice import EDGE, Lattice, Site
from seafloor.methods.structure.window import Window, window_of

BAND_FADE = 0.12  # of the lattice's band
LEAD = 1.0  # periods before the source's pulse by which a patch has started, whenever its record starts
OUTERMOST = 16  # directions in which the farthest shot is noted
SAMPLES_IN_A_PERIOD = 2.5  # at least, at its top


@dataclass(frozen=True, eq=False)
class Record:
    """A node's pressure `p` and its geophone `z`, of any gain and response, at the same shots.

    It lies at `place` (easting, northing) in a first guess at its `sea`. `horizontals` are along the shots'
    line, or else east and north.
    """

    p: Gather
    z: Array
    place: Array
    sea: Sea
    source: Source
    horizontals: Sequence[Array] = ()

    @cached_property
    def field(self) -> Field:
        return Field.of(self.p, gridder_for(self.p, self.sea.water, self.source.point))

    @property
    def site(self) -> Site:
        shots = self.place - self.p.geometry.offsets[self.p.is_live]
        angles = np.linspace(0, 2 * np.pi, OUTERMOST, endpoint=False)
        outermost = shots[np.argmax(shots @ [np.cos(angles), np.sin(angles)], axis=0)]
        length = self.p.time.last
        sea = self.sea
        return Site(
            self.place,
            outermost,
            sea.gradient,
            is_line(shots),
            self.source.period,
            sea.depth,
            length,
            sea.vel,
        )

    @property
    def unit(self) -> float:
        """Of a patch's amplitudes: a power of 2^16, so that products stay within single precision."""
        return 2.0 ** (16 * round(math.log2(float(np.abs(self.p.traces).max())) / 16))


@dataclass(frozen=True, eq=False)
class Patch:
    """`p` and `vz` (times rho vel) are [y, x, time]. On a line they are as a line source would give them.

    They start at the lattice's point `corner`, and fade with the `cover` of the shots. The `node` is at
    (y, x) steps from there. The source's `signature`, once it is known, has the patch's time step.
    `vz` is the geophone `z` through the `mix` of `geophone.through`.
    """

    p: Array
    z: Array
    vz: Array
    cover: Array
    corner: Array
    node: Array
    step: float
    fmax: float
    t0: float
    dt: float
    depth: float
    vel: float
    zs: float
    delay: float
    period: float
    signature: Array
    signature_start: float = 0.0
    mix: Array = field(default_factory=lambda: np.ones(1))

    @classmethod
    def of(cls, record: Record, lattice: Lattice) -> "Patch":
        shape = lattice.shape
        corner = np.array([own.start for own in lattice.part(record.place)])
        shots = lattice.counted(record.place - record.p.geometry.offsets[record.p.is_live]) - corner
        margins = np.subtract(shape, lattice.used) // 2
        low = np.maximum(shots.min(axis=0), margins)
        high = np.minimum(shots.max(axis=0), margins + lattice.used)
        points = np.moveaxis(np.indices(shape), 0, -1)
        cover = fade(np.minimum(points - low, high - points) + EDGE, EDGE).prod(axis=-1).astype(np.float32)
        time = record.p.time
        source = record.source
        dt = time.d * max(1, int(1 / (SAMPLES_IN_A_PERIOD * lattice.fmax * time.d)))
        blank = np.zeros(0)
        patch = cls(
            p=blank,
            z=blank,
            vz=blank,
            cover=cover,
            corner=corner,
            node=lattice.counted(record.place) - corner,
            step=lattice.step,
            fmax=lattice.fmax,
            t0=dt * math.floor(min(source.delay - LEAD * source.period, 0) / dt),
            dt=dt,
            depth=record.sea.depth,
            vel=record.sea.vel,
            zs=source.depth,
            delay=source.delay,
            period=source.period,
            signature=blank,
        )
        p, z = (
            patch.at_points(own, record, lattice)
            for own in (record.p.traces, like(record.p.traces, record.z))
        )
        return replace(patch, p=p, z=z, vz=z)

    def at_points(self, traces: Array, record: Record, lattice: Lattice, odd: bool = False) -> Array:
        """The `traces` at the shots of that `record`, on this patch."""
        recorded = record.p.time
        time = Axis(round((recorded.last - self.t0) / recorded.d) + 1, recorded.d, self.t0)
        is_shot = self.cover > 0
        own = replace(record.field, traces=traces / np.float32(record.unit), odd=odd)
        offsets = record.place - lattice.places(self.cover.shape, self.corner)[is_shot]
        traces = own.gridder.back(own.gridded, Geometry.of_node(offsets))
        traces = resample(traces, (time.values - recorded.o) / time.d)
        if record.source.point and len(self.cover) == 1:
            traces = as_from_a_line(traces, time, record.sea.vel, record.source.delay)
        frequencies = Frequencies(time, pad=4 * self.period, fmax=self.fmax)
        band = ramp((1 - frequencies.hertz / self.fmax) / BAND_FADE).astype(np.float32)
        traces = frequencies.inverse(frequencies.forward(traces) * band)[:, :: round(self.dt / time.d)]
        out = np.zeros((*self.cover.shape, traces.shape[1]), np.float32)
        out[is_shot] = traces * self.cover[is_shot, None]
        return out

    def at_shots(self, traces: Array, record: Record, lattice: Lattice) -> Array:
        """The way back."""
        time = record.p.time
        own = resample(self._between(traces, record, lattice), (time.values - self.t0) / self.dt)
        if record.source.point and len(traces) == 1:
            own = as_from_a_point(own, time, record.sea.vel, record.source.delay)
        return (own * record.unit * record.p.is_live[:, None]).astype(np.float32)

    def cover_of(self, record: Record, lattice: Lattice) -> Array:
        """How far it covers each shot, from 0 to 1."""
        return self._between(self.cover[..., None], record, lattice)[:, 0].clip(0, 1)

    def _between(self, traces: Array, record: Record, lattice: Lattice) -> Array:
        shots = lattice.counted(record.place - record.p.geometry.offsets) - self.corner
        down, across = (
            windowed_sinc(shots[:, [axis]] - np.arange(count)).astype(np.float32)
            for axis, count in enumerate(self.cover.shape)
        )
        out = np.zeros((len(shots), traces.shape[-1]), np.float32)
        for weights, row in zip(down.T, traces, strict=True):
            near = np.flatnonzero(weights)
            out[near] += weights[near, None] * (across[near] @ row)
        return out

    @property
    def time(self) -> Axis:
        return Axis(self.p.shape[-1], self.dt, self.t0)

    def window(self, vel: float | None = None) -> Window:
        return window_of(self.cover.shape, self.step, self.time, self.fmax, vel or self.vel)

    def __getstate__(self) -> dict[str, object]:
        """D and S are stored with it, since each step of a fit needs them."""
        is_ready = self.signature.size and self.p.size
        return vars(self) | ({"down": self.down, "direct": self.direct} if is_ready else {})

    @cached_property
    def offsets(self) -> Array:
        """[y, x, (x, y)]"""
        return (self.node - np.moveaxis(np.indices(self.cover.shape), 0, -1))[..., ::-1] * self.step

    @property
    def sea(self) -> Sea:
        return Sea.level(self.depth, Water(self.vel))

    @property
    def source(self) -> Source:
        signature = None
        if self.signature.size:
            signature = Signature(self.signature, Axis(len(self.signature), self.dt, self.signature_start))
        return Source.at(self.zs, signature, point=len(self.p) > 1, delay=self.delay, period=self.period)

    def with_signature(self, signature: Signature) -> "Patch":
        return replace(self, signature=signature.trace, signature_start=signature.time.o)

    def since(self, crossing: Array | float) -> Array:
        """The time since an arrival that has crossed so many metres of water, in periods, [y, x, time]."""
        arrivals = self.delay + np.hypot(lengths(self.offsets), crossing) / self.vel
        return ((self.time.values - arrivals[..., None]) / self.period).astype(np.float32)

    @cached_property
    def down(self) -> Array:
        return (self.p + self.as_pressure(self.vz)) / 2

    def as_pressure(self, vz: Array) -> Array:
        """D - U"""
        window = self.window()
        return window.traces(window.waves(vz) / window.cosine)

    @cached_property
    def direct(self) -> Array:
        is_shot = self.cover > 0
        out = np.zeros_like(self.p)
        out[is_shot] = (
            direct_wave(self.offsets[is_shot], self.time, self.sea, self.source) * self.cover[is_shot, None]
        )
        return out


def like(p: Array, z: Array) -> Array:
    """`z`, as loud as `p`."""
    return (z * (rms(p) / rms(z))).astype(np.float32)
