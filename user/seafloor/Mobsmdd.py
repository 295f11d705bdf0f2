"""Multidimensional deconvolution: solve U(xr, s) = integral of R(xr, x) D(x, s) dx for R.

It removes the sea surface where the earth is not layered. The inputs are cubes: time, source x,
receiver x. The output has receivers on axis 2 and virtual sources on axis 3.

With tfile=, they are the traces of a line of nodes in any order, such as up.segy and down.segy.
Receivers are then counted along the line, and missing traces are interpolated.
"""

from dataclasses import replace

import seafloor as sf
from seafloor.cli import Dimension, Group, Output, StdinTraces, Stdout, Traces, options, program


@program
def main(
    up: StdinTraces,
    refl: Stdout,
    pulse: Group[options.Pulse],
    down: Traces,  # the downgoing field
    eps: float = 0.01,  # adds eps^2 times the mean diagonal to D D^H
    ttaper: options.TimeTaper = 0.1,
    xtaper: float = 0.3,  # fraction of the shots' aperture faded at each end
    decay: options.Decay = 3.0,
    psf: Output | None = None,  # the point-spread function D D^H, at lags to half the record
    memory: options.Memory = 1000.0,
    tfile: options.Headers | None = None,
    point: options.Point | None = None,
) -> None:
    from seafloor.cli.tasks.cubes import not_carried, read_cubes

    (upgoing, incident), grid, _, receivers = read_cubes([up, down], tfile, point)
    axes = receivers, replace(receivers, label="Virtual source")
    refl.header = up.header.reshaped(Dimension.time(replace(grid.time, o=0.0)), *axes).put(
        label="Reflectivity", unit="1/m", **not_carried(up)
    )
    for gather in sf.mdd(
        upgoing,
        incident,
        grid,
        wavelet=pulse.chosen(),
        eps=eps,
        ttaper=ttaper,
        xtaper=xtaper,
        decay=decay,
        memory=memory * 1e6,
    ):
        refl.write(gather)
    if psf:
        correlator = sf.Correlator(incident, grid, grid.time.n * grid.time.d / 2, memory=memory * 1e6)
        psf.header = up.header.reshaped(Dimension.time(correlator.lags, "Lag"), *axes).put(
            label="Correlation", unit="", **not_carried(up)
        )
        for gather in correlator.gathers():
            psf.write(gather)
