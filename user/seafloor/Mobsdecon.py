"""Deconvolve separated wavefields, for the earth's response with no sea surface.

mode=udd reads U and gives U / D = R.
mode=dgd reads D and gives 1 - S / D = -R Z, where Z is one round trip in the water.
mode=ugd reads U and gives 1 - S (U / D) / U = -R Z.
With unify=y all three give R Z. The result is shaped by freq= or wavelet=; with neither, by a
zero-phase pulse of unit peak over the data's own band.
With offset=, the traces are a line or a carpet of shots as it was recorded.
The result starts at the shot's time if the record starts later than half its own length.
"""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

import seafloor as sf
from seafloor.cli import (
    Density,
    Dim,
    Dimension,
    Input,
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
from seafloor.core.errors import InputError, require
from seafloor.core.grid import WATER, Array, Axis, Water
from seafloor.core.limits import DEEPEST_SEA

LATEST_PULSE = 1.0  # s after the shot's time


@program
def main(
    data: StdinTraces,
    refl: Stdout,
    unit: Unit,
    mode: Literal["udd", "dgd", "ugd"] = "udd",  # which fields are divided
    down: Traces | None = None,  # downgoing pressure, for udd and ugd
    source: Input | None = None,  # the direct wave with its ghost, for dgd and ugd
    signature: Input | None = None,  # one near-field trace, with zs= and depth=, in place of source=
    zs: Length | None = None,  # depth of the source
    depth: Length | None = None,  # depth of the sea floor
    unify: bool = False,  # give R Z in every mode
    freq: float | None = None,  # peak frequency of a Ricker that shapes the result, Hz
    t0: float | None = None,  # time of the shaping pulse, s (default 1.5 / freq; with no freq, 0)
    wavelet: Input | None = None,  # a trace that shapes the result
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
    require(not (wavelet and freq), "give freq= or wavelet=, not both")
    require(down or mode == "dgd", f"mode={mode} needs down=, the downgoing pressure")
    require(
        mode == "udd" or bool(source) != bool(signature), f"mode={mode} needs source= or signature=, not both"
    )
    require(depth is not None or not (unify and mode == "udd"), "unify=y needs depth=")
    inputs = [data, *([down] if down and mode != "dgd" else [])]
    method: Any = {"udd": sf.udd, "dgd": sf.dgd, "ugd": sf.ugd}[mode]
    choices: dict[str, Any] = {}
    if mode != "udd" and signature:
        if zs is None or depth is None:
            raise InputError("signature= needs zs= and depth=")
        choices["source"] = sf.NearField(options.signature(signature), zs)
    elif mode != "udd" and source:
        inputs.append(source)
    pulse = options.signature(wavelet) if wavelet else None
    water = Water(vel, rho)
    choices |= {
        "wavelet": pulse or (sf.OwnBand(t0 or 0.0) if freq is None else sf.Ricker(freq, t0)),
        "depth": depth,
        "unify": unify,
        "division": sf.Division(eps, ttaper, xtaper, uend, decay),
    }
    delay = float(pulse.time.values[np.argmax(np.abs(pulse.trace))]) if pulse else t0 or 0.0
    silence = _silence_before(data.time, depth, vel)
    time = Axis(data.time.n + silence, data.time.d, data.time.o - silence * data.time.d)
    header = (
        data.header.reshaped(Dimension.time(time), *data.header.dimensions(2)) if silence else data.header
    )
    refl.header = header.put(
        label="Reflectivity",
        unit="",
        mode=mode,
        unify="y" if unify else "n",
        ghost="n",
        t0=delay if freq is None else sf.Ricker(freq, t0).centre,
    )

    def padded(*gathers: Array) -> list[Array]:
        if not silence:
            return list(gathers)
        return [np.pad(own, [(0, 0)] * (own.ndim - 1) + [(silence, 0)]) for own in gathers]

    if offset is None:
        choices |= {"grid": replace(data.grid(dim, radial), time=time), "water": water}
        stream(lambda *gathers: method(*padded(*gathers), **choices), inputs, [refl], rank=dim)
        return
    from seafloor.cli.tasks.shots import each_node
    from seafloor.methods.wavefield.shotdivision import DividedShots

    def at_shots(first: "sf.Gather", *others: Array) -> Array:
        fields = padded(first.traces, *others)
        shots = DividedShots(sf.Gather(fields[0], time, first.geometry), water, radial)
        return shots.divided(method, *fields, **choices)

    for found in each_node(at_shots, inputs, offset, unit, dim, depth):
        refl.write(found)


def _silence_before(time: Axis, depth: float | None, vel: float) -> int:
    """The samples by which a late record is padded: a ratio of two fields starts at time zero."""
    require(
        time.o < (depth or DEEPEST_SEA) / vel + LATEST_PULSE,
        f"the record starts at {time.o:g} s, after the direct wave, which a deconvolution needs; check o1",
    )
    return round(time.o / time.d) if time.o > time.n * time.d / 2 else 0


if __name__ == "__main__":
    main()
