"""The grid on which a node is processed, and the way to it and back from its shots' own positions."""

import math

import numpy as np
from scipy.spatial import KDTree

from seafloor.core.errors import require, warn
from seafloor.core.grid import Array, Axis, Grid, live_traces
from seafloor.core.sampling import Spread, merge_repeats, spacing
from seafloor.files.segy.geometry import line_direction
from seafloor.methods.gridding.dealias import dealias
from seafloor.methods.gridding.refine import refined, refinement
from seafloor.methods.gridding.regularise import regularise
from seafloor.modelling.spread import at_positions

_FEWEST_SHOTS = 12
_LARGEST_CARPET = 1e8  # samples to which a carpet may be refined: about 4 GB of memory


def layout_of(traces: Array, offsets: Array, time: Axis, pmax: float, point: bool) -> "Line | Carpet":
    offsets = offsets[live_traces(traces)]
    count = len(merge_repeats(offsets)[0]) if len(offsets) else 0
    require(count, "the hydrophone is dead (all zeros)")
    require(count >= _FEWEST_SHOTS, f"it has {count} live shot positions, and {_FEWEST_SHOTS} are needed")
    across, along = np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(offsets.T))))
    if across > max(0.05 * along, 10.0):
        return Carpet(traces, offsets, time, pmax)
    return Line(traces, offsets, time, pmax, point)


class Line:
    name = "line"

    def __init__(self, traces: Array, offsets: Array, time: Axis, pmax: float, point: bool) -> None:
        self._direction = line_direction(offsets - offsets.mean(axis=0))
        self._pmax = pmax
        self._point = point
        x = self.positions(offsets)
        self._step = spacing(x[:, None])
        require(
            np.abs(x).min() < 8 * self._step,
            f"its nearest shot is {np.abs(x).min():.0f} m away, too far to interpolate from",
        )
        step = self._step / refinement(traces, time, [self._step], pmax)[0]
        half = math.ceil(np.abs(x).max() / step) + 1
        self.grid = Grid(time, (Axis(2 * half + 1, step, -half * step),), cylindrical=point)

    def positions(self, offsets: Array) -> Array:
        """Signed. A point source's field depends on the whole distance, however the line passes the node."""
        along = offsets @ self._direction
        return np.copysign(np.hypot(*offsets.T), along) if self._point else along

    def onto_grid(self, traces: Array, offsets: Array, odd: bool = False) -> Array:
        """Where one side is shorter it is continued by the other, as over layers it would be."""
        live = live_traces(traces)
        traces = traces[live]
        x = self.positions(offsets[live])
        lacking = (-x < x.min() - self._step / 2) | (-x > x.max() + self._step / 2)
        traces = np.vstack([traces, traces[lacking] * (-1 if odd else 1)])
        x = np.append(x, -x[lacking])
        return dealias(traces, self.grid.time, x, self.grid.distance, self._pmax)

    def back(self, gather: Array, offsets: Array) -> Array:
        return at_positions(gather, self.grid.space[0], self.positions(offsets))


class Carpet:
    name = "carpet"

    def __init__(self, traces: Array, offsets: Array, time: Axis, pmax: float) -> None:
        self._pmax = pmax
        self._turn = _lattice_turn(merge_repeats(offsets)[0])
        self._lattice = Spread.of(
            tuple(_lattice_axis(merge_repeats(self.positions(offsets))[0], k) for k in (0, 1))
        )
        require(len(self._lattice.points) < 8 * len(offsets), "its shots lie on neither a line nor a carpet")
        self._factors = refinement(traces, time, self._lattice.steps, pmax, -20.0)
        wanted = list(self._factors)
        while (
            max(self._factors) > 1
            and math.prod(self._factors) * len(self._lattice.points) * time.n > _LARGEST_CARPET
        ):
            self._factors[int(np.argmax(self._factors))] -= 1
        if self._factors != wanted:
            warn(
                "the carpet is too large to interpolate finely enough, so its highest frequencies are aliased"
            )
        axes = zip(self._lattice.axes or (), self._factors, strict=True)
        self.grid = Grid(time, tuple(Axis((a.n - 1) * k + 1, a.d / k, a.o) for a, k in axes))

    def positions(self, offsets: Array) -> Array:
        turned = (offsets @ np.array([1, 1j])) * self._turn
        return np.column_stack([turned.real, turned.imag])

    def onto_grid(self, traces: Array, offsets: Array, odd: bool = False) -> Array:
        live = live_traces(traces)
        time = self.grid.time
        points = self.positions(offsets[live])
        gather = regularise(
            traces if live.all() else traces[live], time, points, self._lattice.points, self._pmax
        )
        gather = gather.reshape(*self._lattice.shape, time.n)
        return (
            refined(gather, self._lattice, time, self._pmax, self._factors)[0]
            if max(self._factors) > 1
            else gather
        )

    def back(self, gather: Array, offsets: Array) -> Array:
        time = self.grid.time
        points = Spread.of(self.grid.space).points
        return regularise(gather.reshape(-1, time.n), time, points, self.positions(offsets), self._pmax)


def _lattice_turn(points: Array) -> complex:
    """The rotation that lays the shot lines along an axis."""
    neighbours = points[KDTree(points).query(points, [2])[1][:, 0]] - points
    turn = np.exp(-0.25j * np.angle(np.sum((neighbours @ np.array([1, 1j])) ** 4)))
    places = points @ np.array([1, 1j])
    reach = np.ptp(points) / np.sqrt(len(points))
    # Neighbours give the angle only roughly; the right one makes the lines sharpest.
    trials = turn * np.exp(1j * np.linspace(-0.03, 0.03, 241))

    def sharpness(trial: complex) -> float:
        bins = np.rint((places * trial).view(float).reshape(-1, 2) / (reach / 4)).astype(int)
        return sum(float(np.sum(np.bincount(column - column.min()) ** 2)) for column in bins.T)

    scores = np.array([sharpness(trial) for trial in trials])
    return complex(np.exp(1j * np.angle(np.mean(trials[scores >= 0.999 * scores.max()]))))


def _lattice_axis(points: Array, k: int) -> Axis:
    """The spacing along coordinate k, and the origin that puts the grid nearest to the shots."""
    apart = np.abs(points[KDTree(points).query(points, min(24, len(points)))[1][:, 1:]] - points[:, None])
    steps = np.where(apart[..., k] > 2 * apart[..., 1 - k], apart[..., k], np.inf).min(axis=1)
    step = float(np.median(steps))
    values = points[:, k]
    require(np.isfinite(step), "its shot lines lie too far apart to be one carpet")
    trials = step * np.linspace(0.85, 1.25, 1601)
    fits = np.exp(2j * np.pi * np.outer(1 / trials, values[:: -(-len(values) // 997)])).mean(axis=1)
    best = int(np.argmax(np.abs(fits)))
    step, phase = (trials[best], np.angle(fits[best]) / (2 * np.pi)) if abs(fits[best]) > 0.3 else (step, 0.0)
    first, last = np.rint(np.array([values.min(), values.max()]) / step - phase)
    return Axis(int(last - first) + 1, float(step), float((first + phase) * step))
