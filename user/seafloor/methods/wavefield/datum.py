"""Lokshtanov's datuming of node gathers in tau-p."""

from collections.abc import Sequence

import numpy as np

from seafloor.core import fft
from seafloor.core.cube import Sliceable
from seafloor.core.errors import require, require_choice
from seafloor.core.fourier import Frequencies, phasors
from seafloor.core.frame import Frame
from seafloor.core.geometry import Gather, Geometry, is_line, on_the_floor
from seafloor.core.grid import WATER, Array, Axis, Grid, Water
from seafloor.core.limits import require_depth, require_memory
from seafloor.core.planewaves import vertical_slowness
from seafloor.core.spectrum import band, dominant_frequency, occupied
from seafloor.core.taper import ramp
from seafloor.core.threads import blocks, for_each
from seafloor.methods.gridding.taup import inverse_slant_stack, slant_stack, slowness_grid

_BLOCK_VALUES = 2**22


BAND_LEVEL_DB = -60.0
EVEN = 1e-3  # m, to which nodes must be level and evenly spaced for a step in wavenumber


def datum(gathers: Sequence[Gather], water: Water = WATER, *, side: str = "receiver") -> list[Gather]:
    """Upgoing gathers along a line, with the receivers moved up to the surface or the sources to the floor.

    They go to tau-p and back, and keep their own offsets.
    """
    require(gathers, "there are no gathers")
    geometries = [gather.geometry for gather in gathers]
    frame = _frame_of(geometries)
    offsets = [frame.geometry(own).offsets[:, 0] for own in geometries]
    time = gathers[0].time
    (p,) = slowness_grid(time, np.concatenate(offsets), 1 / water.vel).space
    # That grid would serve up to the Nyquist frequency, and the band needs fewer.
    loudest = max(gathers, key=lambda gather: float(np.abs(gather.traces).max()))
    half = int(np.ceil(p.n * band(loudest.traces, time, BAND_LEVEL_DB)[1] * time.d)) + 8
    plane = Grid(time, (Axis(2 * half + 1, p.reach / half, -p.reach),), "taup")
    cube = np.zeros((len(gathers), *plane.shape), np.float32)
    for taup, gather, x in zip(cube, gathers, offsets, strict=True):
        is_live = gather.is_live
        if is_live.sum() > 1:
            taup[:] = slant_stack(
                gather.traces[is_live], x[is_live], plane, alias="interp", pmax=1 / water.vel
            )
    moved = []
    for taup, gather, x in zip(
        datum_plane_waves(cube, plane, geometries, side, water), gathers, offsets, strict=True
    ):
        traces = inverse_slant_stack(taup, x, plane) * gather.is_live[:, None]
        own = gather.geometry
        geometry = on_the_floor(own) if side == "source" else Geometry(own.sources, own.receivers * (1, 1, 0))
        moved.append(Gather(traces, time, geometry))
    return moved


def datum_plane_waves(
    cube: Sliceable, plane: Grid, geometries: list[Geometry], side: str, water: Water
) -> Array:
    """The same for [node, slowness, tau]."""
    require_choice("side", side, ("receiver", "source"))
    require(
        plane.domain == "taup" and len(plane.space) == 1, "datuming takes 2D gathers in tau-p; see sfaataup"
    )
    if side == "source":
        depths = ((float(own.receivers[0, 2]), float(np.median(own.sources[:, 2]))) for own in geometries)
        return np.array(
            [_sources_down(cube[n : n + 1, :][0], plane, water, *own) for n, own in enumerate(depths)]
        )
    x, _, z = _frame_of(geometries).points(np.array([own.receivers[0] for own in geometries])).T
    order = np.argsort(x, kind="stable")
    require(len(x) > 1 and np.diff(x[order]).all(), "moving receivers needs a line of them")
    whole = np.asarray(cube[:, :])
    apart = float(np.median(np.diff(x[order])))
    wavelength = water.vel / dominant_frequency(whole, plane.time)
    require(
        apart <= wavelength,
        f"the result would be aliased: nodes are {apart:.0f} m apart, and a wavelength is "
        f"{wavelength:.0f} m; use mirror imaging",
    )
    return _receivers_up(whole[order], plane, x[order], z[order], water)[np.argsort(order)]


def _frame_of(geometries: list[Geometry]) -> Frame:
    shots = np.concatenate([own.sources[:, :2] for own in geometries])
    require(len(shots) < 3 or is_line(shots), "datuming takes one line of shots")
    return Frame.along(shots)


