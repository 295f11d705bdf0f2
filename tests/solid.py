"""One node under a carpet of shots, by finite differences in three dimensions.

By reciprocity the source is put at the node, and the shots listen. So one run gives the whole gather.
"""

from typing import NamedTuple

import numba
import numpy as np

import seafloor as sf
from seafloor.core.fourier import Frequencies

CELL = 12.5  # m; the node and the shots lie on the grid's points
SPONGE = 24  # cells
DAMPING = 130.0  # 1/s, at its far side
STEP = 0.001  # s
STENCIL = np.array([1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168], np.float32)
HALF = len(STENCIL)


@numba.njit(inline="always", fastmath=True)
def slope(field, i, j, k, east, north, down):
    """Between that point and the next one in the given direction."""
    total = np.float32(0)
    for n in range(HALF):
        ahead = field[i + (n + 1) * east, j + (n + 1) * north, np.uint64(k + (n + 1) * down)]
        total += STENCIL[n] * (ahead - field[i - n * east, j - n * north, np.uint64(k - n * down)])
    return total


@numba.njit(parallel=True, fastmath=True)
def accelerate(v, p, lightness, kept):
    for i in numba.prange(HALF, p.shape[0] - HALF):
        for j in range(HALF, p.shape[1] - HALF):
            for axis, (east, north, down) in enumerate(((1, 0, 0), (0, 1, 0), (0, 0, 1))):
                for k in range(HALF, p.shape[2] - HALF):
                    at = np.uint64(k)
                    push = lightness[axis, i, j, at] * slope(p, i, j, k, east, north, down)
                    v[axis, i, j, at] = (v[axis, i, j, at] - push) * kept[i, j, at]


@numba.njit(parallel=True, fastmath=True)
def compress(p, vx, vy, vz, stiffness, kept):
    for i in numba.prange(HALF, p.shape[0] - HALF):
        for j in range(HALF, p.shape[1] - HALF):
            for k in range(HALF, p.shape[2] - HALF):
                at = np.uint64(k)
                outflow = slope(vx, i - 1, j, k, 1, 0, 0) + slope(vy, i, j - 1, k, 0, 1, 0)
                outflow += slope(vz, i, j, k - 1, 0, 0, 1)
                p[i, j, at] = (p[i, j, at] - stiffness[i, j, at] * outflow) * kept[i, j, at]


class Carpet(NamedTuple):
    """The node is at x = y = 0 and that `depth`, and the floor must be half a cell lower.

    The `shots` lie alike along x and y, one cell deep.
    """

    time: sf.Axis
    shots: sf.Axis
    depth: float
    bottom: float
    wavelet: sf.Ricker

    @property
    def geometry(self):
        x, y = np.meshgrid(self.shots.values, self.shots.values, indexing="ij")
        sources = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, CELL)])
        return sf.Geometry(sources, np.array([0, 0, self.depth]))

    def fields(self, strata):
        """P, vz and the true primaries. Each stratum is (speed, density, top(x, y))."""
        direct = self.record([], has_surface=False)
        primaries = self.record(strata, has_surface=False) - direct
        return self.record(strata), -self.record(strata, is_force=True), primaries

    def record(self, strata, has_surface=True, is_force=False):
        middle = round(self.shots.last / CELL) + SPONGE + HALF
        surface = 2 * HALF + (0 if has_surface else SPONGE)
        x = CELL * np.arange(-middle, middle + 1)
        z = CELL * np.arange(-surface, round(self.bottom / CELL) + SPONGE + HALF)
        stiffness = STEP / CELL / self.averaged(strata, x, x, z, lambda vel, rho: 1 / (rho * vel**2))
        between = [(x + CELL / 2, x, z), (x, x + CELL / 2, z), (x, x, z + CELL / 2)]
        lightness = (
            STEP / CELL / np.array([self.averaged(strata, *own, lambda _, rho: rho) for own in between])
        )
        aside = np.maximum(np.abs(x) - self.shots.last, 0) ** 2
        beyond = np.maximum(np.maximum(z - self.bottom, (-2 * CELL - z) * (not has_surface)), 0) ** 2
        depth_in_sponge = (aside[:, None, None] + aside[:, None] + beyond) / (SPONGE * CELL) ** 2
        kept = np.exp(-DAMPING * STEP * depth_in_sponge).astype(np.float32)

        every = round(self.time.d / STEP)
        frequencies = Frequencies(sf.Axis(self.time.n * every, STEP), decay=3.0)
        omega = frequencies.omega
        late = 0 if is_force else STEP / 2
        flow = frequencies.inverse(self.wavelet.spectrum(omega) * np.exp(1j * omega * late) / (1j * omega))
        node = surface + round(self.depth / CELL)
        at_shots = np.ix_(*[middle + np.rint(self.shots.values / CELL).astype(int)] * 2)
        p = np.zeros_like(stiffness)
        v = np.zeros_like(lightness)
        traces = []
        for number, strength in enumerate(flow):
            if number % every == 0:
                traces.append((p[..., surface + 1] - p[..., surface - 1])[at_shots].ravel())
            accelerate(v, p, lightness, kept)
            if is_force:
                about = (
                    2,
                    middle,
                    middle,
                    slice(node - 3, node + 1),
                )  # in the water, for vz has a kink at the floor
                v[about] += strength * lightness[about] * np.array([1, -5, 15, 5]) / 16
            compress(p, *v, stiffness, kept)
            if not is_force:
                p[middle, middle, node] += strength * stiffness[middle, middle, node]
            if has_surface:
                p[..., surface] = 0
                p[..., :surface] = -p[..., 2 * surface : surface : -1]
        return np.transpose(traces) / (2 if has_surface else 1)

    @staticmethod
    def averaged(strata, x, y, z, of):
        """Of(speed, density) over each cell."""
        values = np.full((len(x), len(y), len(z)), of(1500.0, 1000.0), np.float32)
        for vel, rho, top in strata:
            share = np.clip((z - top(x[:, None], y)[..., None]) / CELL + 0.5, 0, 1).astype(np.float32)
            values += share * (of(vel, rho) - values)
        return values
