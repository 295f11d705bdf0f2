"""Travel times of downgoing waves from a point, by the factored eikonal equation.

The unknown is time over distance, the mean slowness. It is smooth at the source, so a first-order
scheme is exact in water and accurate below. Rows are solved from the top down, which leaves out head
waves that come back up: they arrive first, but carry no reflection.
"""

import math

import numpy as np

from seafloor.core.grid import Array, Axis
from seafloor.core.model import Model, cell_means
from seafloor.core.native.compiler import kernel


def mean_slowness(speed: Model, x: float, z: float, reach: int) -> Array:
    """From (x, z) to the model's depths, at `reach` columns on each side: [column, depth]."""
    dz = speed.z.d
    depths = z + dz * np.arange(max(2, math.ceil((speed.z.last - z) / dz) + 2))
    columns = speed.columns(x + speed.x.d * np.arange(-reach, reach + 1))
    slowness = np.ascontiguousarray(cell_means(1 / columns, speed.z, depths).T)
    mean = np.empty(slowness.shape)
    _march(slowness, speed.x.d, dz, mean)
    return np.ascontiguousarray(cell_means(mean.T, Axis(len(depths), dz, z), speed.z.values), np.float32)


@kernel
def _march(slowness: Array, dx: float, dz: float, mean: Array) -> None:
    rows, columns = slowness.shape
    centre = columns // 2
    for side in (1, -1):
        total = 0.0
        for step in range(1, centre + 1):
            total += slowness[0, centre + side * step]
            mean[0, centre + side * step] = total / step
    mean[0, centre] = slowness[0, centre]
    for j in range(1, rows):
        mean[j] = 1.0
        for side in (1, -1):
            for i in range(columns):
                here = i if side > 0 else columns - 1 - i
                x = (here - centre) * dx
                z = j * dz
                s = slowness[j, here]
                r = math.sqrt(x * x + z * z)
                # dT/dz = az m - bz, and likewise along the sweep, for the unknown mean m.
                az = z / r + r / dz
                bz = r / dz * mean[j - 1, here]
                best = min(mean[j, here], (s + bz) / az)
                if i > 0:
                    ax = side * x / r + r / dx
                    bx = r / dx * mean[j, here - side]
                    a = ax * ax + az * az
                    b = ax * bx + az * bz
                    square = a * s * s - (ax * bz - az * bx) ** 2
                    both = (b + math.sqrt(max(square, 0.0))) / a
                    if square >= 0 and ax * both >= bx and az * both >= bz:
                        best = min(best, both)
                    elif ax > 0:
                        best = min(best, (s + bx) / ax)
                mean[j, here] = best
