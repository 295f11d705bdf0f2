"""The direct wave of a node over structure: where it puts the node, and what it shows of the source."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from seafloor.core.geometry import Gather, Geometry, lengths
from seafloor.core.grid import Array, Axis
from seafloor.core.interpolate import resample
from seafloor.core.taper import ramp
from seafloor.core.wavelet import Signature
from seafloor.methods.location.signature import direct_wave, find_signature
from seafloor.methods.structure.floor import RoughFloor
from seafloor.methods.structure.patch import Patch
from seafloor.methods.structure.response import Response
from seafloor.methods.structure.window import ANGLES

REACHES = (1.2, 2.2, 3.5, 3.5)  # depths out to which the direct wave is timed, round by round
PULSE = 1.2  # periods on either side of its centre
EARLIEST_ECHO = 2.7  # crossings of the water: three, but for relief
PICK_ERROR = 0.01  # periods
PLACE_SPREAD = 20.0  # m about the first guess
DEPTH_SPREAD = 20.0
VEL_SPREAD = 30.0  # m/s
BETWEEN = 0.9  # depths to which there must be shots on both sides
FAR_OFF = (0.03, 0.03, 0.12, 0)  # wavelengths, in (y, x, depth, vel)
STEEP = 0.7  # offset over depth, within which the floor's slope hardly changes its reflection
SAME_HYDROPHONE = 1.25  # a node that hears the source louder or fainter by more than this has its own gain
MOST_TRACES = 300
HARDEST = 0.7  # reflection that is divided out of a hydrophone
MIRROR = np.array([np.ones((1, ANGLES)), np.zeros((1, ANGLES))])  # the tables of a floor that reflects all


def with_its_speed(patch: Patch) -> Patch:
    """In water of the speed that the direct wave in D shows, if the node's depth is right."""
    return _fitted(patch, np.array([True, True, False, True]))


def at_depth(patch: Patch, depth: float) -> Patch:
    return _moved(patch, np.array([0, 0, depth - patch.depth, 0]))


def placed(patch: Patch, vel: float, is_depth_free: bool) -> Patch:
    """Where the direct wave in D shows it to be, and with its signature up to the first echo.

    A rough floor blurs that, and the depth most of all, so each stays as it is unless it is far off.
    """
    patch = _moved(patch, np.array([0, 0, 0, vel - patch.vel]))
    is_free = np.array([True, True, is_depth_free, False])
    free = _fitted(patch, is_free)
    aside = np.linalg.norm(free.node - patch.node) * patch.step
    wavelengths = np.array([aside, aside, abs(free.depth - patch.depth), 0]) / (vel * patch.period)
    return _fitted(patch, is_free & (wavelengths > FAR_OFF))


def _fitted(patch: Patch, is_free: Array) -> Patch:
    """In whichever of (y, x, depth, vel) `is_free`. Shots on one side alone cannot show a move."""
    nearest = patch.offsets[near(patch, REACHES[0])][:, ::-1]
    is_between = np.minimum(-nearest.min(axis=0), nearest.max(axis=0)) > BETWEEN * patch.depth
    spreads = is_free * np.array([*is_between * PLACE_SPREAD, DEPTH_SPREAD, VEL_SPREAD])
    moved = np.zeros(4)
    for reach in REACHES if spreads.any() else ():
        patch = patch.with_signature(early_signature(patch))
        rows = near(patch, reach)
        offsets = patch.offsets[rows]
        slope = np.gradient(
            model := direct_wave(offsets, patch.time, patch.sea, patch.source), patch.dt, axis=1
        )
        slope *= np.abs(patch.since(patch.depth)[rows]) < PULSE
        lags = np.sum((model - patch.down[rows]) * slope, axis=1) / np.sum(slope**2, axis=1, dtype=float)
        path = np.hypot(lengths(offsets), patch.depth)
        by_unknown = np.column_stack(
            [offsets[:, ::-1], np.full(len(path), patch.depth), -(path**2) / patch.vel]
        )
        by_unknown /= (path * patch.vel)[:, None]
        # The signature has its own time, so only differences between traces count.
        matrix = (by_unknown - by_unknown.mean(axis=0)) * spreads / (PICK_ERROR * patch.period)
        wanted = (lags - lags.mean()) / (PICK_ERROR * patch.period)
        step = np.linalg.lstsq(np.vstack([matrix, np.eye(4)]), np.append(wanted, -moved))[0]
        moved += step
        patch = _moved(patch, step * spreads)
    return patch.with_signature(early_signature(patch))


