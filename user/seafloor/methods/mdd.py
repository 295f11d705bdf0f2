"""Multidimensional deconvolution: Lokshtanov's R = U D^-1, for an earth that is not layered."""

from collections.abc import Iterator

import numpy as np

from seafloor.core.cube import CubeGrid, Sliceable
from seafloor.core.errors import require, require_not_negative, require_positive
from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis
from seafloor.core.limits import require_memory
from seafloor.core.progress import track
from seafloor.core.taper import end_taper, fade
from seafloor.core.threads import for_blocks
from seafloor.core.wavelet import Ricker, Wavelet
from seafloor.methods.crossspectra import add_products, shot_blocks, shot_spectra


def mdd(
    up: Sliceable,
    down: Sliceable,
    grid: CubeGrid,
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
    has no receivers, so its equations are incomplete. Shots are taken in blocks within `memory` bytes.
    """
    time, count = grid.time, grid.receivers.n
    grid.check(up=up, down=down)
    require(count > 1 and grid.sources.n > 1, "deconvolution needs more than one source and one receiver")
    require_positive(eps=eps, memory=memory)
    require_not_negative(ttaper=ttaper)
    require(0 <= xtaper <= 0.5, "xtaper is a fraction of the aperture, from 0 to 0.5")
    require(0 <= decay <= 12, "decay must be from 0 to 12 nepers")
    wavelet.check(time)
    frequencies = Frequencies(time, decay, fmax=wavelet.fmax)
    column = 8.0 * len(frequencies.omega) * count
    require_memory(4 * column * count, f"deconvolution for {count} receivers", "take fewer at a time")
    spread, correlation = (
        np.zeros((len(frequencies.omega), count, count), complex) for _ in "DU"
    )  # eps^2 is near single precision
    weights = _shot_weights(grid, xtaper)
    parts = shot_blocks(weights, max(memory - 2 * spread.nbytes, 0.2 * memory) / (2.2 * column))
    for shots in track(parts, len(parts)):
        taper = end_taper(time, ttaper) * weights[shots, None]
        D, U = (shot_spectra(cube, slice(None), shots, frequencies, taper, 1e-12) for cube in (down, up))
        add_products(spread, D, D)
        add_products(correlation, D, U)
        del D, U
    require(spread.any(), "the downgoing field is all zeros, so it cannot divide")
    shaping = wavelet.spectrum(frequencies.omega) / abs(grid.receivers.d)
    mean = np.einsum("fii->f", spread).real / count

    def solve(part: slice) -> None:
        for f in range(part.start, part.stop):
            damping = eps**2 * max(mean[f], 1e-8 * mean.max())
            solved = np.linalg.solve(spread[f] + damping * np.eye(count), correlation[f])
            correlation[f] = solved.conj() * shaping[f]

    for_blocks(solve, len(spread))
    back = frequencies.on(Axis(time.n, time.d))
    return (back.inverse(np.ascontiguousarray(correlation[:, source].T)) for source in range(count))


def _shot_weights(grid: CubeGrid, fraction: float) -> Array:
    shots, receivers = grid.sources.values, grid.receivers.values
    margin, step = np.ptp(receivers) / 8, abs(grid.sources.d)
    low, high = max(shots.min(), receivers.min() - margin), min(shots.max(), receivers.max() + margin)
    if not fraction or high - low < np.ptp(receivers) / 2:  # shots mostly beside the receivers are all needed
        return np.ones(len(shots))
    return fade(np.minimum(shots - low, high - shots) + step, fraction * (high - low))
