"""Make a cable: a file of points (x, z), in order along it.

The defaults are Zhang and Weglein's: the parabola z = 100 + 0.0004 x^2, and semicircles of radius
50 m that rise to 100 m, from x = -400 to 400 m.
"""

from typing import Literal

import seafloor as sf
from seafloor.cli import Curvature, Length, Stdout, UnitParameter, program
from seafloor.core.errors import require
from seafloor.files.header import points_header
from seafloor.files.units import METRE


@program
def main(
    cable: Stdout,
    shape: Literal["flat", "slant", "parabola", "semicircle"] = "flat",  # of the cable
    x0: Length = -400.0,  # where it starts
    x1: Length = 400.0,  # where it ends
    nx: int | None = None,  # number of points, with dx=, in place of x1=
    dx: Length = 6.25,  # spacing in x
    ds: Length | None = None,  # spacing along the cable, in place of dx=
    fine: Length | None = None,  # spacing in x where the cable is steep
    z0: Length | None = None,  # depth at x = 0, or of the semicircles' centres (default 100 m; 150 m)
    slope: float = 0.05,  # dz/dx of a slanted cable
    curvature: Curvature = 0.0004,  # of a parabola: z = z0 + curvature x^2
    radius: Length = 50.0,  # of the semicircles
    shift: Length = 0.0,  # move each point this far up its normal: the secondary cable
    unit: UnitParameter = METRE,
) -> None:
    require(ds is None or (fine is None and nx is None), "ds= goes with neither fine= nor nx=")
    require(nx is None or nx > 1, "nx must be at least 2")
    top = 100.0 + radius if shape == "semicircle" else 100.0
    curve = sf.CableShape(shape, top if z0 is None else z0, slope, curvature, radius)
    end = x1 if nx is None else x0 + (nx - 1) * dx
    step = abs(dx) if ds is None else ds
    points = curve.points(x0, end, step, along=ds is not None, fine=fine, shift=shift)
    cable.save(points / unit.metres, points_header(len(points), unit))
