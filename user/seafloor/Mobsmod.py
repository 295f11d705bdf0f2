"""Model an exact sea-floor record over elastic and fluid layers.

np= p0= dp= give plane-wave traces (the default). nx= x0= dx= give time and offset, from a line
source or with point=y a point source. Adding ny= y0= dy= gives a 3D gather from a point source.
An axis with no origin is centred on zero.

layers= has a row for each layer below the floor: thickness, vp, vs, rho, and optionally Qp and
Qs. vs = 0 is a fluid, Q = 0 is no loss, and the last row is the half-space.
"""

import seafloor as sf
from seafloor.cli import Group, Length, Output, ReadFile, Slowness, Stdout, UnitParameter, options, program
from seafloor.core.errors import about, require
from seafloor.core.grid import Grid
from seafloor.files.earth import read_layers
from seafloor.files.header import PRESSURE, VELOCITY, Dimension, Header, lateral_dimensions
from seafloor.files.units import METRE
from seafloor.modelling.earth import FIELDS, SEA_BED, Layer, layer_table


@program
def main(
    p: Stdout,
    water: Group[options.Medium],
    pulse: Group[options.Pulse],
    layers: ReadFile | None = None,  # text table of the layers (default: a sea bed with three reflectors)
    depth: Length = 120.0,  # depth of the sea floor
    zs: Length = 6.0,  # depth of the source
    zr: Length = 0.0,  # depth of the receivers of towed= and streamer=
    nt: int = 1000,  # number of time samples
    dt: float = 0.002,  # time interval, s
    np: int | None = None,  # number of slownesses (default 121)
    p0: Slowness | None = None,  # first slowness
    dp: Slowness | None = None,  # slowness interval (default 1e-5 s/m)
    nx: int | None = None,  # number of offsets (default 321)
    x0: Length | None = None,  # first offset
    dx: Length | None = None,  # offset interval (default 6.25 m)
    ny: int | None = None,  # number of y offsets (default: nx)
    y0: Length | None = None,  # first y offset
    dy: Length | None = None,  # y offset interval (default: dx)
    point: bool = False,  # a point source on a line of offsets
    bubble: float = 0.0,  # pulse n of the bubble has peak bubble^n
    period: float = 0.12,  # time between the bubble's pulses, s
    ghost: bool = True,  # the source ghost
    surface: bool = True,  # the receiver ghosts and surface multiples
    direct: bool = True,  # the direct wave, in streamer= and streamer0=
    fref: float = 30.0,  # frequency at which lossy layers have their stated speeds, Hz
    unit: UnitParameter = METRE,
    vz: Output | None = None,  # vertical particle velocity
    vx: Output | None = None,  # horizontal particle velocity, just below the floor
    up: Output | None = None,  # upgoing pressure, U
    down: Output | None = None,  # downgoing pressure, D
    source: Output | None = None,  # the direct wave with its ghost, S
    up0: Output | None = None,  # U with no surface multiples
    vx0: Output | None = None,  # vx with no surface multiples
    refl: Output | None = None,  # R Z times the wavelet: what sfobsdecon unify=y should find
    towed: Output | None = None,  # U at depth zr, as on a deghosted streamer
    streamer: Output | None = None,  # pressure at depth zr, with its ghost and the direct wave
    streamer0: Output | None = None,  # the same with no surface multiples
    signature: Output | None = None,  # the wavelet alone, as a near-field trace
) -> None:
    time = options.time_axis(nt, dt)
    if point or options.given(nx, x0, dx, ny, y0, dy):
        require(not options.given(np, p0, dp), "give slownesses (np=) or offsets (nx=), not both")
        space = [options.axis("x", nx, dx, x0, 321, 6.25)]
        if options.given(ny, y0, dy):
            space.append(options.axis("y", ny, dy, y0, space[0].n, space[0].d))
        grid = Grid(time, tuple(space), cylindrical=point and len(space) == 1)
    else:
        grid = Grid(time, (options.axis("p", np, dp, p0, 121, 1e-5),), "taup")
    earth = [Layer(**row) for row in read_layers(layers, unit)] if layers else SEA_BED
    with about(f"{layers}, read in {unit.name}"):
        layer_table(earth)
    files = (p, vz, vx, up, down, source, up0, vx0, refl, towed, streamer, streamer0)
    outputs = {name: file for name, file in zip(FIELDS, files, strict=True) if file}
    wavelet = pulse.chosen(bubble, period)
    record = sf.layered_record(
        grid,
        earth,
        depth=depth,
        zs=zs,
        zr=zr,
        wavelet=wavelet,
        water=water,
        fields=list(outputs),
        ghost=ghost,
        surface=surface,
        fref=fref,
        direct=direct,
    )
    if signature:
        from seafloor.modelling.synthesis import FineTime

        fine = FineTime(time, wavelet)
        signature.save(fine.traces(wavelet.spectrum(fine.omega)), Header.of(Dimension.time(time)))
    lateral = lateral_dimensions(grid.space, grid.domain, unit)
    header = Header.of(Dimension.time(time), *lateral, domain=grid.domain)
    if grid.domain == "tx":
        header = header.put(point="y" if grid.cylindrical or len(grid.space) == 2 else "n")
    for name, output in outputs.items():
        keys = VELOCITY if name.startswith("v") else PRESSURE
        keys = keys | {"unit": keys["unit"] + " m"} if grid.domain == "taup" else keys
        output.save(
            record[name], header.put(**{"label": "Reflectivity", "unit": ""} if name == "refl" else keys)
        )
