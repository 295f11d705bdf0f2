"""One node's multiples, given R.

    M = -R U + r (D - S + R D)

The bracket is what R has missed of the multiples in D, which were recorded. r is what lies just below the
node, by which those come into U. So the first term need only be right for what comes from deeper down.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from seafloor.core.descent import Vector, conjugate_gradients
from seafloor.core.geometry import lengths
from seafloor.core.grid import Array
from seafloor.core.misfit import energy, ratio_db
from seafloor.core.taper import ramp
from seafloor.methods.location.echo import first_breaks
from seafloor.methods.structure.direct import PULSE
from seafloor.methods.structure.fitting import misfit_weights
from seafloor.methods.structure.patch import Patch
from seafloor.methods.structure.response import Response, lags_of
from seafloor.methods.structure.window import Window

LAGS = (-0.5, 1.3)  # periods over which r acts
STEPS = 20
SPLIT_ERROR = 0.05  # what splitting the direct wave loses, against what R misses of an echo as strong
LEAST_LIGHT = 0.02  # of the best lit angle's
WEIGHED_OVER = 0.4  # periods over which those two are compared
MATCHED_OVER = 1.0  # periods over which the multiples' gain and phase are mended
CAUTION = 2.0  # that is half believed where they have so many times the primaries' power
TINY = np.finfo(np.float32).tiny
ONSET_LEVEL = 0.03  # of a trace's peak
HEAD_WAVE_ECHO = 1.5  # crossings of the water, in time, by which a first arrival's echo follows it at least
ONE_GUN = (-22.0, -16.0)  # dB: the direct wave is trusted up to the first misfit, and not past the second
DIRECT_REACH = 1.0  # depths, over which that is measured


class Multiples(NamedTuple):
    """On a patch: the `multiples`, and weights that open when the first of them `has_begun`.

    `gain_db` is the misfit of R against that of layers, which send U back down unchanged. `direct_db` is
    that of the direct wave. Against U, `echo_db` is all that R has missed of D, and `error_db` about what
    that leaves in the multiples where R was fitted. Dense nodes add what they have found `by_neighbours`.
    """

    patch: Patch
    multiples: Array
    has_begun: Array
    gain_db: float
    direct_db: float
    echo_db: float
    error_db: float
    by_neighbours: Array | None = None


def multiples_of(patch: Patch, response: Response) -> Multiples:
    window = response.window(patch)
    up = patch.p - patch.down
    U = window.waves(up)
    D = window.waves(patch.down)
    echoes = patch.down - patch.direct
    since_pulse = patch.since(patch.depth)
    has_begun = after_first_echo(patch, response.floor)
    returned = window.traces(response.times(D, window)) * has_begun
    reflection = _reflection_at_the_node(patch, window, up, D)

    # Where the direct wave outweighs the echoes, (1 + R) P - S is the better answer. It needs no angles,
    # which a rough floor mixes; but it needs a true S.
    is_near = lengths(patch.offsets) < DIRECT_REACH * patch.depth
    is_pulse = (np.abs(since_pulse) < PULSE) & is_near[..., None]
    misfit = ratio_db(energy(echoes[is_pulse]), energy(patch.direct[is_pulse])) if is_pulse.any() else 0.0
    trust = np.float32(np.interp(misfit, ONE_GUN, (1, 0)))
    early = SPLIT_ERROR * _averaged(patch, patch.direct**2, WEIGHED_OVER)
    by_pressure = early / (early + _averaged(patch, returned**2, WEIGHED_OVER) + TINY)
    by_pressure = np.maximum(by_pressure, 1 - has_begun)
    missed = (echoes + returned) * (1 - by_pressure)
    multiples = window.traces(reflection * window.waves(missed) - response.times(U, window)) * has_begun
    multiples -= (echoes + returned) * by_pressure * trust
    multiples += _mismatch(patch, up - multiples, multiples) * has_begun

    weights = misfit_weights(patch)
    over_layers = echoes + window.traces(U * window.travel(2 * patch.depth))
    gain = ratio_db(energy(missed * weights), energy(over_layers * weights))

    # R errs on U - r D, which is all that it is needed for, as much as it does on D.
    deeper = up - window.traces(reflection * D)
    spreading = np.maximum(patch.time.values, 0)
    error = energy(missed * (weights > 0)) * energy(deeper * spreading) / energy(patch.down * spreading)
    echo = ratio_db(energy(missed), energy(up))
    return Multiples(patch, multiples, has_begun, gain, misfit, echo, ratio_db(error, energy(up)))


def _mismatch(patch: Patch, primaries: Array, multiples: Array) -> Array:
    """What the `primaries` still hold of the `multiples`, by a gain and a phase that change slowly.

    Only where the multiples are far the stronger is that believed, or it would eat primaries.
    """
    from scipy.signal import hilbert  # it is slow to load

    left, predicted = hilbert(primaries), hilbert(multiples)
    power = _averaged(patch, np.abs(predicted) ** 2 + CAUTION * np.abs(left) ** 2, MATCHED_OVER)
    gain = _averaged(patch, left * predicted.conj(), MATCHED_OVER) / (power + TINY)
    return (gain * predicted).real


def _averaged(patch: Patch, values: Array, periods: float) -> Array:
    """Over so many periods, and as many wavelengths."""
    duration = periods * patch.period
    points = duration * patch.vel / patch.step
    return gaussian_filter(values, (points, points, duration / patch.dt))


def after_first_echo(patch: Patch, floor: Array) -> Array:
    """Weights that open when the surface can first have sent anything down to the node.

    For each shot that is by the shallowest part of the `floor` that is not much farther off than the shot.
    """
    distances = lengths(patch.offsets)
    outward = np.argsort(distances, axis=None)
    so_far = np.minimum.accumulate(floor.ravel()[outward])
    shallowest = np.interp(distances + patch.depth, distances.ravel()[outward], so_far)
    onsets = patch.time.values[first_breaks(patch.p, ONSET_LEVEL)] + HEAD_WAVE_ECHO * shallowest / patch.vel
    of_first_arrival = (patch.time.values - onsets[..., None]) / patch.period
    of_direct_wave = patch.since(patch.depth + 2 * shallowest) + PULSE
    return ramp(np.maximum(of_direct_wave, of_first_arrival) + 1).astype(np.float32)


def _reflection_at_the_node(patch: Patch, window: Window, up: Array, down: Array) -> Array:
    """For each plane wave, from U = r D. It may differ from side to side."""
    lags = lags_of(patch.period, patch.fmax, LAGS)
    weights = (patch.cover[..., None] * patch.time.values) ** 2
    sides = {str(number): side for number, side in enumerate([np.ones(1, np.float32), *window.headings])}

    def reflection(tables: Vector) -> Array:
        return np.asarray(sum(window.reflection(tables[name], lags) * side for name, side in sides.items()))

    def pull(traces: Array) -> Vector:
        products = window.traces_adjoint(traces * weights) * down.conj()
        return {name: window.reflection_adjoint(products * side, lags) for name, side in sides.items()}

    light = window.reflection_adjoint(np.abs(down) ** 2 + 0j, np.zeros(1))
    light += LEAST_LIGHT * light.max()
    tables, _ = conjugate_gradients(
        lambda tables: pull(window.traces(reflection(tables) * down)),
        pull(up),
        lambda vector: {name: own / light for name, own in vector.items()},
        STEPS,
    )
    return reflection(tables)
