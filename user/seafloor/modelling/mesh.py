"""A model made ready for finite differences: extended, given absorbing sides, and sampled between nodes."""

import math
from typing import NamedTuple

import numpy as np

from seafloor.core.grid import Array, Axis
from seafloor.core.limits import require_memory
from seafloor.core.model import Model, cell_means
from seafloor.core.native.vectors import LANES, aligned_zeros
from seafloor.core.threads import thread_count
from seafloor.modelling.stencil import COEFFICIENTS, HALO, Medium

_PML = 24  # cells
_TAPS = 6  # along each axis, for a point between nodes
_COURANT = 0.93  # of the stability limit


class Stations(NamedTuple):
    """Points between nodes, as [point, node] indices and weights."""

    nodes: Array
    weights: Array


class Mesh:
    def __init__(self, speed: Model, density: Model | None, points: Array, surface: bool, rho: float) -> None:
        """The mesh holds the model and all `points` [point, (x, z)]. One row lies at z = 0."""
        self._surface = surface
        border = HALO + _PML
        margin = np.array([speed.x.d, speed.z.d]) * _TAPS
        left, top = points.min(axis=0) - margin
        right, bottom = points.max(axis=0) + margin
        self.x = _covering([left, right, speed.x.o, speed.x.last], speed.x.o, speed.x.d, border, border)
        depths = [bottom, max(speed.z.last, 0.0)]
        if surface:
            self.z = _covering([*depths, 0.0], 0.0, speed.z.d, HALO, border)
        else:
            self.z = _covering([*depths, top, speed.z.o], speed.z.o, speed.z.d, border, border)
        self.z = Axis(-(-self.z.n // LANES) * LANES, self.z.d, self.z.o)
        cells = self.x.n * self.z.n
        require_memory(
            cells * (80.0 + 28 * thread_count()),
            f"a mesh of {self.x.n:,} by {self.z.n:,} cells",
            "check that positions are in the model's unit",
        )
        vel = speed.columns(self.x.values)
        mass = density.columns(self.x.values) if density else np.full(vel.shape, rho)
        level = np.abs(self.z.values) if surface else self.z.values
        self.rho, self.compliance = (cell_means(v, speed.z, level) for v in (mass, 1 / (mass * vel**2)))
        # Across an interface masses add in series, and along it in parallel.
        share, upper, lower = _within_cells(self.rho)
        along = 1 / (share / upper + (1 - share) / lower)
        top_half = _integral(share, upper, lower, 0.5)
        self._rho_x = (along + _next(along, 0)) / 2
        self._rho_z = self.rho - top_half + _next(top_half, 1)
        self.dt = self._stable_step()
        fastest = float(vel.max())
        self.medium = Medium(
            self._coefficient(self.compliance, self.z.d),
            self._coefficient(self._rho_x, self.x.d),
            self._coefficient(self._rho_z, self.z.d),
            np.float32(self.z.d / self.x.d),
            self.z.n,
            self._keep(self.x, fastest, True),
            self._keep(self.z, fastest, not surface).ravel(),
            bool(surface),
        )

    def _coefficient(self, inertia: Array, spacing: float) -> Array:
        values = aligned_zeros(inertia.size)
        np.divide(self.dt / spacing, inertia[:, HALO:-HALO], out=values.reshape(inertia.shape)[:, HALO:-HALO])
        return values

    def _stable_step(self) -> float:
        """By Gershgorin's bound, which holds at contrasts of density where the fastest speed does not."""
        root = np.sqrt(1 / self.compliance, dtype=np.float32)
        bound = sum(
            _largest_difference(_largest_difference(root, axis, 1) / rho.astype(np.float32), axis, 0)
            / step**2
            for axis, rho, step in ((0, self._rho_x, self.x.d), (1, self._rho_z, self.z.d))
        )
        return _COURANT * 2 / math.sqrt((root * bound).max())

    def _keep(self, axis: Axis, fastest: float, both_ends: bool) -> Array:
        place = np.arange(axis.n) + np.array([[0.0], [0.5]])
        inside = np.maximum(place - (axis.n - 1 - HALO - _PML), both_ends * (HALO + _PML - place))
        rate = 30 * fastest / (_PML * axis.d) * np.clip(inside / _PML, 0, 1) ** 3
        return np.exp(-rate * self.dt).astype(np.float32)

    def stations(self, points: Array, vertical: bool = False) -> Stations:
        """Weights that give p, or vz, at `points`.

        At the sea floor both have a kink in depth, but p is smooth in the mass above it and vz nearly
        so in the compliance. So the interpolation in depth is done in those.
        """
        x = (points[:, 0] - self.x.o) / self.x.d
        z = (points[:, 1] - self.z.o) / self.z.d
        around = np.arange(_TAPS) - _TAPS // 2 + 1
        i = np.floor(x).astype(int)[:, None] + around
        j = np.floor(z - vertical / 2).astype(int)[:, None] + around
        stretch = (self.compliance if vertical else self.rho)[np.rint(x).astype(int)]
        tops = np.cumsum(stretch, axis=1) - stretch
        within = _within_cells(stretch)

        def coordinate(place: Array) -> Array:
            cell = np.floor(place + 0.5).astype(int)
            top, share, upper, lower = (np.take_along_axis(values, cell, 1) for values in (tops, *within))
            return top + _integral(share, upper, lower, place + 0.5 - cell)

        down = _lagrange(coordinate(j + vertical / 2), coordinate(z[:, None]))
        if self._surface:  # nodes above it are mirror images of those below
            down *= 1 if vertical else np.sign(j - HALO)
            j = np.where(j < HALO, 2 * HALO - vertical - j, j)
        weights = _lagrange(i, x[:, None])[:, :, None] * down[:, None]
        nodes = i[:, :, None] * self.z.n + j[:, None]
        return Stations(nodes.reshape(-1, _TAPS**2), weights.reshape(-1, _TAPS**2))

    def source(self, stations: Stations, vertical: bool) -> Stations:
        """The same weights as a unit injection of volume, or a unit force: their exact reciprocal."""
        inertia = (self._rho_z if vertical else self.compliance).ravel()[stations.nodes]
        return Stations(stations.nodes, stations.weights * self.dt / (inertia * self.x.d * self.z.d))

    def density_at(self, points: Array) -> Array:
        i, j = (
            np.rint((points[:, k] - axis.o) / axis.d).astype(int) for k, axis in enumerate((self.x, self.z))
        )
        return self.rho[i, j]


def _covering(values: list[float], origin: float, step: float, before: int, after: int) -> Axis:
    first = math.floor((min(values) - origin) / step + 1e-6) - before
    return Axis(
        math.ceil((max(values) - origin) / step - 1e-6) + after - first + 1, step, origin + first * step
    )


def _next(values: Array, axis: int, count: int = 1) -> Array:
    return values.take(np.arange(values.shape[axis]) + count, axis, mode="clip")


def _largest_difference(values: Array, axis: int, ahead: int) -> Array:
    """The stencil with all its terms made positive, half a cell behind each node or else `ahead` of it."""
    count = values.shape[axis]
    wide = np.moveaxis(values.take(np.arange(-HALO, count + HALO), axis, mode="clip"), axis, 0)
    total = sum(
        abs(c) * (wide[HALO + ahead + k :][:count] + wide[HALO + ahead - k - 1 :][:count])
        for k, c in enumerate(COEFFICIENTS)
    )
    return np.moveaxis(np.asarray(total), 0, axis)


def _within_cells(means: Array) -> tuple[Array, Array, Array]:
    """Each cell [x, z] as two materials: the upper one's share, and their values.

    A mean that lies between those above and below is taken for a cell that an interface cuts.
    """
    upper = _next(means, 1, -1)
    lower = _next(means, 1)
    cut = (upper - means) * (means - lower) > 0
    share = np.divide(means - lower, upper - lower, out=np.ones_like(means), where=cut)
    return share, np.where(cut, upper, means), np.where(cut, lower, means)


def _integral(share: Array, upper: Array, lower: Array, fraction: Array | float) -> Array:
    """From a cell's top to that fraction of its height."""
    return upper * np.minimum(fraction, share) + lower * np.maximum(fraction - share, 0)


def _lagrange(nodes: Array, at: Array) -> Array:
    same = np.eye(_TAPS, dtype=bool)
    apart = np.where(same, 1, nodes[:, :, None] - nodes[:, None])
    return np.prod(np.where(same, 1, (at - nodes)[:, None] / apart), axis=2)