def _moved(patch: Patch, change: Array) -> Patch:
    """By (y, x, depth, vel), with the direct wave overhead at the same time."""
    depth = patch.depth + float(change[2])
    vel = patch.vel + float(change[3])
    delay = patch.delay + patch.depth / patch.vel - depth / vel
    return replace(patch, node=patch.node + change[:2] / patch.step, depth=depth, vel=vel, delay=delay)


def near(patch: Patch, depths: float) -> tuple[Array, ...]:
    """Some of the shot points within so many depths of the node, or else the nearest."""
    distances = np.where(patch.cover == 1, lengths(patch.offsets), np.inf)
    rows = np.flatnonzero(distances <= max(depths * patch.depth, distances.min() + 4 * patch.step))
    return np.unravel_index(rows[:: -(-len(rows) // MOST_TRACES)], distances.shape)


def before_echo(patch: Patch) -> Array:
    """In shallow water the pulse is kept all the same."""
    return np.maximum(
        ramp(-2 * patch.since(EARLIEST_ECHO * patch.depth) - 1), ramp(2 * (PULSE - patch.since(patch.depth)))
    )


def signature_in(patch: Patch, direct: Array, reach: float = STEEP) -> Signature:
    """From the shots within so many depths."""
    rows = near(patch, reach)
    gather = Gather(direct[rows], patch.time, Geometry.of_node(patch.offsets[rows]))
    return find_signature(gather, patch.sea, patch.source, sine=1.0)


def early_signature(patch: Patch) -> Signature:
    """From D, up to the first echo."""
    return signature_in(patch, patch.down * before_echo(patch))


def on_the_hydrophone(patch: Patch, response: Response) -> Signature:
    """The same from P = (1 + r) D, with the r that R has at the node."""
    window = response.window(patch)
    reflection = response.below(patch, window)
    reflection /= np.maximum(np.abs(reflection) / HARDEST, 1)
    return signature_in(patch, window.traces(window.waves(patch.p) / (1 + reflection)) * before_echo(patch))


def round_trip(patch: Patch, response: Response) -> Callable[..., Array]:
    """Z, by way of the real floor. It takes traces, and any factors for their plane waves."""
    window = response.window(patch)
    # Any mud between the node and the floor is a part of the reflection at the node.
    floor = RoughFloor(window, response.floor + patch.depth - response.under(patch.node), np.zeros(1))
    return lambda traces, factors=1.0: window.traces(floor.reflected(window.waves(traces) * factors, MIRROR))


def whole_signature(patch: Patch, response: Response) -> Signature:
    """From S = D + Z U. Were it taken from D + R D, a fitted R would keep the bubble as reflectors."""
    echoes = round_trip(patch, response)(patch.p - patch.down)
    return signature_in(patch, patch.down + echoes * (1 - before_echo(patch)))


def pooled(heard: Sequence[Signature]) -> list[Signature]:
    """One source serves all the nodes, each by its own clock. The floors about them differ, and even out."""
    first = heard[len(heard) // 2]
    lags = np.array([_lag(own, first) for own in heard])
    aligned = np.vstack([_on(first.time, own, -lag) for own, lag in zip(heard, lags, strict=True)])
    gains = np.linalg.norm(aligned, axis=1) * np.sign(aligned @ first.trace)
    common = replace(first, trace=np.mean(aligned / gains[:, None], axis=0))
    usual = np.median(np.abs(gains))
    is_usual = np.abs(np.log(np.abs(gains) / usual)) < np.log(SAME_HYDROPHONE)
    gains = np.where(is_usual, np.sign(gains) * usual, gains) / np.linalg.norm(common.trace)
    return [
        replace(own, trace=gain * _on(own.time, common, lag))
        for own, lag, gain in zip(heard, lags, gains, strict=True)
    ]


def _on(time: Axis, signature: Signature, later: float) -> Array:
    return resample(signature.trace[None], (time.values - later - signature.time.o) / signature.time.d)[0]


def _lag(signature: Signature, reference: Signature) -> float:
    """By which it follows the `reference`, s. Either may be reversed."""
    finer = 32
    size = 2 * (signature.time.n + reference.time.n)
    cross = np.fft.rfft(signature.trace, size) * np.fft.rfft(reference.trace, size).conj()
    best = np.argmax(np.abs(np.fft.irfft(cross, finer * size)))
    return float(
        np.fft.fftfreq(finer * size)[best] * size * signature.time.d + signature.time.o - reference.time.o
    )
