"""Sums of plane waves into a gather, exact however coarsely the gather is sampled."""

import math
from functools import cached_property

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis, Grid
from seafloor.core.hankel import bessel, bessel_series, real_product
from seafloor.core.interpolate import windowed_sinc
from seafloor.core.limits import require_memory
from seafloor.core.scratch import remembered
from seafloor.core.threads import blocks
from seafloor.core.wavelet import Wavelet


class FineTime:
    """Frequencies for modelling on `time`: from the wavelet's onset, and up to its highest."""

    def __init__(self, time: Axis, wavelet: Wavelet, decay: float = 4.0, pad: float = 1.5) -> None:
        wavelet.check(time)
        self._step = math.ceil(2 * wavelet.fmax * time.d)
        lead = max(0, math.ceil((time.o - wavelet.onset) / time.d))
        self._first = lead * self._step
        fine = Axis((time.n + lead) * self._step, time.d / self._step, time.o - lead * time.d)
        self.duration = fine.n * fine.d
        self.frequencies = Frequencies(fine, decay, pad * self.duration, wavelet.fmax)
        self.omega = self.frequencies.omega

    def traces(self, spectra: Array) -> Array:
        fine = self.frequencies.inverse(spectra)
        return np.ascontiguousarray(fine[..., self._first :: self._step])


class Synthesis:
    """The discrete wavenumber sum, for a line source or a point source.

    It places copies of the source `quiet` metres beyond the farthest trace. Fields depend on the
    magnitude of the wavenumber alone, so they are summed at the distinct `radii` and then spread.
    """

    def __init__(self, grid: Grid, kmax: float, quiet: float) -> None:
        distance = np.abs(grid.distance)
        self.radii, self._index = np.unique(distance.round(9), return_inverse=True)
        self._step = 0.5 * np.pi / kmax  # twice as fine as the shortest wave needs
        self._tabulated = self.radii[-1] / self._step + 32 < len(self.radii) / 2
        if self._tabulated:
            self.radii = self._step * np.arange(-8, self.radii[-1] / self._step + 9)
        self._point = grid.cylindrical or len(grid.space) == 2
        period = distance.max() + max(quiet, distance.max())
        self.count = math.ceil(kmax * period / (2 * np.pi)) + 2
        require_memory(
            40.0 * self.count * len(self.radii),
            f"a sum over {self.count:,} wavenumbers",
            "shorten the record or the line, or lift the source off the floor",
        )
        self._period = period
        self._matrix = remembered(self._build)

    @cached_property
    def _nodes(self) -> tuple[Array, Array]:
        # A cylinder's wall echoes after 2 radius - r, so half the period is radius enough.
        if self._point:
            radius = self._period / 2 + self._step * 8
            k, weights = bessel_series(radius, self.count * 2 * np.pi / self._period)
            return k, weights / (2 * np.pi)
        index = np.arange(self.count)
        return 2 * np.pi / self._period * index, np.where(index, 2.0, 1.0) / self._period

    @property
    def k(self) -> Array:
        return self._nodes[0]

    def _build(self, odd: bool) -> Array:
        argument = np.outer(self.radii, self.k)
        shape = bessel(argument, odd) if self._point else (np.sin if odd else np.cos)(argument)
        return shape * self._nodes[1]

    def sum(self, waves: Array, odd: bool) -> Array:
        """Spectra at `radii` from `waves` at the first wavenumbers; the rest are zero."""
        spectra = real_product(self._matrix(odd)[:, : len(waves)], waves)
        return -1j * spectra if odd else spectra

    def on_grid(self, traces: Array, grid: Grid) -> Array:
        """The gather, from traces at `radii`."""
        distance = np.abs(grid.distance)
        if self._tabulated:
            out = np.empty((distance.size, grid.time.n), traces.dtype)
            for rows in blocks(distance.size, 512):
                apart = (distance.reshape(-1, 1)[rows] - self.radii) / self._step
                out[rows] = windowed_sinc(apart, 8, 12.0).astype(traces.dtype) @ traces
            return out.reshape(grid.shape)
        return traces[self._index.reshape(distance.shape)]


def x_component(radial: Array, grid: Grid) -> Array:
    """Turn a field that points away from the source into its x component, in place."""
    radial *= (grid.space[0].values / np.maximum(np.abs(grid.distance), 1e-12))[..., None]
    return radial