def _sources_down(taup: Array, plane: Grid, water: Water, depth: float, zs: float) -> Array:
    """By a phase shift. Slownesses past the water's never reached the floor, and become zero."""
    require_depth(depth)
    require(0 <= zs <= depth, f"the source (zs) must lie in the water, 0 to {depth:g} m")
    advance = vertical_slowness(plane.distance, water.vel).real * (depth - zs)
    frequencies = Frequencies(plane.time, pad=advance.max() + plane.time.n * plane.time.d / 2)
    spectra = frequencies.forward(taup)
    spectra *= frequencies.delay(-advance)
    spectra[np.abs(plane.distance) * water.vel >= 1] = 0  # these do not travel in water
    return frequencies.inverse(spectra)


def _receivers_up(cube: Array, plane: Grid, nodes: Array, depths: Array, water: Water) -> Array:
    """Exact in wavenumber where the floor is level and the nodes even; else by the paper's equation 7."""
    is_level = bool(max(np.ptp(depths), np.ptp(np.diff(nodes))) < EVEN)
    # The line is continued at both ends by fading copies of its last node, which do not diffract.
    count = len(nodes)
    extra = min(count // 2, 64)
    index = np.arange(-extra, count + extra)
    nearest = np.clip(index, 0, count - 1)
    fading = ramp(1 - np.abs(index - nearest) / (extra + 1)).astype(np.float32)[:, None, None]
    x = nodes[nearest] + (index - nearest) * (nodes[-1] - nodes[0]) / (count - 1)
    depths = depths[nearest]
    for depth in (depths.min(), depths.max()):
        require_depth(float(depth))
    require_memory(5.0 * np.prod(cube.shape), "the datumed line", "take fewer slownesses at a time")
    record = plane.time.n * plane.time.d
    # Rays are summed undamped, so the padding must hold the longest of them.
    longest = np.hypot(depths.max(), 0 if is_level else np.ptp(x)) * (1 / water.vel + plane.space[0].reach)
    frequencies = Frequencies(plane.time, 3.0 * is_level, pad=record + longest)
    out = np.empty(cube.shape, np.float32)
    kept = slice(extra, extra + count)
    lift = _by_wavenumber if is_level else _by_rays

    def move(part: slice) -> None:
        spectra = frequencies.forward(np.asarray(cube[:, part], np.float32))
        spectra = spectra[nearest, :, : occupied(spectra, 1e-8)] * fading
        omega = frequencies.omega[: spectra.shape[2]]
        out[:, part] = frequencies.inverse(
            lift(spectra, omega, plane.distance[part], x, depths, water.vel, kept)
        )

    for_each(move, blocks(plane.space[0].n, _BLOCK_VALUES // (len(x) * len(frequencies.omega))))
    return out


def _by_wavenumber(
    spectra: Array, omega: Array, p: Array, x: Array, depths: Array, vel: float, kept: slice
) -> Array:
    """A wave of wavenumber k along the receivers has the source's slowness plus k / omega."""
    size = fft.fast_length(1.5 * len(x))
    k = -2 * np.pi * np.fft.fftfreq(size, x[1] - x[0])[:, None, None]
    lateral = k.astype(np.float32) + (p[:, None] * omega).astype(np.complex64)
    decay = np.sqrt(lateral**2 - ((omega / vel) ** 2).astype(np.complex64))
    waves = fft.fft(fft.padded(spectra, size, 0), 0)
    return fft.ifft(waves * np.exp(np.float32(-depths[0]) * decay), 0)[kept]


def _by_rays(
    spectra: Array, omega: Array, p: Array, x: Array, depths: Array, vel: float, kept: slice
) -> Array:
    across = x[kept, None] - x
    distance = np.hypot(across, depths)
    obliquity = (depths + np.gradient(depths, x) * across) / distance * np.abs(np.gradient(x))
    amplitude = (obliquity / np.sqrt(2 * np.pi * distance)).astype(np.float32)
    out = np.empty((len(across), *spectra.shape[1:]), spectra.dtype)
    for column, w in enumerate(omega.real):
        # Each trace's time runs from its own receiver, so a plane wave is brought to one origin and back.
        phase = phasors(-w * np.outer(x, p))
        rays = amplitude * phasors(np.pi / 4 - w / vel * distance)
        out[..., column] = rays @ (spectra[..., column] * phase) * phase[kept].conj() * float(w / vel) ** 0.5
    return out
