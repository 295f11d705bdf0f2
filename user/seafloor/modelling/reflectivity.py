"""The response of a stack of elastic and fluid layers to plane waves from the water.

This is Kennett's recursion, from the half-space up, with one change: what crosses each interface
is the impedance matrix Y, in (-sxz, -szz) = Y (vx, vz). Y is continuous between solids, and a
fluid is just Y = [[0, 0], [0, y]], so every kind of contact is the same step. Only exponentials
that decay appear, so thick layers and evanescent waves are stable.
"""

import math

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.native.compiler import helper, inline, kernel
from seafloor.core.planewaves import Waves
from seafloor.modelling.earth import complex_speed

Matrix = tuple[complex, complex, complex, complex]  # 2 x 2, by rows

_CHUNK = 64  # slownesses taken through the stack together
_UNHEARD = 30.0  # nepers of two-way decay, below which layers are left out


def floor_response(waves: Waves, table: Array, fref: float) -> tuple[Array, Array]:
    """R, and vx just below the floor, for unit downgoing pressure. Both are [slowness, frequency]."""
    thickness, vp, vs, rho, qp, qs = np.ascontiguousarray(table.T)
    alpha = complex_speed(vp, qp, waves.omega, fref).T.copy()
    beta = complex_speed(vs, qs, waves.omega, fref).T.copy()
    p = np.array(np.broadcast_to(waves.p, (len(waves.p), len(waves.omega))).T, complex, order="C")
    floor = np.empty_like(p)
    tilt = np.empty_like(p)
    _recurse(waves.omega, p, thickness, rho, alpha, beta, floor, tilt)
    total = floor.T + waves.impedance
    return (floor.T - waves.impedance) / total, 2 * tilt.T / total


@inline
def _over(z: complex) -> complex:
    """1 / z, without the branches that would stop a loop from vectorising."""
    scale = 1.0 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)


@inline
def _root(square: complex) -> complex:
    """A vertical slowness from its square: in the fourth quadrant, and never quite zero."""
    real = square.real + 1e-20
    major = math.sqrt((math.sqrt(real * real + square.imag * square.imag) + abs(real)) / 2)
    minor = abs(square.imag) / (2 * major)
    return complex(major if real > 0 else minor, -minor if real > 0 else -major)


@inline
def _delay(phase: complex) -> complex:
    """exp(-i phase) for a decaying wave, as a series and six squarings; libm does not vectorise."""
    turn = phase.real - 2 * math.pi * np.rint(phase.real / (2 * math.pi))
    z = complex(max(phase.imag, -40.0) / 64, -turn / 64)
    tail = 1 / 24 + z * (1 / 120 + z * (1 / 720 + z * (1 / 5040)))
    power = 1 + z * (1 + z * (1 / 2 + z * (1 / 6 + z * tail)))
    for _ in range(6):
        power = power * power
    return power


@inline
def _times(a: Matrix, b: Matrix) -> Matrix:
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


@inline
def _plus(a: Matrix, b: Matrix, sign: float) -> Matrix:
    return a[0] + sign * b[0], a[1] + sign * b[1], a[2] + sign * b[2], a[3] + sign * b[3]


@inline
def _inverse(a: Matrix) -> Matrix:
    scale = _over(a[0] * a[3] - a[1] * a[2])
    return a[3] * scale, -a[1] * scale, -a[2] * scale, a[0] * scale


@inline
def _load(state: Array, row: int, j: int) -> complex:
    return complex(state[2 * row * _CHUNK + j], state[(2 * row + 1) * _CHUNK + j])


@inline
def _store(state: Array, row: int, j: int, value: complex) -> None:
    state[2 * row * _CHUNK + j] = value.real
    state[(2 * row + 1) * _CHUNK + j] = value.imag


