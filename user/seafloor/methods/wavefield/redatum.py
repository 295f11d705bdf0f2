"""`datum` for a line of nodes at their own positions and depths."""

from collections.abc import Sequence

import numpy as np

from seafloor.core.cube import Sliceable
from seafloor.core.errors import require, require_choice
from seafloor.core.frame import Frame
from seafloor.core.geometry import Gather, Geometry, is_line, on_the_floor
from seafloor.core.grid import WATER, Array, Axis, Grid, Water
from seafloor.core.spectrum import band, dominant_frequency
from seafloor.methods.gridding.taup import inverse_slant_stack, slant_stack, slowness_grid
from seafloor.methods.wavefield.datum import lifted, sources_down

BAND_LEVEL_DB = -60.0


def datum_gathers(gathers: Sequence[Gather], water: Water = WATER, *, side: str = "receiver") -> list[Gather]:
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
    if side == "source":
        depths = ((float(own.receivers[0, 2]), float(np.median(own.sources[:, 2]))) for own in geometries)
        return np.array(
            [
                sources_down(cube[node : node + 1, :][0], plane, water, depth=depth, zs=zs)
                for node, (depth, zs) in enumerate(depths)
            ]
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
    return lifted(whole[order], plane, x[order], z[order], water, is_level=False)[np.argsort(order)]


def _frame_of(geometries: list[Geometry]) -> Frame:
    shots = np.concatenate([own.sources[:, :2] for own in geometries])
    require(len(shots) > 2 and is_line(shots), "datuming takes one line of shots")
    return Frame.along(shots)
