"""A line source in water over a fluid half-space, event by event, by Cagniard-de Hoop.

An event from an image source at distance r and angle theta has the impulse response
Re[F(sin(theta + i u) / c)] du / (2 pi) at t = (r / c) cosh u, where F is its product of reflection
coefficients. Past the critical angle a head wave comes first: Im[F(sin(phi) / c)] dphi / (2 pi) at
t = (r / c) cos(theta - phi). In u and phi nothing is singular, so Gauss's rule converges fast.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require, require_choice
from seafloor.core.fourier import Frequencies
from seafloor.core.grid import WATER, Array, Axis, Water, samples
from seafloor.core.limits import require_depth, require_gather_size
from seafloor.core.native.compiler import inline, kernel
from seafloor.core.threads import for_blocks
from seafloor.core.wavelet import Ricker, Wavelet
from seafloor.modelling.earth import require_rock

# The vertical path is 2 depth bounces + a zs + b z; and the sign that the sea surface gives.
_EVENTS = {
    "direct": (0, -1, 1, 1), "ghost": (0, 1, 1, -1), "primary": (1, -1, -1, 1),
    "sghost": (1, 1, -1, -1), "rghost": (1, -1, 1, -1), "srghost": (1, 1, 1, 1),
}  # fmt: skip
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_LEAD = 2  # samples before t = 0, for the spline that spreads each arrival


class CableRecord(NamedTuple):
    """Pressure `p` (Pa) and particle velocities `vx` and `vz` (m/s), each [receiver, time]."""

    p: Array
    vx: Array
    vz: Array


def cagniard_record(
    receivers: ArrayLike,
    time: Axis,
    source: tuple[float, float] = (0.0, 50.0),
    *,
    depth: float = 400.0,
    vel2: float = 2250.0,
    rho2: float | None = None,
    events: Sequence[str] = tuple(_EVENTS),
    order: int = 0,
    wavelet: Wavelet = Ricker(),
    water: Water = WATER,
) -> CableRecord:
    """Pressure and particle velocity at `receivers` [point, (x, z)], in the water.

    `events` are any of direct, ghost, primary, sghost, rghost and srghost. `order` adds to each of
    the last four its surface multiples up to that order. `rho2` defaults to the water's density.
    """
    points = samples("receivers", receivers, (None, 2)).astype(float)
    rho2 = water.rho if rho2 is None else rho2
    require_depth(depth)
    require_rock(vel2, rho2)
    require_gather_size(len(points) * time.n, "the record")
    require(0 < source[1] < depth, f"the source must lie in the water, 0 to {depth:g} m deep")
    require(order >= 0 and time.o == 0, "order must not be negative, and the record must start at zero")
    outside = (points[:, 1] < 0) | (points[:, 1] > depth + 1e-3)
    require(not outside.any(), f"point {np.argmax(outside) + 1} is not in the water, 0 to {depth:g} m deep")
    on_source = np.hypot(*(points - source).T) < 1e-3
    require(
        "direct" not in events or not on_source.any(), f"point {np.argmax(on_source) + 1} is on the source"
    )
    wavelet.check(time)

    step = math.ceil(5 * wavelet.fmax * time.d)
    dt = time.d / step
    fine = Axis(step * time.n + math.ceil(max(-wavelet.onset, 0) / dt) + 3 * _LEAD, dt, -_LEAD * dt)
    frequencies = Frequencies(fine, decay=4.0, fmax=wavelet.fmax)
    shaping = wavelet.spectrum(frequencies.omega) / np.sinc(frequencies.omega * dt / (2 * np.pi)) ** 4 / dt
    paths = _paths(events, min(order, math.ceil(fine.last * water.vel / (2 * depth))))
    medium = (water.vel / vel2, rho2 / water.rho)
    out = np.empty((3, len(points), time.n), np.float32)

    def model(part: slice) -> None:
        x, z = points[part].T
        impulses = np.zeros((3, len(x), fine.n))
        for bounces, from_source, to_receiver, sign in paths:
            height = 2 * depth * bounces + from_source * source[1] + to_receiver * z
            slowness = 1 / (water.vel * dt)  # so that lengths are in samples
            where = ((x - source[0]) * slowness, height * slowness)
            _add_event(impulses, *where, bounces, sign, to_receiver, medium, 0.5 / (wavelet.fmax * dt))
        impulses[1:] /= water.rho * water.vel
        traces = frequencies.inverse(
            frequencies.forward(impulses.astype(np.float32)) * shaping.astype(np.complex64)
        )
        out[:, part] = traces[..., _LEAD::step][..., : time.n]

    for_blocks(model, len(points), 32)
    return CableRecord(*out)


def _paths(events: Sequence[str], order: int) -> list[tuple[int, int, int, int]]:
    paths = []
    for name in dict.fromkeys(events):
        require_choice("events", name, _EVENTS)
        bounces, a, b, sign = _EVENTS[name]
        paths += [(bounces + n, a, b, sign * (-1) ** n) for n in range(1 + order * bounces)]
    return paths


@inline
def _reflection(sine: complex, cosine: complex, medium: tuple[float, float], bounces: int) -> complex:
    if bounces == 0:
        return 1 + 0j
    root = cmath.sqrt(medium[0] ** 2 - sine * sine)
    below = complex(root.real, -abs(root.imag))
    once = (medium[1] * cosine - below) / (medium[1] * cosine + below + 1e-30)
    product = once
    for _ in range(bounces - 1):
        product *= once
    return product


@inline
def _add_arrival(out: Array, i: int, t: float, p: float, vx: float, vz: float) -> None:
    """Add an impulse between samples, as a cubic B-spline whose blur is divided out later."""
    first = int(t) + _LEAD - 1
    u = t - int(t)
    if first + 4 <= out.shape[2]:
        shares = ((1 - u) ** 3, 3 * u**3 - 6 * u**2 + 4, -3 * u**3 + 3 * u**2 + 3 * u + 1, u**3)
        for k in range(4):
            share = shares[k] / (12 * math.pi)
            out[0, i, first + k] += share * p
            out[1, i, first + k] += share * vx
            out[2, i, first + k] += share * vz


@kernel
def _add_event(
    out: Array,
    x: Array,
    height: Array,
    bounces: int,
    sign: int,
    down: int,
    medium: tuple[float, float],
    panel: float,
) -> None:
    """Lengths are in samples of travel time. No Gauss panel spans more than `panel` samples."""
    for i in range(len(x)):
        r = math.hypot(x[i], height[i])
        theta = math.atan2(abs(x[i]), abs(height[i]))
        right = math.copysign(1.0, x[i])
        sinking = down * math.copysign(1.0, height[i])
        sin = math.sin(theta)
        cos = math.cos(theta)
        u = 0.0
        while r * math.cosh(u) < out.shape[2]:
            # Short panels at first, since near the critical angle a branch point lies close to u = 0.
            width = min(max(u, 1e-3), 0.3, math.acosh(math.cosh(u) + panel / r) - u)
            for k in range(len(_NODES)):
                grow = math.exp(u + width * (_NODES[k] + 1) / 2)
                cosh = (grow + 1 / grow) / 2
                sinh = (grow - 1 / grow) / 2
                sine = complex(sin * cosh, cos * sinh)
                cosine = complex(cos * cosh, -sin * sinh)
                f = sign * width / 2 * _WEIGHTS[k] * _reflection(sine, cosine, medium, bounces)
                _add_arrival(out, i, r * cosh, f.real, right * (f * sine).real, sinking * (f * cosine).real)
            u += width
        if bounces == 0 or sin <= medium[0]:
            continue
        critical = math.asin(medium[0])
        span = theta - critical
        panels = 4 * bounces + int(2 * r * span * math.sin(span) / panel)
        for n in range(panels):
            for k in range(len(_NODES)):
                s = (n + (_NODES[k] + 1) / 2) / panels  # phi = critical + span s^2 smooths the onset
                phi = critical + span * s * s
                f = _reflection(complex(math.sin(phi)), complex(math.cos(phi)), medium, bounces)
                g = sign * span * s * _WEIGHTS[k] / panels * f.imag
                _add_arrival(
                    out,
                    i,
                    r * math.cos(theta - phi),
                    g,
                    right * g * math.sin(phi),
                    sinking * g * math.cos(phi),
                )
