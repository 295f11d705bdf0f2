"""Build a model of speed and density from a table of interfaces.

The table's first row is the water: its speed and density. Each later row is a layer: speed, density,
and its top, as one depth or as pairs x z from left to right. Two points at one x make a vertical
fault. A layer fills all below its top, so later rows cut earlier ones.
"""

import numpy as np

import seafloor as sf
from seafloor.cli import Dimension, Header, Length, Output, ReadFile, Stdout, UnitParameter, options, program
from seafloor.core.errors import about, require
from seafloor.core.limits import require_gather_size
from seafloor.files.earth import read_interfaces
from seafloor.files.header import points_header
from seafloor.files.units import METRE


@program
def main(
    vel: Stdout,
    layers: ReadFile,  # the table of interfaces
    nz: int = 201,  # number of depths
    dz: Length = 5.0,  # their spacing
    nx: int = 401,  # number of columns
    dx: Length | None = None,  # their spacing (default: dz)
    x0: Length = 0.0,  # the first
    density: Output | None = None,  # density, kg/m^3
    floor: Output | None = None,  # the points (x, z) of the first interface, the sea floor
    unit: UnitParameter = METRE,
    ny: int = 1,  # number of copies along y, for a 3D model
    dy: Length | None = None,  # their spacing (default: dx)
    y0: Length = 0.0,  # the first
) -> None:
    z = options.axis("z", nz, dz, 0.0, 1, 1.0)
    x = options.axis("x", nx, dx, x0, 1, dz)
    strata = [sf.Stratum(*row) for row in read_interfaces(layers, unit)]
    with about(f"{layers}, read in {unit.name}"):
        speed, mass = sf.layered_model(strata, z, x)
    header = Header.of(Dimension.length(z, unit, "Depth"), Dimension.length(x, unit, "Distance"))
    y = options.axis("y", ny, dy, y0, 1, x.d)
    require_gather_size(y.n * speed.values.size, "the model")
    if y.n > 1:
        header = header.reshaped(
            header.dimension(1), header.dimension(2), Dimension.length(y, unit, "Across")
        )
    copies = (y.n, 1, 1)
    vel.save(np.tile(speed.values / unit.metres, copies), header.put(label="Speed", unit=f"{unit.name}/s"))
    if density:
        density.save(np.tile(mass.values, copies), header.put(label="Density", unit="kg/m^3"))
    if floor:
        require(len(strata) > 1, "the table has no interface, so there is no floor")
        points = np.asarray(strata[1].top) / unit.metres
        floor.save(points, points_header(len(points), unit))
