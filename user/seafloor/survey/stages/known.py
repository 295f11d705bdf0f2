"""What the user knows of the sea and the source. The rest is found from the data."""

import math

from seafloor.core.errors import require, require_not_negative, require_positive
from seafloor.core.grid import WATER, Axis, Water
from seafloor.core.limits import require_depth
from seafloor.files.types import Density, Length, WaterSpeed
from seafloor.survey.stage import stage


@stage(scope="survey")
def require_possible(
    time: Axis,
    *,
    point: bool = True,  # a line is shot with point sources; n for 2D synthetics, unless their file says so
    depth: Length | None = None,  # depth of every node (default: found from the data)
    zs: Length | None = None,  # depth of the source (default: the headers')
    tsig: float | None = None,  # the signature's length, delay included, s (default: as fits best)
    vel: WaterSpeed | None = None,  # speed of sound in the water (default: found from the data)
    rho: Density = WATER.rho,
) -> None:
    """Refuse what no node with a record on `time` could bear."""
    require_positive(depth=depth, zs=zs)
    require_not_negative(tsig=tsig)
    water = Water(vel or WATER.vel, rho)
    end = f"the record, which ends at {time.last:g} s"
    for name, length in (("depth", depth), ("zs", zs)):
        if length is not None:
            require_depth(length, name)
            require(length / water.vel < time.last, f"{name} is {length:g} m, too deep for {end}")
    require((zs or 0) < (depth or math.inf), "zs must be less than depth")
    after_direct = time.last - (depth or 0) / water.vel
    require((tsig or 0) < after_direct, f"tsig={tsig} leaves nothing of {end}; give it in seconds")
