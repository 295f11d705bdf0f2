"""2D acoustic finite differences with variable density, at true amplitude."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from seafloor.core.cube import CubeGrid
from seafloor.core.errors import remark, require
from seafloor.core.fourier import Frequencies, phasors
from seafloor.core.grid import WATER, Array, Axis
from seafloor.core.limits import require_memory
from seafloor.core.model import Model
from seafloor.core.progress import track
from seafloor.core.sea import Sea
from seafloor.core.taper import end_taper
from seafloor.core.threads import map_jobs, thread_count
from seafloor.core.wavelet import Ricker, Wavelet
from seafloor.modelling.mesh import Mesh, Stations
from seafloor.modelling.propagation import port, run

MAX_UPDATES = 1e14  # cells times steps times runs: about a day on two cores
_FEWEST_POINTS = 4.0  # in the shortest wavelength
_STRONG_BAND = 0.6  # of the wavelet's highest frequency: where that wavelength is measured
_MOST_PARTS = 4  # into which a side of a cell is cut; the work grows as the cube
_NOWHERE = Stations(np.zeros((0, 1), np.int64), np.zeros((0, 1)))


class _Clock:
    """The time steps, with their dispersion taken out.

    Leapfrog at frequency w behaves exactly as the true equations do at (2 / dt) sin(w dt / 2). So the
    source is bent by that rule and the record is bent back, and the step costs no accuracy.
    """

    def __init__(self, time: Axis, wavelet: Wavelet, dt: float) -> None:
        self._dt = dt
        self._wavelet = wavelet
        margin = 10 / wavelet.fmax
        fmax = min(wavelet.fmax, 0.25 / dt)
        self._start = min(wavelet.onset, 0.0) - margin / 4
        self.every = max(1, int(1 / (2.6 * fmax * dt)))
        self.samples = math.ceil((time.last + 1.5 * margin - self._start) / (dt * self.every))
        self.steps = self.samples * self.every
        self._finer = math.ceil(2 * fmax * time.d)
        fine = Axis(time.n * self._finer, time.d / self._finer, time.o)
        self._frequencies = Frequencies(fine, pad=time.last + 4 * margin - self._start, fmax=fmax)
        require_memory(24.0 * self.samples * len(self._frequencies.omega), "this record", "shorten it")
        require(self.steps < 10**7, "the record is too long for this grid; check that dt is in seconds")
        taken = Axis(self.samples, dt * self.every)
        self._bent = 2 / dt * np.arcsin(self._frequencies.omega.real * dt / 2)
        weight = (end_taper(taken, margin) * taken.d).astype(np.float32)
        self._transform = weight[:, None] * phasors(-np.outer(taken.values, self._bent))

    def pulse(self, lead: float) -> Array:
        """The wavelet's integral at each step, `lead` of a step after its start."""
        frequencies = Frequencies(
            Axis(self.steps, self._dt, lead * self._dt), decay=3.0, fmax=1.3 * self._wavelet.fmax
        )
        felt = 2 / self._dt * np.sin(frequencies.omega * self._dt / 2)
        return frequencies.inverse(
            self._wavelet.spectrum(felt) * np.exp(1j * felt * self._start) / (1j * felt)
        )

    def traces(self, taken: Array, lead: float) -> Array:
        """Traces on the output's time axis, from samples [sample, trace] taken `lead` of a step late."""
        spectra = (taken.T @ self._transform.view(np.float32)).view(np.complex64)
        spectra *= np.exp(-1j * (self._bent * lead * self._dt + self._frequencies.omega * self._start))
        return self._frequencies.inverse(spectra)[:, :: self._finer]


