"""Predict the surface multiples in the upgoing field: M = R r_f U, with R = U / D.

Subtract them from U, exactly with sfobsedit or adaptively with sfadapsub. field= puts another
field for the last U: vx gives the multiples of the radial component, and D those of D.
With offset=, the traces are a line or a carpet of shots as it was recorded. The multiples are then made
from the ghost that D holds, which under dip is not r_f U.
"""

import seafloor as sf
from seafloor.cli import (
    Density,
    Dim,
    Length,
    Radial,
    ShotOffsets,
    StdinTraces,
    Stdout,
    Traces,
    Unit,
    WaterSpeed,
    options,
    program,
    stream,
)
from seafloor.core.grid import WATER, Array, Water


@program
def main(
    up: StdinTraces,
    multiples: Stdout,
    unit: Unit,
    down: Traces,  # downgoing pressure
    depth: Length,  # depth of the sea floor
    field: Traces | None = None,  # the field whose multiples are wanted (default: U)
    odd: bool | None = None,  # field= is a horizontal component (default: as a radial gather looks, else n)
    eps: options.Eps | None = None,
    ttaper: options.TimeTaper = 0.1,
    xtaper: options.EdgeTaper = 0.1,
    uend: options.EarlyEnd = 0.0,
    decay: options.Decay = 5.0,
    vel: WaterSpeed = WATER.vel,
    rho: Density = WATER.rho,
    dim: Dim = 2,
    radial: Radial = False,
    offset: ShotOffsets | None = None,
) -> None:
    water = Water(vel, rho)
    division = sf.Division(eps, ttaper, xtaper, uend, decay)
    inputs = [up, down, *([field] if field else [])]
    multiples.header = (field or up).header
    if offset:
        from seafloor.cli.tasks.shots import each_node
        from seafloor.methods.wavefield.shotdivision import DividedShots

        def at_shots(u: "sf.Gather", d: Array, other: Array | None = None) -> Array:
            shots = DividedShots(u.with_traces(d), water, radial)
            return shots.multiples(u.traces, d, other, bool(odd), depth, division)

        for found in each_node(at_shots, inputs, offset, unit, dim, depth):
            multiples.write(found)
        return
    grid = up.grid(dim, radial)

    def predict(u: Array, d: Array, other: Array | None = None) -> Array:
        return sf.surface_multiples(u, d, grid, water, depth=depth, field=other, odd=odd, division=division)

    stream(predict, inputs, [multiples], rank=dim)


if __name__ == "__main__":
    main()
