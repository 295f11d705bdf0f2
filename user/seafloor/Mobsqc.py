"""Show what multiples a gather holds: its autocorrelations, or its velocity spectrum.

Multiples are side lobes at the water's period in the autocorrelations, and lie to the slow side of the
primaries in the velocity spectrum, which is the semblance along hyperbolas.
"""

from typing import Literal

from seafloor.cli import (
    Dimension,
    Offsets,
    Speed,
    StdinTraces,
    Stdout,
    Unit,
    offsets,
    options,
    program,
    stream,
)


@program
def main(
    gathers: StdinTraces,
    out: Stdout,
    unit: Unit,
    show: Literal["autocorrelation", "velocity"] = "autocorrelation",  # what to make
    tpow: float = 1.0,  # gain by t^tpow first
    offset: Offsets | None = None,
    nv: int = 100,  # number of speeds
    v0: Speed = 1300.0,  # first speed
    dv: Speed = 20.0,  # speed interval
    t0: float = 0.0,  # the wavelet's delay, about which the moveout is taken, s
) -> None:
    from seafloor.methods.demultiple.diagnostics import autocorrelations, lag_axis, velocity_spectrum

    time = gathers.time
    across = gathers.header.dimension(2)
    later = gathers.header.dimensions(3)
    if show == "autocorrelation":
        lags = Dimension.time(lag_axis(time), "Lag")
        out.header = gathers.header.reshaped(lags, across, *later).put(label="Correlation", unit="")
        stream(autocorrelations, [gathers], [out], rank=2, time=time, tpow=tpow)
        return
    speeds = options.axis("v", nv, dv, v0, nv, dv)
    by_speed = Dimension(nv, dv / unit.metres, v0 / unit.metres, "Speed", f"{unit.name}/s")
    out.header = gathers.header.reshaped(gathers.header.dimension(1), by_speed, *later)
    out.header = out.header.put(label="Semblance", unit="")
    where = offsets(gathers, offset, unit)
    stream(
        velocity_spectrum, [gathers], [out], rank=2, time=time, offsets=where, speeds=speeds, t0=t0, tpow=tpow
    )
