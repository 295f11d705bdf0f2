"""Noise that only one of two fields has, turned down where in time and frequency the other shows it."""

import numpy as np

from seafloor.core.bands import Bands, local_power, local_product
from seafloor.core.grid import Array, Axis, Water
from seafloor.core.misfit import energy
from seafloor.core.spectrum import noise_level

SPACING = 0.16  # of the peak frequency: from one band to the next
HIGHEST = 2.0  # times the peak frequency, for a geophone's noise
SMOOTHING = 7  # samples of a band's envelope
ALLOWED = 4.0  # times the other field's power, which interference alone reaches at times
NOISY_SHARE = 0.05  # of a band's samples that must exceed that, for the band to be touched at all
BESIDE = 2  # bands on each side, together with which it must do so too
FAINTEST = 1e-4  # of a geophone's energy: less noise is not worth the harm to its near field
LONG_SMOOTHING = 17  # samples, for a correlation
QUIET_SHARE = 0.15  # of a band's samples, whose power is about half that of the noise
STRONG = 1e-4  # of the largest power: a multiple above this is real, even where a primary cancels it
LOUDEST_NOISE = 1e-3  # likewise: a record may have no quiet part at all
NOISY_BELOW = 0.4  # of the peak frequency: there the geophone's noise can make a strong prediction
NO_NOISE = 5e-6  # of the peak: so clean a record has none to turn down, and its faint multiples are real
EMPTY_BAND = 1e-8  # of the predicted energy
NEAR_NOISE = 16.0  # times that power


def without_geophone_noise(vz: Array, p: Array, time: Axis, water: Water, peak: float) -> Array:
    """`vz` without shear, Scholte waves and lifted noise. `peak` is the dominant frequency, Hz.

    A wave that travels in the water has rho vel |vz| = |p| cos(angle). A true interface wave has more vz
    than that, and so it goes too: it is neither upgoing nor downgoing.
    """
    scale = float(np.abs(p).max()) or 1.0
    gain = water.rho * water.vel / scale
    bands = Bands(time, SPACING * peak)
    heard = list(zip(bands.sample(vz * gain), bands.sample(p / scale), strict=True))
    least = FAINTEST * sum(np.sum(np.abs(velocity) ** 2) for velocity, _ in heard)
    noisy = []
    for band, (velocity, pressure) in enumerate(heard[: round(HIGHEST / SPACING)]):
        lost = 1 - _within(local_power(velocity, SMOOTHING), pressure)
        is_worth_it = np.mean(lost > 0) > NOISY_SHARE and np.sum(np.abs(velocity * lost) ** 2) > least
        if is_worth_it and _exceeds_overall(heard[max(band - BESIDE, 0) : band + BESIDE + 1]):
            noisy.append(band)
    if not noisy:
        return vz
    return (
        bands.thinned(vz * gain, p / scale, noisy, lambda _, V, P: _within(local_power(V, SMOOTHING), P))
        / gain
    )


def _exceeds_overall(bands: list[tuple[Array, Array]]) -> bool:
    """Of envelopes of vz and p. Where the water rings, p has a notch at each peak of vz: that is no noise."""
    powers = np.array([[local_power(own, SMOOTHING) for own in pair] for pair in bands], float)
    levels = powers[:, 1:].mean(axis=(2, 3), keepdims=True)  # of p in each band
    velocity, pressure = np.sum(powers / levels, axis=0)
    return bool(np.mean(velocity > ALLOWED * pressure) > NOISY_SHARE)


def without_prediction_noise(multiples: Array, recorded: Array, time: Axis, peak: float) -> Array:
    """Predicted `multiples` without the noise that the division has made and focused on the node.

    They may not be far louder than the record. Where that is near its own noise, only the share of them that
    it correlates with is kept.
    """
    scale = float(np.abs(recorded).max()) or 1.0
    recorded = recorded / scale
    if noise_level(recorded, time) < NO_NOISE:
        return multiples
    bands = Bands(time, SPACING * peak)
    powers = [local_power(envelope, SMOOTHING) for envelope in bands.sample(recorded[recorded.any(axis=1)])]
    noise = [np.quantile(power, QUIET_SHARE) for power in powers]
    largest = max(power.max() for power in powers)

    def kept(band: int, M: Array, U: Array) -> Array:
        shared = local_product(U, M, LONG_SMOOTHING) / local_power(M, LONG_SMOOTHING)
        power = local_power(U, LONG_SMOOTHING)
        is_quiet = power < min(NEAR_NOISE * noise[band], LOUDEST_NOISE * largest)
        own_power = local_power(M, SMOOTHING)
        share = _within(own_power, U)
        if band * SPACING > NOISY_BELOW:
            share[own_power > STRONG * largest] = 1
        return np.clip(shared, 0, 1, out=share, where=is_quiet)

    predicted = [energy(np.abs(envelope)) for envelope in bands.sample(multiples)]
    filled = [band for band, own in enumerate(predicted) if own > EMPTY_BAND * sum(predicted)]
    return bands.thinned(multiples / scale, recorded, filled, kept) * scale


def _within(power: Array, bound: Array) -> Array:
    """1 where the envelope `bound` allows that local `power`, and falling fast beyond."""
    allowed = ALLOWED * local_power(bound, SMOOTHING)
    return (allowed / np.maximum(power, allowed)) ** 2
