"""Where nodes lie densely along a line, as on a cable: the split by their own slowness, and U D^-1."""

from collections.abc import Iterator, Sequence

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.taper import ramp
from seafloor.methods.structure.lattice import FEWEST_DENSE, Lattice, are_dense
from seafloor.methods.structure.multiples import Multiples
from seafloor.methods.structure.patch import Patch
from seafloor.methods.structure.response import Response
from seafloor.methods.structure.shelf import Block, Loader

WIDEST_GAP = 2.0  # dominant wavelengths between nodes that help one another
MOST = 300  # nodes
BYTES_PER_WAVE = 100  # of each
DAMPING = 3e-3  # of the largest eigenvalue of D D' at each frequency
QUIETEST = 0.003  # of that at the loudest frequency
SLOPE_SMOOTHING = 0.3  # dominant wavelengths
END_FADE = 3.0  # the same: at the ends of the nodes the shots' slowness is the better one
WIDEST_SINE = 1.2  # of the waves that are expected along the floor
UNEXPECTED = 1e-3  # the power of any others
ALIASED = (0.5, 0.7)  # nodes' spacing over a wavelength, between which the split goes back to the shots'


def blocks_of(places: Array, lattice: Lattice, memory: float) -> list[Block]:
    """Of nodes that help one another, as many as fit in `memory`, bytes."""
    count = min(MOST, int(memory / (BYTES_PER_WAVE * lattice.waves)))
    if count < FEWEST_DENSE or lattice.size[0] > 1:
        return []
    wavelengths = lattice.counted(places)[:, 1] / (2 * lattice.band)
    order = np.argsort(wavelengths)
    blocks = []
    for run in np.split(order, np.flatnonzero(np.diff(wavelengths[order]) > WIDEST_GAP) + 1):
        if not are_dense(wavelengths[run]):
            continue
        for own in np.array_split(np.arange(len(run)), 1 if len(run) <= count else 3 * len(run) // count):
            first = np.clip(int(own.mean()) - count // 2, 0, max(len(run) - count, 0))
            blocks.append(Block(run[first : first + count].tolist(), (own - first).tolist()))
    return blocks


def through_neighbours(loaders: Sequence[Loader], own: Sequence[int]) -> Iterator[Multiples]:
    """Those nodes' `Multiples`, with what U = X D shows. X is the earth's response from node to node.

    The primaries are X S. What X leaves of U, as past the last node or between coarse ones, is left to R.
    """
    first = loaders[0]().patch
    frequencies = first.window().frequencies
    corners, x, depths = np.array([_position(load().patch) for load in loaders]).T
    parts = [slice(start, start + first.cover.size) for start in (corners - corners.min()).astype(int)]
    shape = (len(frequencies.omega), len(parts), max(part.stop for part in parts))
    p, vz, down, direct = fields = np.zeros((4, *shape), np.complex64)
    for node, load in enumerate(loaders):
        found: Multiples = load()
        patch = found.patch
        heard = patch.down + (patch.direct - patch.down) * found.has_begun  # S as recorded, until the echoes
        spectra = frequencies.on(patch.time).forward(np.vstack([patch.p, patch.vz, patch.down, heard]))
        fields[:, :, node, parts[node]] = spectra.transpose(0, 2, 1)

    split = _Split(x - x.mean(), depths, first.vel * first.period)
    for index, omega in enumerate(frequencies.omega):
        down[index] = split.down(p[index], vz[index], down[index], omega / first.vel)
    rest = p[:, own] - down[:, own]
    primaries = np.zeros_like(rest)
    largest = np.array([np.linalg.eigvalsh(D @ D.conj().T)[-1] for D in down])
    for index, damping in enumerate(DAMPING * (largest + QUIETEST * largest.max())):
        D = down[index]
        X = np.linalg.solve(D.conj() @ D.T + damping * np.eye(len(D)), D.conj() @ rest[index].T).T
        primaries[index] = X @ direct[index]
        rest[index] -= X @ D

    for index, node in enumerate(own):
        found = loaders[node]()
        spectra = np.array([field[:, index, parts[node]].T for field in (primaries, rest)])
        yield found._replace(by_neighbours=frequencies.on(found.patch.time).inverse(spectra[:, None]))


def _position(patch: Patch) -> tuple[float, float, float]:
    return patch.corner[1], (patch.corner + patch.node)[1] * patch.step, patch.depth


def dense_multiples(found: Multiples, response: Response) -> Array:
    """As they lie in the U that the node's own gather gives."""
    assert found.by_neighbours is not None
    patch = found.patch
    window = response.window(patch)
    primaries, rest = found.by_neighbours
    primaries = primaries + rest + window.traces(response.times(window.waves(rest), window))
    return found.multiples + found.has_begun * (patch.p - patch.down - primaries - found.multiples)


class _Split:
    """Across the floor's normal, by the slowness at the nodes, which may lie unevenly along `x`.

    One node's gather shows only the slowness at the shots, which is another under any dip.
    """

    def __init__(self, x: Array, depths: Array, wavelength: float) -> None:
        self._spacing = np.ptp(x) / (len(x) - 1)
        self._k = 2 * np.pi * np.fft.fftfreq(2 * len(x), self._spacing)
        self._waves = np.exp(1j * np.outer(x, self._k))
        self._slope = _slopes(x, depths, SLOPE_SMOOTHING * wavelength)[:, None]
        self._inside = ramp(np.minimum(x - x[0], x[-1] - x) / (END_FADE * wavelength))[:, None]

    def down(self, p: Array, vz: Array, by_shots: Array, free: complex) -> Array:
        """D, [node, point], at the frequency whose wavenumber in the water is `free`."""
        waves = self._waves
        sine = self._k / free
        power = np.where(np.abs(sine) <= WIDEST_SINE, 1, UNEXPECTED)
        expected = waves.conj().T * power[:, None]
        to_waves = expected @ np.linalg.inv(waves @ expected + UNEXPECTED * power.sum() * np.eye(len(p)))
        along = (waves * sine) @ to_waves @ p
        normal = ((1 + self._slope**2) * vz + self._slope * along) / np.hypot(1, self._slope)
        by_nodes = (p + (waves / np.sqrt(1 - sine**2)) @ to_waves @ normal) / 2
        unaliased = np.interp(self._spacing * free.real / (2 * np.pi), ALIASED, (1, 0))
        return np.asarray(by_shots + (by_nodes - by_shots) * self._inside * unaliased)


def _slopes(x: Array, depths: Array, smoothing: float) -> Array:
    """At each node, of the straight line that fits the depths about it."""
    apart = x - x[:, None]
    weights = np.exp(-0.5 * (apart / smoothing) ** 2) + 1e-12
    apart -= np.average(apart, 1, weights)[:, None]
    return np.asarray((weights * apart) @ depths / np.sum(weights * apart**2, axis=1))
