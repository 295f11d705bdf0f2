"""From all nodes' patches to R: the direct waves first, then the floor, the speed below it and the image."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import repeat

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.wavelet import Signature
from seafloor.methods.structure import direct, geophone
from seafloor.methods.structure.fitting import Fit
from seafloor.methods.structure.lattice import Lattice
from seafloor.methods.structure.patch import Patch, Record
from seafloor.methods.structure.response import SAMPLES_IN_A_PERIOD, Response, lags_of
from seafloor.methods.structure.shelf import Shelf

FLOOR_BANDS = (0.4, 0.6, 1.0)  # shares of the band: the low frequencies first, which cannot skip a cycle
MOST_BY_HYDROPHONES = 0.8  # their share in the signature, with very many nodes
ENOUGH_NODES = 5  # for half of that
STEEP_FLOOR = (6.0, 9.0)  # degrees at a node, over which that share is reached with few nodes too
TABLE_STEPS = 8
FLOOR_STEPS = 6
IMAGE_STEPS = 8  # before the geophones are calibrated for the last time, and again after
FEWEST_STEPS = 3  # and one more for each node, since few nodes are soon overfitted
MOST_MOVED = 0.25  # of the nodes: if the direct wave denies more of their depths, none is believed
BENT_BY_RELIEF = 0.25  # wavelengths: on a crest, the direct wave can make a right depth seem so far off
TRIAL_STEPS = 2  # for each speed that is tried
TRIAL_NODES = 6
TOP_SPEEDS = (1550.0, 1700.0, 1850.0, 2050.0, 2300.0)  # m/s, just below the floor
GRADIENTS = (0.0, 0.3, 0.55, 0.85, 1.3)  # m/s for each metre
FASTEST = 4500.0  # m/s
DEEPEST = 20_000.0  # m below the floor, to which such a gradient is tabulated
IMAGED = 0.7  # of the record after the first echo
MOST_WORK = 1e8  # plane waves times depths of a node: past this the image is cut short
FEWEST_DEPTHS = 4
BYTES_PER_CELL = 100  # of the image, while it is fitted
NODE_SPACING = 8  # points of the lattice: nodes that are closer add little to R
Rock = tuple[Array, Array]  # depths, and the slowness at each, [depth, y, x]


def find_earth(
    records: Shelf,
    lattice: Lattice,
    is_free: tuple[bool, bool],
    first_floor: Callable[[Array, Array], Array],
    rock: Rock | None = None,
    image_bytes: float = math.inf,
) -> tuple[Response, Shelf]:
    """R, and the nodes' patches, placed and calibrated. Their depths and the water's speed may be free.

    first_floor(the nodes' places, their depths) is a guess, on the lattice. The `rock` is found unless given.
    The image goes no deeper than `image_bytes` of memory allow.
    """
    is_depth_free, is_vel_free = is_free
    patches = records.changed(_first_patch, repeat(lattice))
    stated = [own.depth for own in patches.each(_without_traces, repeat(None))]
    vel = _common_speed(patches, is_vel_free)
    patches = patches.changed(partial(direct.placed, is_depth_free=is_depth_free), repeat(vel))
    nodes = list(patches.each(_without_traces, repeat(None)))
    period = float(np.median([own.period for own in nodes]))
    depths = np.array([own.depth for own in nodes])
    is_denied = np.mean(depths != stated) > MOST_MOVED
    if not is_denied and np.any(depths != stated):
        depths = np.where(np.abs(depths - stated) > BENT_BY_RELIEF * vel * period, depths, stated)
        patches = patches.changed(direct.at_depth, depths.tolist())
    steps = np.array([own.corner + own.node for own in nodes])
    places = np.array([lattice.places((1, 1), own)[0, 0] for own in steps])
    floor = first_floor(places, depths)
    response = Response.silent(vel, floor, lags_of(period, lattice.fmax))
    apart = np.unique(steps // NODE_SPACING, axis=0, return_index=True)[1].tolist()

    for band in FLOOR_BANDS:
        response = _with_better_floor(patches.some(apart), response, band)
    if is_denied:
        response = response.on_its_echo(period)
        patches = patches.changed(direct.at_depth, map(response.under, steps))
        response = _with_better_floor(patches.some(apart), response, 1.0)
    patches = _calibrated(patches, response)

    # Only now is D free of the floor's reflection, which turns the direct wave's phase at wide angles.
    vel = _common_speed(patches, is_vel_free)
    response = replace(response, vel=vel, floor=response.floor * vel / response.vel)
    if is_denied:
        patches = patches.changed(direct.at_depth, map(response.under, steps))
    patches = patches.changed(partial(direct.placed, is_depth_free=False), repeat(vel))
    patches = _calibrated(patches, response)
    response = _with_better_floor(patches.some(apart), response, 1.0)
    patches = _calibrated(patches, response)
    lit_by = patches.some(apart)
    response = Fit(("tables",)).solved(lit_by, response, TABLE_STEPS)[0]
    if image_bytes:
        count = _depths_of_image(nodes, response, lattice, image_bytes)
        steps_taken = min(IMAGE_STEPS, FEWEST_STEPS + len(apart))
        rock = rock or _best_gradient(lit_by, response, lattice.fmax, count)
        response = response.with_rock(*rock, lattice.fmax, count)
        response = Fit(("tables", "image")).solved(lit_by, response, steps_taken)[0]
        patches = _calibrated(patches, response)
        response = Fit(("tables", "image")).solved(patches.some(apart), response, steps_taken)[0]
    return response, patches


def _depths_of_image(nodes: list[Patch], response: Response, lattice: Lattice, image_bytes: float) -> int:
    """From the floor's highest point to as deep as the record shows, or as time and memory allow."""
    depth = np.median([own.depth for own in nodes])
    length = np.median([own.t0 + own.dt * own.p.shape[-1] - own.delay for own in nodes])
    above_nodes = 2 * max(depth - response.floor.min(), 0) / response.vel
    after_echo = max(length - 3 * depth / response.vel, 0)
    recorded = (above_nodes + IMAGED * after_echo) * SAMPLES_IN_A_PERIOD * lattice.fmax + FEWEST_DEPTHS
    affordable = min(MOST_WORK / lattice.waves, image_bytes / (BYTES_PER_CELL * response.floor.size))
    return max(int(min(recorded, affordable)), FEWEST_DEPTHS)


def _calibrated(patches: Shelf, response: Response) -> Shelf:
    """By the signature that all the nodes hear; and with the one that D then has.

    The echo gives that signature even from one node, but too faint where many deep reflections dip. The
    hydrophones give it once R is well known, which takes many nodes.
    """
    count = len(patches.parts)
    by_number = count**2 / (count**2 + ENOUGH_NODES**2)

    def heard(patches: Shelf, listen: Callable[[Patch, Response], Signature]) -> list[Signature]:
        return direct.pooled(list(patches.each(listen, map(response.within, patches.parts))))

    early = heard(patches, partial(_early_signature, by_number))
    patches = patches.changed(geophone.calibrated_by_signature, early)
    return patches.changed(Patch.with_signature, heard(patches, direct.whole_signature))


def _early_signature(by_number: float, patch: Patch, response: Response) -> Signature:
    """The hydrophone counts `by_number` of the nodes; and more on a steep floor, where U itself errs."""
    by_slope = np.interp(response.slope_at(patch), STEEP_FLOOR, (0, 1))
    by_hydrophone = MOST_BY_HYDROPHONES * float(max(by_number, by_slope))
    echo = direct.early_signature(geophone.calibrated_by_echo(patch, response))
    hydrophone = direct.on_the_hydrophone(patch, response)
    return replace(echo, trace=echo.trace + by_hydrophone * (hydrophone.trace - echo.trace))


def _first_patch(record: Record, lattice: Lattice) -> Patch:
    return geophone.roughly_calibrated(Patch.of(record, lattice))


def _common_speed(patches: Shelf, is_free: bool) -> float:
    return round(float(np.median(list(patches.each(_speed, repeat(is_free))))), 1)


def _speed(patch: Patch, is_free: bool) -> float:
    return direct.with_its_speed(patch).vel if is_free else patch.vel


def _without_traces(patch: Patch, _: object) -> Patch:
    """Its `p` keeps the number of its samples."""
    return replace(patch, p=patch.p[:0], z=patch.z[:0], vz=patch.vz[:0], cover=patch.cover[:0])


def _with_better_floor(patches: Shelf, response: Response, band: float) -> Response:
    response = Fit(("tables",), band).solved(patches, response, TABLE_STEPS)[0]
    return Fit(("floor",), band).solved(patches, response, FLOOR_STEPS)[0]


def _best_gradient(patches: Shelf, response: Response, fmax: float, count: int) -> Rock:
    """In which a few neighbouring nodes agree best on an image. It is sought from the middle, uphill."""
    first = max(len(patches.parts) - TRIAL_NODES, 0) // 2
    middle = patches.some(range(first, min(first + TRIAL_NODES, len(patches.parts))))
    below = np.arange(0, DEEPEST, 10.0)

    def rock(top: int, gradient: int) -> Rock:
        speeds = np.minimum(TOP_SPEEDS[top] + GRADIENTS[gradient] * below, FASTEST)
        return np.append(0, response.floor.mean() + below), 1 / np.append(speeds[0], speeds)[:, None, None]

    @cache
    def explained(trial: tuple[int, int]) -> float:
        if not (0 <= trial[0] < len(TOP_SPEEDS) and 0 <= trial[1] < len(GRADIENTS)):
            return -1.0
        return Fit(("image",)).solved(middle, response.with_rock(*rock(*trial), fmax, count), TRIAL_STEPS)[1]

    best = (len(TOP_SPEEDS) // 2, len(GRADIENTS) // 2)
    if len(middle.parts) == 1:  # it agrees with itself at any speed
        return rock(*best)
    for step in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        while explained(trial := (best[0] + step[0], best[1] + step[1])) > explained(best):
            best = trial
    return rock(*best)
