"""Make virtual source gathers, by correlating two receivers' records and summing over shots.

The input is a cube: time, source x, receiver x. The output has lags on axis 1, receivers on axis 2
and virtual sources on axis 3. Receivers and panels count from 1. A shot that is zero at all
receivers is dead, so the edges of a gap are tapered too.

With tfile=, the input is the traces of a line of nodes in any order, such as down.segy or up.segy.
Receivers and shots are then counted along the line, and missing traces are interpolated.
"""

from dataclasses import replace
from typing import Literal

import seafloor as sf
from seafloor.cli import Dimension, Input, StdinTraces, Stdout, Traces, options, program
from seafloor.core.errors import InputError


@program
def main(
    cube: StdinTraces,
    gathers: Stdout,
    maxlag: float | None = None,  # the largest lag, s (default: half the record)
    vs: Traces | None = None,  # the field at the virtual source (default: the input)
    receiver: int | None = None,  # the one virtual source (default: all)
    npanel: options.PanelCount = 1,
    panels: options.Panels | None = None,
    taper: int = 0,  # shots faded at each end of each run
    shape: Literal["linear", "cosine"] = "linear",  # of the taper
    stack: bool = True,  # n: the correlation gather of receiver= with to=, a trace for each shot
    to: int | None = None,  # the other receiver of a correlation gather
    wavelet: Input | None = None,  # divide by this signature's power spectrum
    eps: float = 0.01,  # stabilisation of that, as a fraction of its largest amplitude
    gate: float | None = None,  # keep only this many seconds of the virtual source's direct wave
    memory: options.Memory = 1000.0,
    tfile: options.Headers | None = None,
    point: options.Point | None = None,
) -> None:
    from seafloor.cli.tasks.cubes import not_carried, read_cubes

    cubes, grid, sources, receivers = read_cubes([cube, *([vs] if vs else [])], tfile, point)
    correlator = sf.Correlator(
        cubes[0],
        grid,
        grid.time.n * grid.time.d / 2 if maxlag is None else maxlag,
        a=cubes[1] if vs else None,
        aperture=sf.Aperture(npanel, panels, taper, shape),
        wavelet=wavelet.signature() if wavelet else None,
        eps=eps,
        gate=gate,
        memory=memory * 1e6,
    )
    header = cube.header.put(label="Correlation", unit="", **not_carried(cube))
    lags = Dimension.time(correlator.lags, "Lag")
    if not stack:
        if receiver is None or to is None:
            raise InputError("stack=n needs receiver= and to=")
        gathers.save(correlator.correlation_gather(receiver, to), header.reshaped(lags, sources))
        return
    virtual = replace(receivers, label="Virtual source")
    if receiver is not None:
        virtual = replace(virtual, n=1, o=virtual.o + (receiver - 1) * virtual.d)
    for gather in correlator.gathers(receiver):
        gathers.save(gather, gathers.header or header.reshaped(lags, receivers, virtual))