@helper
def _cross_solid(
    state: Array, phase: complex, rho: float, alpha: complex, beta: complex, echo: float
) -> None:
    """Carry Y from a solid's base to its top. `phase` is omega h; `echo` is 0 in the half-space."""
    slow_p = _over(alpha * alpha)
    slow_s = _over(beta * beta)
    shear = 2 * rho * beta * beta
    for j in range(_CHUNK):
        p = _load(state, 0, j)
        y = (_load(state, 1, j), _load(state, 2, j), -_load(state, 2, j), _load(state, 3, j))
        qp = _root(slow_p - p * p)
        qs = _root(slow_s - p * p)
        bend = rho - shear * p * p
        # Columns are the P and the S wave; rows are x and z.
        v_down = (p, qs, qp, -p)
        v_up = (p, qs, -qp, p)
        t_down = (shear * p * qp, bend, bend, -shear * p * qs)
        t_up = (-t_down[0], -bend, bend, t_down[3])
        incident = _plus(t_down, _times(y, v_down), -1)
        returned = _plus(_times(y, v_up), t_up, -1)
        r = _times(_inverse(returned), incident)
        ep = echo * _delay(phase * qp)
        es = echo * _delay(phase * qs)
        r = (r[0] * ep * ep, r[1] * ep * es, r[2] * ep * es, r[3] * es * es)
        velocity = _plus(v_down, _times(v_up, r), 1)
        traction = _plus(t_down, _times(t_up, r), 1)
        y = _times(traction, _inverse(velocity))
        _store(state, 1, j, y[0])
        _store(state, 2, j, y[1])
        _store(state, 3, j, y[3])


@helper
def _slip(state: Array) -> None:
    """Put a fluid on a solid: sxz vanishes. Leaves the solid's vx / vz in row 4."""
    for j in range(_CHUNK):
        tilt = -_load(state, 2, j) * _over(_load(state, 1, j))
        _store(state, 3, j, _load(state, 3, j) - _load(state, 2, j) * tilt)
        _store(state, 1, j, 0j)
        _store(state, 2, j, 0j)
        _store(state, 4, j, tilt)


@helper
def _cross_fluid(state: Array, phase: complex, rho: float, alpha: complex, echo: float) -> None:
    slow = _over(alpha * alpha)
    for j in range(_CHUNK):
        p = _load(state, 0, j)
        q = _root(slow - p * p)
        below = _load(state, 3, j) * q
        delay = echo * _delay(phase * q)
        r = (below - rho) * _over(below + rho) * delay * delay
        y = rho * (1 + r) * _over(q * (1 - r))
        _store(state, 3, j, y)
        _store(state, 4, j, p * y * (1 / rho))


@helper
def _deepest_reached(omega: complex, p: complex, thickness: Array, alpha: Array, beta: Array) -> int:
    decay = 0.0
    for layer in range(len(thickness)):
        slowest = beta[layer] if beta[layer] != 0 else alpha[layer]
        q = _root(_over(slowest * slowest) - p * p)
        decay += 2 * omega.real * -q.imag * thickness[layer]
        if decay > _UNHEARD:
            return layer
    return len(thickness) - 1


@kernel
def _recurse(
    omega: Array, p: Array, thickness: Array, rho: Array, alpha: Array, beta: Array, floor: Array, tilt: Array
) -> None:
    """Fill floor = pressure / vz and tilt = vx / vz at the sea floor, [frequency, slowness]."""
    state = np.empty(10 * _CHUNK)  # real and imaginary rows of p, Yxx, Yxz, Yzz and vx / vz
    for i in range(len(omega)):
        for start in range(0, p.shape[1], _CHUNK):
            count = min(_CHUNK, p.shape[1] - start)
            state[:] = 0.0
            steepest = p[i, start]
            for j in range(_CHUNK):
                slowness = p[i, start + min(j, count - 1)]
                steepest = slowness if abs(slowness) < abs(steepest) else steepest
                _store(state, 0, j, slowness)
            deepest = _deepest_reached(omega[i], steepest, thickness, alpha[i], beta[i])
            for layer in range(deepest, -1, -1):
                phase = omega[i] * thickness[layer]
                echo = 1.0 if layer < deepest else 0.0
                if beta[i, layer] == 0:
                    _cross_fluid(state, phase, rho[layer], alpha[i, layer], echo)
                    continue
                _cross_solid(state, phase, rho[layer], alpha[i, layer], beta[i, layer], echo)
                if layer == 0 or beta[i, layer - 1] == 0:
                    _slip(state)
            for j in range(count):
                floor[i, start + j] = _load(state, 3, j)
                tilt[i, start + j] = _load(state, 4, j)
