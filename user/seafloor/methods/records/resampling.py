"""A stretch of a continuous record, moved to another time axis and freed of its instrument's response."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from seafloor.core import fft
from seafloor.core.grid import Array, Axis
from seafloor.core.spectrum import reciprocal
from seafloor.core.taper import ramp

PASSED = 0.8  # of the lower Nyquist frequency, if the sampling changes or a response is taken out
WATER_LEVEL = 3e-3  # of the response's largest value
CONTINUED = 4.0  # s by which each end is mirrored and faded
FINEST_RATIO = 1000  # the largest denominator of one interval over the other


def resampled(
    samples: Array, own: Axis, time: Axis, response: Callable[[Array], Array] | None
) -> tuple[slice, Array]:
    """The samples of `time` that it covers, and its values there, less their mean."""
    first = max(math.ceil((own.o - time.o) / time.d - 1e-3), 0)
    stop = min(math.floor((own.last - time.o) / time.d + 1e-3) + 1, time.n)
    if stop <= first:
        return slice(0, 0), np.zeros(0, np.float32)
    more = round(CONTINUED / own.d)
    padded = np.pad((samples - samples.mean()).astype(np.float32), more, "reflect", reflect_type="odd")
    fading = ramp(np.arange(more) / more)
    padded[:more] *= fading
    padded[-more:] *= fading[::-1]
    ratio = Fraction(time.d / own.d).limit_denominator(FINEST_RATIO)
    multiple = fft.fast_length(len(padded) / ratio.numerator)
    spectrum = np.fft.rfft(padded, multiple * ratio.numerator)
    hertz = np.fft.rfftfreq(multiple * ratio.numerator, own.d)
    later = time.o + first * time.d - (own.o - more * own.d)
    whole, fraction = divmod(later / time.d, 1)
    spectrum *= np.exp(2j * np.pi * (fraction * time.d * hertz).astype(np.float32))
    nyquist = 0.5 / max(own.d, time.d)
    if ratio != 1:
        spectrum *= ramp((1 - hertz / nyquist) / (1 - PASSED))
    if response:
        values = response(hertz)
        # Towards Nyquist the recorder's own filter has left nothing to bring back.
        usual = np.abs(values[hertz <= PASSED * nyquist]).max()
        is_cut = hertz > PASSED * 0.5 / own.d
        values[is_cut] *= np.maximum(
            np.abs(values[~is_cut][-1]) / (np.abs(values[is_cut]) + 1e-30 * usual), 1
        )
        spectrum *= reciprocal(values, WATER_LEVEL * usual)
    moved = np.fft.irfft(spectrum, multiple * ratio.denominator) / np.float32(ratio)
    return slice(first, stop), moved[int(whole) : int(whole) + stop - first]