def finite_differences(
    speed: Model,
    density: Model | None,
    grid: CubeGrid[Axis],
    *,
    zs: float,
    floor: float | Array,
    wavelet: Wavelet = Ricker(),
    surface: bool = True,
    ghost: bool = False,
    vertical: bool = True,
) -> Iterator[tuple[Array, Array]]:
    """Pressure and vz [source, time] for each receiver in turn, from line sources at depth `zs`.

    Receivers lie at the depth `floor`, or on a floor through the points [point, (x, z)]. Without a
    `surface` the top absorbs, and `ghost` then gives each source its ghost all the same. Unless
    `vertical`, vz is empty. Where there are fewer receivers than shots, they act as the sources.
    """
    speed.require_speeds()
    if density:
        density.require_densities()
        require(
            density.z.matches(speed.z) and density.x.matches(speed.x), "speed and density must be on one grid"
        )
    require(zs > 0 or (zs == 0 and not surface), f"the source (zs, {zs:g} m) must lie below the sea surface")
    wavelet.check(grid.time)
    shots = np.column_stack([grid.sources.values, np.full(grid.sources.n, zs)])
    sea = Sea.profile(floor) if np.ndim(floor) else Sea.level(float(floor))
    nodes = np.column_stack([grid.receivers.values, sea.depths_at(grid.receivers.values)])
    require(nodes[:, 1].min() >= 0, "a receiver lies above the sea surface; depths are positive down")
    _require_near_model(speed, shots, "source", grid.time)
    _require_near_model(speed, nodes, "receiver", grid.time)
    images = shots * (1, -1) if ghost and not surface else shots[:0]
    speed, density = _fine_enough(speed, density, wavelet)
    mesh = Mesh(speed, density, np.vstack([shots, images, nodes]), surface, WATER.rho)
    clock = _Clock(grid.time, wavelet, mesh.dt)
    components = 2 if vertical else 1
    reciprocal = len(nodes) * components < len(shots)
    cells = mesh.x.n * mesh.z.n
    updates = cells * clock.steps * min(len(shots), len(nodes) * components)
    require(
        updates <= MAX_UPDATES,
        f"this run takes {updates:.2g} cell updates, and the limit is {MAX_UPDATES:.0g}",
    )
    held = len(shots) * (2 * thread_count() if reciprocal else len(nodes))
    require_memory(
        8.0 * held * max(grid.time.n, 2 * clock.samples), "this survey", "model fewer shots at a time"
    )

    guns = mesh.stations(shots)
    if len(images):
        mirrored = mesh.stations(images)
        guns = Stations(np.hstack([guns.nodes, mirrored.nodes]), np.hstack([guns.weights, -mirrored.weights]))
    guns = Stations(guns.nodes, guns.weights / mesh.density_at(shots)[:, None])
    hydrophones = mesh.stations(nodes)
    geophones = mesh.stations(nodes, True) if vertical else _NOWHERE

    def each(shoot: Callable[[int], tuple[Array, Array]], count: int) -> Iterator[tuple[Array, Array]]:
        return track(map_jobs(shoot, range(count), count, cells), count)

    def from_node(index: int) -> tuple[Array, Array]:
        p = _run(mesh, clock, hydrophones, index, False, guns, _NOWHERE)[0]
        vz = -_run(mesh, clock, geophones, index, True, guns, _NOWHERE)[0] if vertical else p[:0]
        return p, vz

    def from_shot(index: int) -> tuple[Array, Array]:
        return _run(mesh, clock, guns, index, False, hydrophones, geophones)

    if reciprocal:
        return each(from_node, len(nodes))
    p = np.empty((len(nodes), len(shots), grid.time.n), np.float32)
    vz = np.empty((len(nodes), len(shots) if vertical else 0, grid.time.n), np.float32)
    for shot, (pressure, velocity) in enumerate(each(from_shot, len(shots))):
        p[:, shot] = pressure
        if vertical:
            vz[:, shot] = velocity
    return zip(p, vz, strict=True)


def _require_near_model(speed: Model, points: Array, name: str, time: Axis) -> None:
    """A model continues sideways, but not so far that a slip of a unit or an origin would pass."""
    x, z = points.T
    base = speed.z.last + speed.z.d
    require(
        z.max() <= base, f"a {name} lies {z.max():g} m deep, below the model's base at {speed.z.last:g} m"
    )
    margin = max(speed.x.n * speed.x.d, speed.z.n * speed.z.d)
    if not np.ptp(speed.values, axis=0).any():  # level layers hold at any x that sound can reach
        margin = max(margin, speed.values.max() * time.last)
    beside = np.maximum(speed.x.o - x, x - speed.x.last)
    require(
        beside.max() <= margin,
        f"a {name} lies at x = {x[np.argmax(beside)]:g} m, far outside the model, which spans "
        f"{speed.x.o:g} to {speed.x.last:g} m",
    )


def _run(
    mesh: Mesh,
    clock: _Clock,
    sources: Stations,
    index: int,
    force: bool,
    hydrophones: Stations,
    geophones: Stations,
) -> tuple[Array, Array]:
    source = mesh.source(
        Stations(sources.nodes[index : index + 1], sources.weights[index : index + 1]), force
    )
    pulse = clock.pulse(0.0 if force else 0.5)
    scale = np.abs(source.weights).max() * np.abs(pulse).max() * (1e6 if force else 1.0) or 1.0
    p, vz = (
        port(mesh, source if driven else _NOWHERE, pulse / scale, receivers, clock.every)
        for driven, receivers in ((not force, hydrophones), (force, geophones))
    )
    run(mesh, p, vz)
    pressure = clock.traces(p.record, 0.0) * np.float32(scale)
    return pressure, clock.traces(vz.record, 0.5) * np.float32(scale) if vz.record.size else vz.record


def _fine_enough(speed: Model, density: Model | None, wavelet: Wavelet) -> tuple[Model, Model | None]:
    """With the cells cut smaller, if they are so large that waves would disperse."""
    highest = _STRONG_BAND * wavelet.fmax
    largest = speed.values.min() / highest / _FEWEST_POINTS
    across, down = (math.ceil(axis.d / largest) for axis in (speed.x, speed.z))
    require(
        max(across, down) <= _MOST_PARTS,
        f"cells of {max(speed.x.d, speed.z.d):g} m leave too few points a wavelength at {highest:.0f} Hz; "
        f"use cells of {largest:.2g} m, or a lower frequency",
    )
    if across == down == 1:
        return speed, density
    remark(f"each cell is cut into {across} by {down}, to have {_FEWEST_POINTS:g} points a wavelength")
    return speed.subdivided(across, down), density and density.subdivided(across, down)
