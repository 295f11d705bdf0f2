"""Windows of data as Gaussian events of unknown power, plus white noise: the powers, and what they predict.

With events a_m of power s_m, a window's data d have the covariance C = sum of s_m a_m a_m^H + s_0 I. Each
power is multiplied, a few times over, by what the data show of its event, |a_m^H C^-1 d|^2, over what the
powers predict, a_m^H C^-1 a_m. That raises the likelihood. The prediction is the sum of s_m a_m a_m^H C^-1 d.

`mixture_vectors` does the same, with many windows side by side in the processor's vectors.
"""

import numpy as np

from seafloor.core.grid import Array

STEPS = 6
STEPS_TO_WHOLE_BAND = 4  # the low frequencies, which are not aliased, are learnt from first
LEAST_NOISE = np.float32(1e-5)  # of the signal's power
LEAST_POWER = np.float32(1e-12)  # so that an event can grow back
TINY = np.float32(1e-30)
_EMPTY_FREQUENCY = 1e-3  # of a window's strongest power
_EMPTY_WINDOW = 1e-10  # of the strongest window's energy


def signal_weights(windows: Array) -> tuple[Array, Array]:
    """How far each [window, frequency] counts in the learning, and the windows that are not empty."""
    power = np.sum(np.abs(windows) ** 2, axis=0)
    energy = power.sum(axis=1)
    weights = power / (power + _EMPTY_FREQUENCY * power.max(axis=1, keepdims=True) + TINY)
    return weights, np.flatnonzero(energy > _EMPTY_WINDOW * energy.max())


def predict(events: Array, windows: Array, prior: Array, learning: Array) -> Array:
    """Spectra [target, window, frequency], from those of `windows` [trace, window, frequency].

    `events` are [frequency, position, event], at the traces and then at the targets. Their powers start
    as `prior`, with the noise's last. They are learnt at the frequencies `learning`, from the first upward.
    """
    count = len(windows)
    weights, live = signal_weights(windows)
    data = windows[:, live].transpose(2, 1, 0).astype(complex)  # [frequency, window, trace]
    powers = np.tile(prior, (len(live), 1))
    for step in range(1, STEPS + 1):
        shown = np.zeros(powers.shape)
        predicted = np.zeros(powers.shape)
        for f in learning[: -(-len(learning) * step // STEPS_TO_WHOLE_BAND)]:
            at_f = _evidence(events[f, :count], powers, data[f])
            shown += weights[live, f, None] * at_f[0]
            predicted += weights[live, f, None] * at_f[1]
        powers = powers * (TINY + shown) / (TINY + predicted)
        powers = LEAST_POWER + powers / powers.sum(axis=1, keepdims=True)
    out = np.zeros((events.shape[1] - count, *windows.shape[1:]), np.complex64)
    for f, here in enumerate(events):
        solved = np.linalg.solve(_covariance(here[:count], powers), data[f, ..., None])[..., 0]
        amplitudes = powers[:, :-1] * (solved @ here[:count].conj())
        out[:, live, f] = here[count:] @ amplitudes.T
    return out


def _covariance(events: Array, powers: Array) -> Array:
    """[window, trace, trace]"""
    signal = (events * powers[:, None, :-1]) @ events.conj().T
    return signal + (LEAST_NOISE + powers[:, -1, None, None]) * np.eye(len(events))


def _evidence(events: Array, powers: Array, data: Array) -> tuple[Array, Array]:
    """What one frequency's data show of each event and of the noise, and what the powers predict."""
    inverse = np.linalg.inv(_covariance(events, powers))
    solved = (inverse @ data[..., None])[..., 0]
    level = np.abs(np.sum(solved * data.conj(), axis=1).real) / len(events)  # the powers leave the scale free
    shown = np.column_stack([np.abs(solved @ events.conj()) ** 2, np.sum(np.abs(solved) ** 2, axis=1)])
    of_events = np.sum(events.conj() * (inverse @ events), axis=1).real
    of_noise = np.trace(inverse, axis1=1, axis2=2).real
    return shown / (TINY + level[:, None]), np.column_stack([of_events, of_noise])
