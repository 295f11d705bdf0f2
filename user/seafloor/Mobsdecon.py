"""Deconvolve separated wavefields, for the earth's response with no sea surface.

mode=udd reads U and gives U / D = R.
mode=dgd reads D and gives 1 - S / D = -R Z, where Z is one round trip in the water.
mode=ugd reads U and gives 1 - S (U / D) / U = -R Z.
With unify=y all three give R Z. The result is shaped by freq= or wavelet=; with neither, by a
zero-phase pulse of unit peak over the data's own band.
With sea= or offset=, the traces are a line or a carpet of shots as it was recorded, and they go through
the stages of sfobnflow, with its default of unify=y.
The result starts at the shot's time if the record starts later than half its own length.
"""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

import seafloor as sf
from seafloor.cli import (
    Dimension,
    Group,
    Input,
    Length,
    StdinTraces,
    Stdout,
    Traces,
    options,
    program,
    stream,
)
from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis
from seafloor.core.limits import DEEPEST_SEA

LATEST_PULSE = 1.0  # s after the shot's time


def _silence_before(time: Axis, depth: float | None, vel: float) -> int:
    """The samples by which a late record is padded: a ratio of two fields starts at time zero."""
    require(
        time.o < (depth or DEEPEST_SEA) / vel + LATEST_PULSE,
        f"the record starts at {time.o:g} s, after the direct wave, which a deconvolution needs; check o1",
    )
    return round(time.o / time.d) if time.o > time.n * time.d / 2 else 0


@program
def main(
    data: StdinTraces,
    refl: Stdout,
    node: Group[options.Placing],
    mode: Literal["udd", "dgd", "ugd"] = "udd",  # which fields are divided
    down: Traces | None = None,  # downgoing pressure, for udd and ugd
    source: Input | None = None,  # the direct wave with its ghost, for dgd and ugd
    signature: Input | None = None,  # one near-field trace, with zs= and depth=, in place of source=
    zs: Length | None = None,  # depth of the source
    depth: Length | None = None,  # depth of the sea floor
    unify: bool | None = None,  # give R Z in every mode
    freq: float | None = None,  # peak frequency of a Ricker that shapes the result, Hz
    t0: float | None = None,  # time of the shaping pulse, s (default 1.5 / freq; with no freq, 0)
    wavelet: Input | None = None,  # a trace that shapes the result
    dividing: Group[options.Dividing] = options.Dividing(),
    sea: options.SeaFile | None = None,
) -> None:
    is_recorded = bool(node.offset or sea)
    unify = is_recorded if unify is None else unify
    require(not (wavelet and freq), "give freq= or wavelet=, not both")
    require(down or mode == "dgd", f"mode={mode} needs down=, the downgoing pressure")
    require(
        mode == "udd" or bool(source) != bool(signature), f"mode={mode} needs source= or signature=, not both"
    )
    require(
        sea or depth is not None or not (unify and mode == "udd"),
        "unify=y needs depth=; give that, or unify=n",
    )
    require(
        mode == "udd" or sea or source or (zs is not None and depth is not None),
        "signature= needs zs= and depth=",
    )
    fields = {"down": data} if mode == "dgd" else {"up": data, "down": down}
    fields |= {"direct": None if mode == "udd" else source}
    division = sf.Division(**vars(dividing))
    given: dict[str, Any] = {"mode": mode, "unify": unify, "signature": signature, "freq": freq, "t0": t0}
    pulse = wavelet.signature() if wavelet else None
    delay = float(pulse.time.values[np.argmax(np.abs(pulse.trace))]) if pulse else t0 or 0.0
    water = node.water
    silence = _silence_before(data.time, depth, water.vel)
    time = Axis(data.time.n + silence, data.time.d, data.time.o - silence * data.time.d)
    refl.header = (
        data.header.reshaped(Dimension.time(time), *data.header.dimensions(2)) if silence else data.header
    ).put(
        label="Reflectivity",
        unit="",
        mode=mode,
        unify="y" if unify else "n",
        mirror="y" if unify and is_recorded else "",
        ghost="n",
        t0=delay if freq is None else sf.Ricker(freq, t0).centre,
    )
    if is_recorded:
        from seafloor.cli.tasks.node import through_stages

        stages = ("grid", "even", "listen", "predict", "deconvolve")
        given |= {
            "pulse": pulse,
            "depth": depth,
            "zs": zs,
            "division": division,
            "eps": dividing.eps,
            "time": time,
        }
        for found in through_stages(stages, fields, node, sea, ("refl",), **given):
            refl.write(found["refl"])
        return
    method: Any = {"udd": sf.udd, "dgd": sf.dgd, "ugd": sf.ugd}[mode]
    choices: dict[str, Any] = {"depth": depth, "unify": unify, "division": division, "water": water}
    choices["wavelet"] = pulse or (sf.OwnBand(t0 or 0.0) if freq is None else sf.Ricker(freq, t0))
    choices["grid"] = replace(node.grid(data), time=time)
    if mode != "udd" and signature:
        choices["source"] = sf.Source.at(zs or 0.0, signature.signature())

    def divided(*gathers: Array) -> Array:
        return method(
            *(np.pad(own, [(0, 0)] * (own.ndim - 1) + [(silence, 0)]) for own in gathers), **choices
        )

    stream(divided, list(filter(None, fields.values())), [refl], rank=node.dim)
