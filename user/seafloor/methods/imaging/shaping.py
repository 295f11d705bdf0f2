"""Traces made ready for the Kirchhoff sum: shaped, low-passed against its aliasing, and finely sampled."""

import math

import numpy as np

from seafloor.core import fft
from seafloor.core.fourier import Frequencies
from seafloor.core.geometry import Gather
from seafloor.core.grid import Array
from seafloor.core.spectrum import band, reciprocal
from seafloor.core.taper import ramp
from seafloor.methods.imaging.acquisition import Acquisition
from seafloor.methods.imaging.summation import COPIES, Traces

BAND_LEVEL_DB = -40.0
SAMPLES_IN_A_PERIOD = 12  # at the top of that band
GHOST_FLOOR = 0.03  # of the division by the source ghost, whose peaks are 2
ALIAS_TAPER = 0.3  # of the frequency at which a ray aliases
PAD = 0.3  # of the record, for the filters' tails


class Shaping:
    """For `traces` like these, from shots `step` apart in water of speed `vel`, on a line or `over_area`."""

    def __init__(
        self, gather: Gather, step: float, vel: float, acquisition: Acquisition, over_area: bool
    ) -> None:
        traces = gather.traces
        time = gather.time
        self._time = time
        self._vel = vel
        self._over_area = over_area
        self._acquisition = acquisition
        highest = max(band(traces, time, BAND_LEVEL_DB)[1], 1.0)
        self._finer = max(1, math.ceil(SAMPLES_IN_A_PERIOD * highest * time.d))
        self._frequencies = frequencies = Frequencies(time, pad=PAD * time.n * time.d)
        omega = frequencies.omega.real
        shaping = (2 / vel * omega).astype(complex)
        if acquisition.is_deconvolved:
            shaping = np.where(omega > 0, -1j, 0)
        elif acquisition.ghost:
            shaping *= reciprocal(
                2j * np.sin(omega * np.median(gather.geometry.sources[:, 2]) / vel), GHOST_FLOOR
            )
        if over_area:  # the sum across the line turns the phase as much again as that along it
            shaping *= -1j
        shaping *= np.exp(1j * omega * time.o) * math.sqrt(self._finer / frequencies.n) / time.d
        self._filters = (shaping * _low_passes(frequencies.hertz, vel / (2 * step), highest)).astype(
            np.complex64
        )

    def __call__(self, traces: Array, weights: Array) -> Traces:
        """Their sum is zero-phase. `weights` are the length or the area that each stands for."""
        time = self._time
        acquisition = self._acquisition
        spectra = self._frequencies.forward((traces * weights[:, None]).astype(np.float32))
        copies = fft.irfft(spectra[:, None] * self._filters, self._frequencies.n * self._finer)
        copies = np.ascontiguousarray(copies[..., : time.n * self._finer + 1])
        copies[..., :1] = 0  # times outside the record are held at its ends
        copies[..., -2:] = 0
        rate = self._finer / time.d
        # A ghost, like the missing 1 / q, brings the cosine at the shot along with it.
        oblique = not (acquisition.is_deconvolved or acquisition.ghost)
        return Traces(copies, (acquisition.t0 - time.o) * rate, rate, self._vel, oblique, self._over_area)


def _low_passes(hertz: Array, level_ray_limit: float, highest: float) -> Array:
    """[copy, frequency]. A ray of slowness p aliases above 1 / (2 p dx).

    Copy n serves rays up to (n + 1) / COPIES of 1 / vel. Those that need no filter share the first.
    """
    limits = level_ray_limit * COPIES / np.arange(1, COPIES + 1)
    count = min(1 + len(limits[limits < highest]), COPIES)
    cuts = np.append(np.inf, limits[COPIES + 1 - count :])[:, None]
    return ramp(0.5 + (1 - hertz / cuts) / ALIAS_TAPER)
