"""The Kirchhoff sum: each trace is added to every image point, at the time of its two rays.

The sum aliases where its own slope across the shots differs much from the events'. There it takes a
low-passed copy of the trace; near the ray that a reflector returns, it takes the whole band.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.native.compiler import inline, kernel

COPIES = 8  # of each trace, ever more low-passed, against aliasing of the sum
STEEPEST_SHOT = np.float32(math.sin(math.radians(75)))
SHOT_FADE = np.float32(1 / 12)  # in that sine
_STEEPEST_SLOPE = STEEPEST_SHOT / math.sqrt(1 - STEEPEST_SHOT**2)
_LANES = 8
_STEP = 4  # depths that share a weight and a low-pass
_ZERO = np.float32(0)
_ONE = np.float32(1)
_DIP_ALLOWED = np.float32(0.25)  # in the sine at the shot, against a level reflector's


class Traces(NamedTuple):
    """Filtered, finely sampled traces."""

    copies: Array  # [trace, copy, time]; the first copy is not low-passed
    origin: float  # the sample of a travel time of zero
    rate: float  # samples a second
    vel: float  # at the shots
    oblique: bool  # weight by the cosine at the shot
    over_area: bool  # or else along a line, where waves spread as the root of their distance


class Cells(NamedTuple):
    """Shots that lie between four tables of mean slowness."""

    places: Array  # [shot, (x, y)]
    mixes: Array  # the same, from 0 at the first table to 1 at the last
    tables: Array  # [corner, y, x, depth]
    down: Array  # from the shots to each depth of the image
    offsets: Array  # [shot, (x, y)], towards the node


class Columns(NamedTuple):
    """Some columns of the image, and the node's rays to them."""

    numbers: Array  # of each, in the image
    places: Array  # [column, (x, y)]
    on_tables: Array  # the same, counted in the tables' columns
    time: Array  # [column, depth]
    weight: Array
    first: Array  # the first depth that is lit


@inline
def _in_whole_vectors(first: int, stop: int) -> int:
    """An earlier start for a loop: a few more turns cost less than a ragged end."""
    return max(stop - (stop - first + _LANES - 1) // _LANES * _LANES, 0)


@inline
def _under(tables: Array, place: Array, out: Array) -> None:
    """Each table's column at that `place`."""
    i = int(place[0])
    j = int(place[1])
    u = place[0] - np.float32(i)
    v = place[1] - np.float32(j)
    for corner in range(4):
        for k in range(out.shape[1]):
            near = tables[corner, j, i, k] + u * (tables[corner, j, i + 1, k] - tables[corner, j, i, k])
            far = tables[corner, j + 1, i, k] + u * (
                tables[corner, j + 1, i + 1, k] - tables[corner, j + 1, i, k]
            )
            out[corner, k] = near + v * (far - near)


class _Steps(NamedTuple):
    """What changes slowly along a ray, once for each `_STEP` depths."""

    down: Array
    sine_ratio: Array  # of the sine at the shot, to that of a straight ray
    node_path: Array  # the node's time, as a distance in the water
    weight: Array
    copy: Array  # where the low-passed copy starts, within a trace's copies


@inline
def _weigh(traces: Traces, steps: _Steps, first: int, across: Any, offset: Any, product: Any) -> None:
    """For one shot, `across` from the column and `offset` from the node. `product` is of the two vectors."""
    length = np.int32(traces.copies.shape[2])
    unfiltered = np.int32(COPIES - traces.copies.shape[1])  # rays this near the events' need no low-pass
    last_copy = np.int32(traces.copies.shape[1] - 1)
    oblique = np.float32(traces.oblique)
    for k in range(np.uint64(first), np.uint64(len(steps.down))):
        square = across * across + steps.down[k] * steps.down[k]
        nearness = _ONE / math.sqrt(square)
        # Sines for each metre: of this ray, and of a level reflector's event at that time.
        ours = nearness * steps.sine_ratio[k]
        theirs = _ONE / max(square * ours + steps.node_path[k], offset)
        apart = (ours * across) ** 2 + (theirs * offset) ** 2 - (ours + ours) * theirs * product
        copy = np.int32((math.sqrt(abs(apart)) + _DIP_ALLOWED) * np.float32(COPIES / 2))
        steps.copy[k] = min(max(np.int32(copy - unfiltered), np.int32(0)), last_copy) * length
        inside = min(max((STEEPEST_SHOT - across * nearness) / SHOT_FADE, _ZERO), _ONE)
        spreading = nearness if traces.over_area else math.sqrt(nearness)
        steps.weight[k] = spreading * inside * math.sqrt(max(_ONE - oblique * (across * ours) ** 2, _ZERO))


@kernel
def add_shots(traces: Traces, cell: Cells, columns: Columns, image: Array) -> None:
    down = cell.down
    count = len(down)
    dz = down[-1] - down[-2]
    samples = traces.copies.reshape(-1)
    last = np.float32(traces.copies.shape[2] - 1)
    origin = np.float32(traces.origin + 0.5)  # so that each time is rounded to its nearest sample
    rate = np.float32(traces.rate)
    offsets = np.sqrt(cell.offsets[:, 0] ** 2 + cell.offsets[:, 1] ** 2).astype(np.float32)
    middles = np.minimum(np.arange(_STEP // 2, count + _STEP // 2, _STEP), count - 1)
    slow = np.empty((3, len(middles)), np.float32)
    steps = _Steps(down[middles], slow[0], slow[1], slow[2], np.empty(len(middles), np.uint32))
    corners = np.empty((4, count), np.float32)
    sample = np.empty(count, np.uint32)
    for column in range(len(columns.numbers)):
        out = image[columns.numbers[column]]
        node_time = columns.time[column]
        node_weight = columns.weight[column]
        _under(cell.tables, columns.on_tables[column], corners)
        for index, middle in enumerate(middles):
            steps.sine_ratio[index] = corners[0, middle] * traces.vel
            steps.node_path[index] = node_time[middle] * traces.vel
        for shot in range(len(cell.places)):
            dx = columns.places[column, 0] - cell.places[shot, 0]
            dy = columns.places[column, 1] - cell.places[shot, 1]
            across = np.float32(math.sqrt(dx * dx + dy * dy))
            lit = min(count - columns.first[column], int((down[-1] - across / _STEEPEST_SLOPE) / dz) + 1)
            if lit <= 0:
                continue
            first_step = (count - lit) // _STEP
            product = np.float32(dx * cell.offsets[shot, 0] + dy * cell.offsets[shot, 1])
            _weigh(traces, steps, _in_whole_vectors(first_step, len(middles)), across, offsets[shot], product)
            u = cell.mixes[shot, 0]
            v = cell.mixes[shot, 1]
            # Two loops, so that the first, which has no look-ups, can be vectorised.
            for k in range(np.uint64(_in_whole_vectors(count - lit, count)), np.uint64(count)):
                near = corners[0, k] + u * (corners[1, k] - corners[0, k])
                far = corners[2, k] + u * (corners[3, k] - corners[2, k])
                time = (
                    math.sqrt(across * across + down[k] * down[k]) * (near + v * (far - near)) + node_time[k]
                )
                sample[k] = np.int32(min(max(origin + rate * time, _ZERO), last))
            start = np.uint64(shot * traces.copies.shape[1] * traces.copies.shape[2])
            for k in range(np.uint64(count - lit), np.uint64(count)):
                step = k // np.uint64(_STEP)
                out[k] += node_weight[k] * steps.weight[step] * samples[start + steps.copy[step] + sample[k]]
