"""The source, taken out: its bubble, its phase, its ghost and its pattern.

What is left is the record of a point with no ghost that sends a zero-phase pulse. It lies at the sea
surface, half way between the source and its ghost.
"""

from dataclasses import replace

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Axis
from seafloor.core.interpolate import resample
from seafloor.core.planewaves import Waves, plane_waves
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.core.spectrum import dominant_frequency, power_spectrum, reciprocal
from seafloor.core.taper import edge_taper, ramp
from seafloor.core.wavelet import Signature, Wavelet
from seafloor.methods.gridding.field import Field
from seafloor.methods.location import picking
from seafloor.methods.location.signature import direct_wave
from seafloor.methods.wavefield.deconvolution import OwnBand

NOTCH = 0.02  # of the source's largest amplitude: the gain stops growing where it has less
MOST_GAIN = 3.0  # at a notch of the ghost or the array, over the gain straight down
GRAZING = 0.05  # a cosine, about which the gain for the ghost stops growing
DECAY = 2.0  # nepers over the record
BUBBLE_LAGS = (1.0, 0.8)  # the first in periods, and the last in seconds
PULSE_HALF = 1.5  # periods on either side of a first arrival's centre
NEAR_TRACES = 12
SPAN = 4.0  # s of a far field that is found from the data


def far_field(source: Source, vel: float) -> Signature:
    """What the source and its ghost send straight down, for one whose signature is known."""
    signature = source.signature
    assert isinstance(signature, Signature)
    frequencies = Frequencies(signature.time)
    ghosted = 2j * np.sin(frequencies.omega * source.depth / vel)
    return replace(signature, trace=frequencies.inverse(frequencies.forward(signature.trace) * ghosted))


def far_field_heard(gather: Gather, arrivals: Array, source: Source) -> Signature:
    """From one sensor, whose first arrival has its centre at the times `arrivals`.

    That arrival gives the main pulse's phase. What all the traces' spectra have in common gives the rest:
    the pulse's amplitude at short lags, and at long lags the bubble, which is taken as minimum phase.
    """
    time = gather.time
    period = source.period or 1 / dominant_frequency(gather.traces, time)
    own = Axis(2 * round(SPAN / 2 / time.d), time.d, -round(SPAN / 4 / time.d) * time.d)
    lags = np.fft.fftfreq(own.n, 1 / (own.n * time.d))
    hertz, power = power_spectrum(gather.traces * np.abs(time.values).astype(np.float32), time)
    level = np.interp(np.fft.rfftfreq(own.n, time.d), hertz, np.log(power + NOTCH**2 * power.max()))
    cepstrum = np.fft.irfft(level - level.max())
    is_late = ramp(np.abs(lags) / (BUBBLE_LAGS[0] * period) - 0.5)
    bubble = np.exp(np.fft.rfft(cepstrum * is_late * (lags > 0) * ramp(4 * (1 - lags / BUBBLE_LAGS[1]))))
    size = np.exp(np.fft.rfft(cepstrum * (1 - is_late)).real / 2)

    near = np.argsort(np.where(gather.is_live, arrivals, np.inf), kind="stable")[:NEAR_TRACES]
    wide = picking.windows(gather.traces[near], time, arrivals[near], period)
    late = picking.best_lags(wide, picking.normalised(picking.normalised_stack(wide)), period)[0]
    flat = resample(gather.traces[near], ((arrivals[near] + late)[:, None] + own.values - time.o) / time.d)
    without_bubble = np.fft.irfft(np.fft.rfft(picking.normalised_stack(flat.astype(float))) / bubble)
    is_pulse = np.abs(own.values) <= PULSE_HALF * period
    pulse = np.zeros(own.n)
    pulse[is_pulse] = without_bubble[is_pulse] * edge_taper(own.values[is_pulse], period / 2)
    phase = np.exp(1j * np.angle(np.fft.rfft(pulse)))
    return Signature(np.fft.irfft(size * phase * bubble), replace(own, o=own.o + source.delay))


def shaped(gather: Gather, far: Signature, pulse: Wavelet | OwnBand, keep_level: bool = False) -> Array:
    """With the `pulse` in place of the `far` field. If that has no known size, the data `keep_level`."""
    time = gather.time
    frequencies = Frequencies(time, pad=time.elapsed + far.time.n * far.time.d)
    trace = far.trace / np.abs(far.trace).max()
    have = frequencies.on(far.time).forward(trace)
    if isinstance(pulse, OwnBand):
        pulse = pulse.fitted(np.pad(trace, (0, time.n))[None], Axis(len(trace) + time.n, time.d))
    wanted = pulse.spectrum(frequencies.omega)
    if keep_level:
        wanted *= np.sum(np.abs(have) ** 2) / np.sum(np.abs(have * wanted))
    else:
        wanted /= np.abs(far.trace).max()
    filter = wanted * reciprocal(have, NOTCH * np.abs(have).max())
    return frequencies.inverse(frequencies.forward(gather.traces) * filter.astype(np.complex64))


def as_straight_down(field: Field, sea: Sea, source: Source) -> Field:
    """As if the source sent in every direction what it sends straight down."""
    waves = plane_waves(field.grid, sea.water, DECAY)
    spectra = [waves.spectra(field.gridded)]
    if source.notional:
        point = replace(source, guns=((0.0, 0.0, source.depth),), notional=())
        direct = (direct_wave(field.gridder.grid_offsets, field.time, sea, own) for own in (source, point))
        spectra += [waves.spectra(own.reshape(field.grid.shape)) for own in direct]

    def change(waves: Waves, X: Array, *direct: Array) -> Array:
        # A ghost pair sends sin(phase cosine). One over the cosine is kept apart, so that it stays causal.
        phase = waves.omega.real * source.depth / sea.vel
        cosine = waves.q * sea.vel
        straight = np.sinc(phase / np.pi)
        slanted = np.sinc(phase * cosine.real / np.pi)
        floor = np.maximum(np.abs(straight) / MOST_GAIN, NOTCH)
        notches = 1 + (straight - slanted) * slanted / np.maximum(np.abs(slanted), floor) ** 2
        more = notches * (1 + GRAZING) / (cosine + GRAZING) - 1
        if direct:
            of_array, of_point = direct
            floor = np.abs(of_point) / MOST_GAIN + NOTCH * np.abs(of_point).max(axis=0)
            size = np.maximum(np.abs(of_array), floor) + np.finfo(np.float32).tiny
            pattern = (of_point - of_array) / size * (of_array.conj() / size)
            more += (1 + more) * np.where(waves.evanescent, 0, pattern)
        return X * more

    # Only the change goes by the grid, so that nothing is lost which the grid does not hold.
    return field.with_traces(field.traces + field.from_grid(waves.apply(change, *spectra)).traces)
