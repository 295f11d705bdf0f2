"""The source's signature, from its direct wave and ghost at the node."""

import math
from dataclasses import dataclass

import numpy as np

from seafloor.core.fourier import Frequencies, phasors
from seafloor.core.grid import Array, Axis
from seafloor.core.taper import end_taper
from seafloor.core.threads import for_blocks
from seafloor.core.wavelet import Signature

STEEPEST = 0.6  # sine of the widest angle that is used
FEWEST_TRACES = 6
MOST_TRACES = 48
LONGEST = 1.2  # s of the signature that are kept after its pulse
FADE = 0.3  # s over which it ends
EARLIEST = 0.15  # s before the pulse that are kept, where that is before time zero
STABILITY = 1e-4  # of the largest power of the ghosted pulse: its notch at zero frequency is filled so far
ENDED = 1e-3  # the share of its energy that a signature has left at its end


@dataclass(frozen=True)
class DirectWave:
    """From a source at depth `zs` to a node at `depth`. A source is a point, or else a line."""

    zs: float
    depth: float
    vel: float
    point: bool = True

    def spectra(self, omega: Array, distances: Array, crossings: int = 1) -> Array:
        """Of an impulse and its ghost, [distance, frequency], after that many crossings of the water."""
        height = crossings * self.depth
        return self._arrival(omega, np.hypot(distances, height - self.zs)) - self._arrival(
            omega, np.hypot(distances, height + self.zs)
        )

    def signature(
        self, traces: Array, time: Axis, distances: Array, delay: float, r: float | None = None
    ) -> Signature:
        """What a near-field hydrophone would have recorded, with its pulse at about `delay`.

        `traces` hold the direct wave alone or, given `r`, the pressure on a floor of that coefficient.
        """
        steep = np.sum(distances <= STEEPEST * np.hypot(distances, self.depth))
        rows = np.argsort(distances, kind="stable")[: max(int(steep), FEWEST_TRACES)]
        rows = rows[:: -(-len(rows) // MOST_TRACES)]
        frequencies = Frequencies(time, decay=2.0, pad=time.elapsed + LONGEST)
        response = self.spectra(frequencies.omega, distances[rows])
        if r is not None:
            orders = range(1, min(math.ceil(time.last * self.vel / (2 * self.depth)), 20))
            response += sum(
                (-r) ** n * self.spectra(frequencies.omega, distances[rows], 2 * n + 1) for n in orders
            )
            response *= 1 + r
        power = np.sum(np.abs(response) ** 2, axis=0)
        heard = np.sum(frequencies.forward(traces[rows].astype(float)) * response.conj(), axis=0)
        first = math.floor(min(delay - EARLIEST, 0) / time.d)
        last = min(delay + LONGEST, time.last - self.depth / self.vel)
        own = Axis(max(math.ceil(last / time.d) - first, 2), time.d, first * time.d)
        trace = frequencies.on(own).inverse(heard / (power + STABILITY * power.max()))
        return Signature(trace * end_taper(own, FADE), own)

    def traces(self, signature: Signature, time: Axis, distances: Array) -> Array:
        """The direct wave of that signature."""
        frequencies = Frequencies(time, decay=6.0, pad=time.elapsed + LONGEST)
        scale = np.abs(signature.trace).max()
        spectrum = frequencies.on(signature.time).forward(signature.trace / scale).astype(np.complex64)
        out = np.empty((len(distances), time.n), np.float32)

        def model(rows: slice) -> None:
            out[rows] = (
                frequencies.inverse(self.spectra(frequencies.omega, distances[rows]) * spectrum) * scale
            )

        for_blocks(model, len(distances), 128)
        return out

    def _arrival(self, omega: Array, paths: Array) -> Array:
        times = paths / self.vel
        fading = np.exp(times * omega.imag[0]) / (4 * np.pi * paths)
        wave = phasors(-np.outer(times, omega.real)) * fading[:, None].astype(np.float32)
        if self.point:
            return wave
        # The far field of a line source, with its first correction.
        phase = np.outer(times, omega)
        return (wave * paths[:, None] * np.sqrt(2 * np.pi / (1j * phase)) / (1 - 0.125j / phase)).astype(
            wave.dtype
        )


def length_of(signature: Signature) -> float:
    """The time by which it has all but ended, s."""
    energy = np.cumsum((signature.trace / np.abs(signature.trace).max()) ** 2)
    return float(signature.time.values[np.searchsorted(energy, (1 - ENDED) * energy[-1])])
