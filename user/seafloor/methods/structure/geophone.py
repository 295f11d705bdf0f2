"""A geophone over structure: Soubaras' calibration, with the floor's real shape.

Over layers the sea surface sends down -Z U, so after the direct wave D + Z U holds only its bubble. Here the
round trip Z goes by way of the real floor. That is exact for what the floor reflects at the node, whatever
its coefficient. For deeper reflections it holds only near the node, so only the near shots count.
"""

from dataclasses import replace

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis
from seafloor.core.wavelet import Signature
from seafloor.methods.location.signature import direct_wave
from seafloor.methods.structure.direct import STEEP, before_echo, near, round_trip, signature_in
from seafloor.methods.structure.fitting import misfit_weights
from seafloor.methods.structure.patch import Patch
from seafloor.methods.structure.response import Response
from seafloor.methods.wavefield.geophone import fit_weight

CORNERS = (0.06, 2.5)  # times the dominant frequency, of the filters that mend a spectrum
FILTERS = 5
DAMPINGS = (0, 1e-10, 1e-10, 1e-4, 1e-4)  # of each: the last two are only for a geophone's coupling
USUAL_REFLECTION = 0.25  # of a floor, until the echo has shown its own
ECHO_REACH = 1.2  # depths, within which the echo is fitted
DIRECT_REACH = 2.0  # and the direct wave
ROUNDS = 3  # in which what fits worst loses weight


def through(traces: Array, time: Axis, period: float, mix: Array) -> Array:
    """Through a `mix` of five gentle, causal filters, of which the first is none. It may be [mix, filter]."""
    frequencies = Frequencies(time, decay=4.0)
    mixed = mix @ responses(1j * frequencies.omega * period / (2 * np.pi))
    mixed = mixed.reshape(*mix.shape[:-1], *[1] * (traces.ndim - 1), -1).astype(np.complex64)
    return frequencies.inverse(frequencies.forward(traces.astype(np.float32)) * mixed)


def responses(s: Array | complex) -> Array:
    """Of those filters, where `s` is i times the frequency over the dominant one."""
    low = CORNERS[0] / (s + CORNERS[0])
    high = s / (s + CORNERS[1])
    return np.array([np.ones_like(s), low, low**2, high, high**2])


def roughly_calibrated(patch: Patch) -> Patch:
    """As if the floor were a usual one."""
    return _matched(patch, patch.p * (1 - USUAL_REFLECTION) / (1 + USUAL_REFLECTION), STEEP)


def calibrated_by_signature(patch: Patch, signature: Signature) -> Patch:
    """So that until the first echo D is the direct wave of that `signature`."""
    patch = patch.with_signature(signature)
    return _matched(patch, 2 * patch.direct - patch.p, DIRECT_REACH)


def calibrated_by_echo(patch: Patch, response: Response) -> Patch:
    echo = round_trip(patch, response)
    rows = near(patch, ECHO_REACH)

    def without_direct(traces: Array) -> Array:
        source = patch.with_signature(signature_in(patch, traces, ECHO_REACH)).source
        return traces[rows] - direct_wave(patch.offsets[rows], patch.time, patch.sea, source)

    # 2 (D + Z U) = (1 + Z) P + (1 - Z) (D - U)
    filtered = through(patch.as_pressure(patch.z), patch.time, patch.period, np.eye(FILTERS))
    columns = np.array([without_direct(own - echo(own)) for own in filtered])
    wanted = -without_direct(patch.p + echo(patch.p))
    usual = misfit_weights(patch)[rows]
    twice_up = patch.p - np.tensordot(_mix(columns * usual, wanted * usual), filtered, 1)

    # The floor's depth is not known as well as this needs, so a change of it is fitted too.
    by_depth = echo(twice_up, response.window(patch).per_metre_deeper)
    columns = np.array([*columns, without_direct(by_depth)])
    weights = usual
    for _ in range(ROUNDS):
        mix = _mix(columns * weights, wanted * weights)
        left = (np.tensordot(mix, columns, 1) - wanted) * usual
        weights = usual * fit_weight(left, patch.period / patch.dt)
    return _filtered(patch, mix[:FILTERS])


def _matched(patch: Patch, wanted: Array, reach: float) -> Patch:
    """With D - U as it is `wanted` before the first echo, within so many depths."""
    rows = near(patch, reach)
    weights = before_echo(patch)[rows]
    columns = through(patch.as_pressure(patch.z)[rows], patch.time, patch.period, np.eye(FILTERS))
    return _filtered(patch, _mix(columns * weights, wanted[rows] * weights))


def _mix(columns: Array, wanted: Array) -> Array:
    """Of the `columns` that comes nearest to what is `wanted`. The filters' columns come first."""
    columns = columns.reshape(len(columns), -1).astype(float)
    normal = columns @ columns.T
    dampings = np.pad(DAMPINGS, (0, len(columns) - FILTERS))
    return np.linalg.solve(normal + normal[0, 0] * np.diag(dampings), columns @ wanted.ravel())


def _filtered(patch: Patch, mix: Array) -> Patch:
    return replace(patch, vz=through(patch.z, patch.time, patch.period, mix), mix=mix)
