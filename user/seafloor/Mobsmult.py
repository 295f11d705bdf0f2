"""Predict the surface multiples in the upgoing field: M = R r_f U, with R = U / D.

Subtract them from U, exactly with sfobsedit or adaptively with sfadapsub. field= puts another
field for the last U: vx gives the multiples of the radial component, and D those of D.
"""

import seafloor as sf
from seafloor.cli import (
    Density,
    Dim,
    Input,
    Length,
    Radial,
    Stdin,
    Stdout,
    WaterSpeed,
    options,
    program,
    stream,
)
from seafloor.core.grid import WATER, Array, Water


@program
def main(
    up: Stdin,
    multiples: Stdout,
    down: Input,  # downgoing pressure
    depth: Length,  # depth of the sea floor
    field: Input | None = None,  # the field whose multiples are wanted (default: U)
    odd: bool | None = None,  # with radial=y: field= is a horizontal component (default: as it looks)
    eps: options.Eps | None = None,
    ttaper: options.TimeTaper = 0.1,
    xtaper: options.EdgeTaper = 0.1,
    uend: options.EarlyEnd = 0.0,
    decay: options.Decay = 5.0,
    vel: WaterSpeed = WATER.vel,
    rho: Density = WATER.rho,
    dim: Dim = 2,
    radial: Radial = False,
) -> None:
    grid = up.grid(dim, radial)
    water = Water(vel, rho)
    division = sf.Division(eps, ttaper, xtaper, uend, decay)

    def predict(u: Array, d: Array, other: Array | None = None) -> Array:
        return sf.surface_multiples(u, d, grid, water, depth=depth, field=other, odd=odd, division=division)

    multiples.header = (field or up).header
    stream(predict, [up, down, *([field] if field else [])], [multiples], rank=dim)


if __name__ == "__main__":
    main()
