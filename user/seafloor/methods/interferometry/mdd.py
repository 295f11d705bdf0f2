"""Multidimensional deconvolution: Lokshtanov's R = U D^-1, for an earth that is not layered."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from seafloor.core.cube import AnyCubeGrid, Sliceable
from seafloor.core.errors import require, require_not_negative, require_positive
from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis
from seafloor.core.limits import require_memory
from seafloor.core.progress import track
from seafloor.core.scratch import Spool
from seafloor.core.taper import end_taper, fade
from seafloor.core.threads import blocks, for_blocks
from seafloor.core.wavelet import Ricker, Wavelet
from seafloor.methods.interferometry.crossspectra import add_products, shot_blocks, shot_spectra

_USED_SHARE = 0.75  # of the memory; the rest is for the interpreter and the solver
_MATRIX_SHARE = 0.5
_MATRICES_IN_HAND = 4  # frequencies' worth: one band, and the solver's copies
_WEAKEST = 1e-8  # of the strongest frequency's power: weaker ones are damped as if they had this
_LOSS = 1e-12  # of each field's energy, in the frequencies that are skipped


def mdd(
    up: Sliceable,
    down: Sliceable,
    grid: AnyCubeGrid,
    *,
    wavelet: Wavelet = Ricker(),
    eps: float = 0.01,
    ttaper: float = 0.1,
    decay: float = 3.0,
    memory: float = 1e9,
    xtaper: float = 0.3,
) -> Iterator[Array]:
    """R in U(xr, s) = integral of R(xr, x) D(x, s) dx: a gather [xr, time] for each x in turn.

    `up` and `down` are [receiver, source, time]. `eps`^2 times the mean diagonal is added to D D^H.
    `xtaper` fades that fraction of the shots' aperture at each end: a shot there lights floor that
    has no receivers, so its equations are incomplete. Shots and frequencies are taken in
    blocks within `memory` bytes; if the result is larger, it waits in a temporary file.
    """
    time = grid.time
    count = grid.receivers.n
    grid.check(up=up, down=down)
    require(count > 1 and grid.sources.n > 1, "deconvolution needs more than one source and one receiver")
    require_positive(eps=eps, memory=memory)
    require_not_negative(ttaper=ttaper)
    require(0 <= xtaper <= 0.5, "xtaper is a fraction of the aperture, from 0 to 0.5")
    require(0 <= decay <= 12, "decay must be from 0 to 12 nepers")
    wavelet.check(time)
    frequencies = Frequencies(time, decay, fmax=wavelet.fmax)
    weights = _shot_weights(grid, xtaper) * np.sqrt(grid.sources.lengths / np.median(grid.sources.lengths))
    # The unknowns are R times each receiver's length, and it is R that is to be kept small.
    penalties = eps**2 * np.median(grid.receivers.lengths) / grid.receivers.lengths
    normal = _NormalEquations(up, down, frequencies, end_taper(time, ttaper) * weights[:, None], memory)
    shaping = wavelet.spectrum(frequencies.omega)
    solved: Any = Spool() if len(normal.bands) > 1 else {}
    for number, band in enumerate(track(normal.bands, len(normal.bands))):
        for source, spectra in enumerate(normal.solve(band, penalties, shaping[band]).swapaxes(0, 1)):
            solved[number * count + source] = spectra
        del spectra  # or it would keep its band in memory
    back = frequencies.on(Axis(time.n, time.d))
    rows = (np.vstack([solved[n] for n in range(source, len(solved), count)]) for source in range(count))
    return (
        back.inverse(row.T.copy()) / length for row, length in zip(rows, grid.receivers.lengths, strict=True)
    )


class _NormalEquations:
    """D D^H and D U^H, for as many frequencies at a time as `memory` holds. `taper` is [shot, time]."""

    def __init__(
        self, up: Sliceable, down: Sliceable, frequencies: Frequencies, taper: Array, memory: float
    ) -> None:
        self._up = up
        self._down = down
        self._frequencies = frequencies
        self._taper = taper
        self._count = down.shape[0]
        per_frequency = 2 * 16.0 * self._count**2
        least = _MATRICES_IN_HAND * per_frequency
        require(memory >= least, f"memory must be at least {least / 1e6:.3g} MB for {self._count} receivers")
        total = len(frequencies.omega)
        width = min(total, int(_MATRIX_SHARE * memory / per_frequency))
        require_memory(width * per_frequency, "this deconvolution", "lower memory=")
        self.bands = blocks(total, width)
        per_shot = 2.2 * 8.0 * width * self._count
        self._shots = shot_blocks(
            taper.max(axis=1), (_USED_SHARE * memory - width * per_frequency) / per_shot
        )
        self._strongest = self._strongest_power() if len(self.bands) > 1 else 0.0

    def solve(self, band: slice, penalties: Array, shaping: Array) -> Array:
        """R [frequency, virtual source, receiver] in that band."""
        shape = (band.stop - band.start, self._count, self._count)
        autocorrelation = np.zeros(shape, complex)  # eps^2 is near single precision
        correlation = np.zeros(shape, complex)
        for shots in track(self._shots, len(self._shots)):
            D = self._spectra(self._down, shots, band)
            add_products(autocorrelation, D, D)
            add_products(correlation, D, self._spectra(self._up, shots, band))
            del D
        mean = np.einsum("fii->f", autocorrelation).real / self._count
        strongest = max(self._strongest, mean.max())
        require(strongest, "the downgoing field is all zeros, so it cannot divide")

        def solve(part: slice) -> None:
            for f in range(part.start, part.stop):
                damping = np.diag(penalties * max(mean[f], _WEAKEST * strongest))
                solved = np.linalg.solve(autocorrelation[f] + damping, correlation[f])
                correlation[f] = solved.conj() * shaping[f]

        for_blocks(solve, len(autocorrelation))
        return correlation

    def _spectra(self, cube: Sliceable, shots: slice, band: slice) -> Array:
        return shot_spectra(cube, slice(None), shots, self._frequencies, self._taper[shots], _LOSS, band)

    def _strongest_power(self) -> float:
        """The largest mean diagonal of D D^H, which every band needs before all have been seen."""
        power = np.zeros(len(self._frequencies.omega))
        for receiver in range(self._count):
            for shots in self._shots:
                traces = np.asarray(self._down[receiver : receiver + 1, shots][0], float)
                power += np.sum(np.abs(self._frequencies.forward(traces, self._taper[shots])) ** 2, axis=0)
        return float(power.max() / self._count)


def _shot_weights(grid: AnyCubeGrid, fraction: float) -> Array:
    shots = grid.sources.values
    receivers = grid.receivers.values
    margin = np.ptp(receivers) / 8
    step = float(np.median(grid.sources.lengths))
    low = max(shots.min(), receivers.min() - margin)
    high = min(shots.max(), receivers.max() + margin)
    if not fraction or high - low < np.ptp(receivers) / 2:  # shots mostly beside the receivers are all needed
        return np.ones(len(shots))
    return fade(np.minimum(shots - low, high - shots) + step, fraction * (high - low))
