"""A gridded model from interfaces."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import about, require
from seafloor.core.grid import Axis, samples
from seafloor.core.limits import require_memory
from seafloor.core.model import Model
from seafloor.modelling.earth import require_rock

_STRIPS = 8  # into which each column is cut, to follow a dip within it


class Stratum(NamedTuple):
    """Speed (m/s), density (kg/m^3), and the points [point, (x, z)] of its top, by rising x."""

    vel: float
    rho: float
    top: ArrayLike = ()


def layered_model(strata: Sequence[Stratum], z: Axis, x: Axis) -> tuple[Model, Model]:
    """Speed and density. The first stratum fills the model; each later one, all below its top.

    Two points at one x make a vertical fault. A cell that an interface cuts gets the mean of density
    and of compliance, as a long wave feels it, so that a dip does not diffract as a staircase.
    """
    require(strata, "a model needs at least one stratum")
    require_memory(80.0 * z.n * x.n, "this model", "use a coarser grid")
    tops = []
    for number, stratum in enumerate(strata, 1):
        with about(f"layer {number}"):
            require_rock(stratum.vel, stratum.rho)
            if number > 1:
                tops.append(samples("its top", stratum.top, (None, 2)))
                require(np.all(np.diff(tops[-1][:, 0]) >= 0), "x must not decrease along its top")
    properties = np.array([[s.rho, 1 / (s.rho * s.vel**2)] for s in strata])[..., None, None]
    mean = np.zeros((2, x.n, z.n))
    for strip in (np.arange(_STRIPS) + 0.5) / _STRIPS - 0.5:
        above = np.zeros((x.n, z.n))  # the share of each cell that later strata have taken
        for top, values in zip(tops[::-1], properties[:0:-1], strict=True):
            depth = np.interp(x.values + strip * x.d, *top.T)[:, None]
            taken = np.maximum(np.clip((z.values - depth) / z.d + 0.5, 0, 1), above)
            mean += (taken - above) * values / _STRIPS
            above = taken
        mean += (1 - above) * properties[0] / _STRIPS
    return Model(1 / np.sqrt(mean[0] * mean[1]), z, x), Model(mean[0], z, x)
