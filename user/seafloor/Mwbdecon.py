"""Remove water-bottom reverberation with (1 + r Z^lag)^2, finding the lag and r from the data.

Give gathers after sfwaternmo, or in tau-p, where the lag shrinks with slowness and r varies
smoothly. Each gather gets its own estimate. The header's lag and r are the first gather's.
"""

import math

import numpy as np

import seafloor as sf
from seafloor.cli import (
    Dimension,
    Header,
    Offsets,
    Output,
    StdinTraces,
    Stdout,
    WaterSpeed,
    each_gather,
    offsets,
    program,
    write_all,
)
from seafloor.core.grid import WATER, Grid, Water
from seafloor.files.units import METRE


@program
def main(
    gathers: StdinTraces,
    out: Stdout,
    lag: float | None = None,  # two-way time in the water, s, in place of an estimate
    r: float | None = None,  # the floor's reflection coefficient, in place of an estimate
    lagmin: float | None = None,  # first lag scanned, s (default: just past the wavelet)
    lagmax: float | None = None,  # last lag scanned, s (default: half the record)
    rtrial: float | None = None,  # coefficient of the scan (default: each lag's best; the paper: 0.8)
    niter: int = 8,  # Gauss-Newton steps on r, from 0
    refine: bool = True,  # then look for a lag between samples
    gamma: float = 0.0,  # the error is weighted by t^gamma
    tmin: float | None = None,  # start of the error's window, s
    tmax: float | None = None,  # end of the error's window, s
    near: int | None = None,  # estimate from only this many traces, those of least offset
    tpow: float = 0.0,  # filter (t - t0)^tpow times the data, then undo that gain
    t0: float = 0.0,  # the wavelet's delay, s
    order: int = 2,  # 1 for reverberation on one side only, as at a sea-floor receiver
    floor: float | None = None,  # half-width of the floor's own reflection round t0 + lag, s
    taps: int = 1,  # r is a filter of this many samples, from lagmin: a layered sea bed
    offset: Offsets | None = None,
    vel: WaterSpeed = WATER.vel,
    est: Output | None = None,  # lag and r of each gather; in tau-p, of each trace
    scan: Output | None = None,  # weighted error energy over the input's, by lag
    hist: Output | None = None,  # r at steps 0 to niter
    surface: Output | None = None,  # that energy by lag and by r = 0, 0.01 ... 1
    filter: Output | None = None,  # the taps that stand for r
) -> None:
    time = gathers.time
    plane = gathers.domain == "taup"
    # In time and offset only the order of the traces' distances matters, so any axis 2 will do.
    grid = gathers.grid() if plane else Grid(time, (gathers.header.dimension(2).axis,))
    window = (-math.inf if tmin is None else tmin, math.inf if tmax is None else tmax)
    search = sf.Search(lagmin, lagmax, rtrial, niter, refine, gamma, *window, near)
    results = each_gather(
        sf.water_bottom_decon,
        [gathers],
        grid=grid,
        water=Water(vel),
        offsets=offsets(gathers, offset, METRE) if offset else None,
        lag=lag,
        r=r,
        order=order,
        taps=taps,
        floor=floor,
        tpow=tpow,
        t0=t0,
        search=search,
        scan=bool(scan or surface),
    )
    for found in results:
        if out.header is None:
            out.header = gathers.header.put(lag=found.lag, r=found.r)
            later = gathers.header.dimensions(3)
            lags = Dimension(len(found.lags), time.d, min(found.lags, default=0.0), "Lag", "s")
            first_tap = found.lag - time.d * float(np.argmax(np.abs(found.taps)))
            rows = [gathers.header.dimension(2)] if plane else []
            coefficient = Dimension(101, 0.01, 0.0, "Reflection coefficient")
            for output, axes, label in (
                (est, [Dimension.count(2, "Lag and r"), *rows], "Estimate"),
                (scan, [lags], "Error energy / input energy"),
                (hist, [Dimension(niter + 1, label="Iteration")], coefficient.label),
                (surface, [lags, coefficient], "Error energy / input energy"),
                (filter, [Dimension(taps, time.d, first_tap, "Lag", "s")], coefficient.label),
            ):
                if output:
                    output.header = Header.of(*axes, *later, label=label, lag=found.lag, r=found.r)
        estimates = found.per_trace if plane else np.array([found.lag, found.r])
        values = [found.data, estimates, found.scan, found.history, found.surface, found.taps]
        write_all([out, est, scan, hist, surface, filter], values, gathers)
