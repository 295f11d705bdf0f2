"""What the sea and the instruments do to traces. No method uses this, so none is tested against itself."""

import math

import numpy as np

from seafloor.core.errors import require_not_negative, require_positive
from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis
from seafloor.core.misfit import rms

SPIKE_SIZES = (0.5, 3.0)  # times the gather's peak
SWELL_BAND = (0.5, 3.0)  # Hz
SWELL_SHARE = 0.2  # of the traces
AMBIENT_CORNER = 2.0  # Hz, below which it is white
SHEAR_RESONANCE = 17.0  # Hz, at which a node rocks on the sea bed
SHEAR_DAMPING = 0.25  # of critical
SCHOLTE_BAND = (2.0, 8.0)  # Hz
SCHOLTE_SPEEDS = (420.0, 260.0)  # m/s, at the ends of that band


def delayed(traces: Array, time: Axis, seconds: Array | float) -> Array:
    frequencies = Frequencies(time)
    return frequencies.inverse(frequencies.forward(traces) * frequencies.delay(seconds)).astype(traces.dtype)


def clipped(traces: Array, level: float) -> Array:
    """Held within that fraction of the gather's peak."""
    limit = level * np.abs(traces).max()
    return np.clip(traces, -limit, limit)


def spikes(like: Array, count: int, generator: np.random.Generator) -> Array:
    out = np.zeros_like(like)
    sizes = generator.uniform(*SPIKE_SIZES, count) * generator.choice([-1, 1], count)
    out.flat[generator.choice(like.size, count, replace=False)] = sizes * np.abs(like).max()
    return out


def swell(like: Array, time: Axis, strength: float, generator: np.random.Generator) -> Array:
    """Slow noise on some traces, with `strength` times the gather's rms on each."""
    noise = generator.standard_normal((len(like), 4 * time.n))
    hertz = np.fft.rfftfreq(noise.shape[1], time.d)
    in_band = (hertz >= SWELL_BAND[0]) & (hertz <= SWELL_BAND[1])
    slow = np.fft.irfft(np.fft.rfft(noise) * in_band)[:, : time.n]
    is_hit = generator.random(len(like)) < SWELL_SHARE
    return slow * is_hit[:, None] * (strength * rms(like) / rms(slow))


def tilted(vx: Array, vy: Array, vz: Array, degrees: float, azimuth: float) -> tuple[Array, Array, Array]:
    """What three geophones record if their frame leans by `degrees` towards `azimuth` (radians)."""
    cos = math.cos(math.radians(degrees))
    sin = math.sin(math.radians(degrees))
    towards = math.cos(azimuth) * vx + math.sin(azimuth) * vy
    change = (cos - 1) * towards - sin * vz
    return vx + math.cos(azimuth) * change, vy + math.sin(azimuth) * change, cos * vz + sin * towards


def rocking(horizontal: Array, time: Axis) -> Array:
    """The vertical motion of a node that this horizontal motion rocks. Its gain is 1 at the resonance."""
    frequencies = Frequencies(time, decay=3.0)
    s = 1j * frequencies.omega / (2 * np.pi * SHEAR_RESONANCE)
    response = 2 * SHEAR_DAMPING * s / (s**2 + 2 * SHEAR_DAMPING * s + 1)
    return frequencies.inverse(frequencies.forward(horizontal) * response)


def scholte_waves(like: Array, time: Axis, distances: Array, share: float) -> Array:
    """A slow, dispersed wave along the floor, with that `share` of the gather's energy."""
    frequencies = Frequencies(time, pad=time.elapsed + 2 * distances.max() / min(SCHOLTE_SPEEDS))
    hertz = frequencies.hertz
    low, high = SCHOLTE_BAND
    amplitude = np.sin(np.pi * np.clip((hertz - low) / (high - low), 0, 1))
    slowness = 1 / np.interp(hertz, SCHOLTE_BAND, SCHOLTE_SPEEDS)
    wavelength = max(SCHOLTE_SPEEDS) / low
    times = np.outer(distances, slowness) + 1 / low
    spreading = 1 / np.sqrt(distances + wavelength)[:, None]
    waves = frequencies.inverse(amplitude * spreading * np.exp(-2j * np.pi * hertz * times))
    return waves * (math.sqrt(share) * rms(like) / rms(waves))


def geophone_record(velocity: Array, time: Axis, natural: float, coupling: float | None = None) -> Array:
    """Particle velocity through a geophone of that `natural` frequency, damped at 0.7 of critical.

    `coupling` is the frequency (Hz) at which its case resonates on the sea bed.
    """
    require_positive(geophone=natural, coupling=coupling)
    frequencies = Frequencies(time, decay=3.0)
    s = 1j * frequencies.omega / (2 * np.pi)
    response = s**2 / (s**2 + 1.4 * natural * s + natural**2)
    if coupling:
        response *= (0.5 * coupling * s + coupling**2) / (s**2 + 0.5 * coupling * s + coupling**2)
    return frequencies.inverse(frequencies.forward(velocity) * response)


def low_cut(pressure: Array, time: Axis, corner: float) -> Array:
    """Through a hydrophone, whose charge leaks away below that `corner`, Hz."""
    frequencies = Frequencies(time, decay=3.0)
    s = 1j * frequencies.omega / (2 * np.pi)
    return frequencies.inverse(frequencies.forward(pressure) * s / (s + corner)).astype(pressure.dtype)


def ambient(like: Array, time: Axis, strength: float, generator: np.random.Generator) -> Array:
    """Noise whose amplitude falls as one over the frequency, with `strength` times the gather's rms."""
    spectra = np.fft.rfft(generator.standard_normal(like.shape))
    red = np.fft.irfft(spectra / np.hypot(np.fft.rfftfreq(time.n, time.d), AMBIENT_CORNER), time.n)
    return red * (strength * rms(like) / rms(red))


def with_noise(gather: Array, fraction: float, generator: np.random.Generator) -> Array:
    """The gather plus white noise whose rms is that `fraction` of its own."""
    require_not_negative(noise=fraction)
    return gather + fraction * rms(gather) * generator.standard_normal(gather.shape)
