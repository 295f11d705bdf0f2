"""Travel times of downgoing waves from a point, by the factored eikonal equation.

The unknown is time over distance, the mean slowness. It is smooth at the source, so a first-order
scheme is exact in water and accurate below. Rows are solved from the top down, which leaves out head
waves that come back up: they arrive first, but carry no reflection.
"""

import math

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.native.compiler import inline, kernel

_UNREACHED = 1.0  # s/m
_TINY = 1e-9


def marched(slowness: Array, source: tuple[int, int], step: float, dz: float) -> Array:
    """The mean slowness [y, x, z] from the top of the column `source`. Columns lie `step` apart."""
    by_depth = np.ascontiguousarray(np.moveaxis(slowness, -1, 0), float)
    mean = np.full(by_depth.shape, _UNREACHED)
    _march(by_depth, *source, step, dz, mean)
    return np.moveaxis(mean, 0, -1)


@kernel
def _march(slowness: Array, j0: int, i0: int, step: float, dz: float, mean: Array) -> None:
    depths, rows, columns = slowness.shape
    mean[0, j0, i0] = slowness[0, j0, i0]
    for k in range(depths):
        # Outward from the source, as nearly all rays run. Then inward, for those that are bent back.
        for is_outward in (True, False):
            for row in range(rows):
                j = _in_turn(row if is_outward else rows - 1 - row, j0, rows)
                for column in range(columns):
                    i = _in_turn(column if is_outward else columns - 1 - column, i0, columns)
                    x = (i - i0) * step
                    y = (j - j0) * step
                    z = k * dz
                    r = math.sqrt(x * x + y * y + z * z)
                    if r == 0:
                        continue
                    west = mean[k, j, i - 1] if i > 0 else _UNREACHED
                    east = mean[k, j, i + 1] if i < columns - 1 else _UNREACHED
                    south = mean[k, j - 1, i] if j > 0 else _UNREACHED
                    north = mean[k, j + 1, i] if j < rows - 1 else _UNREACHED
                    above = mean[k - 1, j, i] if k > 0 else _UNREACHED
                    found = _solved(
                        _upwind(x / r, r / step, west, east),
                        _upwind(y / r, r / step, south, north),
                        _upwind(z / r, r / dz, above, _UNREACHED),
                        slowness[k, j, i],
                    )
                    mean[k, j, i] = min(mean[k, j, i], found)


@inline
def _in_turn(turn: int, source: int, count: int) -> int:
    """From the source to the end, and then from beside it back to the start."""
    return source + turn if turn < count - source else count - 1 - turn


@inline
def _upwind(cosine: float, steps: float, before: float, after: float) -> tuple[float, float]:
    """Along one axis, the time's slope is a (m - b) for the unknown mean m. These are b and a."""
    forward = steps + cosine
    backward = steps - cosine
    if before * backward <= after * forward:
        return steps * before / max(forward, _TINY), forward
    return steps * after / max(backward, _TINY), backward


@inline
def _solved(
    first: tuple[float, float], second: tuple[float, float], third: tuple[float, float], slowness: float
) -> float:
    """The m at which the squares of the slopes that are positive add up to that of the slowness."""
    if second[0] < first[0]:
        first, second = second, first
    if third[0] < second[0]:
        second, third = third, second
    if second[0] < first[0]:
        first, second = second, first
    mean = _UNREACHED
    weight = pull = 0.0
    rest = -slowness * slowness
    for b, a in (first, second, third):
        if b >= mean:
            break
        weight += a * a
        pull += a * a * b
        rest += a * a * b * b
        mean = (pull + math.sqrt(max(pull * pull - weight * rest, 0.0))) / weight
    return mean
