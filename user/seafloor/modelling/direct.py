"""The direct wave in the water, in closed form.

A sum over wavenumbers would not converge where the source and the receiver are at nearly one depth.
"""

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Array, Grid, Water
from seafloor.core.planewaves import Waves
from seafloor.core.wavelet import Wavelet
from seafloor.modelling.synthesis import FineTime


def direct_wave(grid: Grid, water: Water, wavelet: Wavelet, zs: float, zr: float, ghost: bool) -> Array:
    """The pressure on `grid` at depth `zr` from a source at `zs`, with or without its ghost."""
    time = FineTime(grid.time, wavelet)
    spectra = _greens_function(grid, water, time.omega, abs(zr - zs))
    if ghost:
        spectra -= _greens_function(grid, water, time.omega, zr + zs)
    spectra *= wavelet.spectrum(time.omega)
    return time.traces(spectra.astype(np.complex64))


def _greens_function(grid: Grid, water: Water, omega: Array, height: float) -> Array:
    if grid.domain == "taup":
        return Waves(omega, grid.distance[..., None], water).direct(0.0, height, ghost=False)
    distance = np.hypot(grid.distance, height)[..., None]
    require(distance.min() > 0, "a receiver lies on the source; make zr differ from zs")
    phase = omega * distance / water.vel
    if grid.cylindrical or len(grid.space) == 2:
        return np.exp(-1j * phase) / (4 * np.pi * distance)
    from scipy.special import hankel2

    return -0.25j * hankel2(0, phase)
