"""Mains hum: steady tones at 50 or 60 Hz and their harmonics, each trace with its own size and phase."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seafloor.core.grid import Array, Axis

MAINS = (50.0, 60.0)  # Hz
HARMONICS = 5
WANDER = 0.02  # of its frequency: a ship's generator is not steady
BESIDE = 12  # frequencies on each side, which show the background
CLEAR = 30.0  # times the background's power
CLIP = 3.0  # times a trace's usual sample: so its arrivals do not hide a faint tone
STEPS = 4
SMOOTHING = 0.1  # s over which the signal's power is measured
STEADY = 0.3  # of a tone's size: the most by which it may differ between the halves of the record


def find_hum(traces: Array, time: Axis) -> tuple[Array, Array]:
    """The rows that have hum, and the hum in each."""
    level = CLIP * np.median(np.abs(traces[:, ::3]), axis=1, keepdims=True)
    power = np.abs(fft.rfft(np.clip(traces, -level, level) * np.hanning(time.n).astype(traces.dtype))) ** 2
    hertz = np.fft.rfftfreq(time.n, time.d)
    found: dict[int, Array] = {}
    for mains in np.unique(np.outer(MAINS, np.arange(1, HARMONICS + 1))):
        bins = np.flatnonzero(np.abs(hertz[:-1] - mains) <= WANDER * mains + hertz[1] / 2)
        if not bins.size:
            continue
        background = np.median(power[:, max(bins[0] - BESIDE, 0) : bins[-1] + BESIDE + 1], axis=1)
        rows = np.flatnonzero(power[:, bins].max(axis=1) > CLEAR * background)
        if rows.size:  # the traces share the generator, so one that shows it speaks for the rest
            first_guess = float(np.median(hertz[bins[np.argmax(power[rows][:, bins], axis=1)]]))
            left = traces.astype(float)
            for row, hum in found.items():
                left[row] -= hum
            if _tones(left[rows], time, first_guess)[1].mean() > 0.5:
                tones, is_steady = _tones(left, time, first_guess)
                found |= {row: found.get(row, 0) + tones[row] for row in np.flatnonzero(is_steady).tolist()}
    return np.array(list(found), int), np.array(list(found.values())).reshape(-1, time.n)


def _tones(traces: Array, time: Axis, first_guess: float) -> tuple[Array, Array]:
    """The tone near that frequency in each trace, fitted where its signal is weak; and if that is steady."""
    t = time.values - time.values.mean()
    omega = np.full((len(traces), 1), 2 * np.pi * first_guess)
    tones = np.zeros_like(traces)
    for _ in range(STEPS):
        power = np.abs(uniform_filter1d((traces - tones) ** 2, max(round(SMOOTHING / time.d), 3)))
        weights = (traces != 0) / (power + np.quantile(power, 0.2, axis=1, keepdims=True) + 1e-30)
        wave = np.exp(1j * omega * t)
        steady, drifting = _amplitudes(traces, [wave, wave * t], weights)
        tones = ((steady + drifting * t) * wave).real
        step = (drifting * steady.conj()).imag / (np.abs(steady) ** 2 + 1e-30)
        omega += np.clip(step, -np.pi / time.elapsed, np.pi / time.elapsed)
    wave = np.exp(1j * omega * t)
    is_early = np.cumsum(weights, axis=1) < weights.sum(axis=1, keepdims=True) / 2
    whole, early, late = (_amplitudes(traces, [wave], weights * part)[0] for part in (1, is_early, ~is_early))
    tones = (whole * wave).real
    # Its frequency was free, so a tone made of noise has one phase too, but it explains little.
    explains = np.sum(weights * tones**2, axis=1) > CLEAR * np.mean(weights * (traces - tones) ** 2, axis=1)
    return tones, explains & (np.abs(early - late) < STEADY * np.abs(whole))[:, 0]


def _amplitudes(traces: Array, waves: list[Array], weights: Array) -> Array:
    """[wave, trace, 1]: the complex amplitudes with which the real parts of the `waves` sum to the traces."""
    basis = np.stack([part for wave in waves for part in (wave.real, -wave.imag)], axis=1)
    weighted = basis * weights[:, None]
    found = np.linalg.pinv(weighted @ basis.swapaxes(1, 2)) @ (weighted @ traces[..., None])
    return (found[:, ::2] + 1j * found[:, 1::2]).swapaxes(0, 1)
