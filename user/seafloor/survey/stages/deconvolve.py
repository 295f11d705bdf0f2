"""The earth's response, by one of three deconvolutions."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from seafloor.core.errors import require, require_not_negative
from seafloor.core.grid import Array, Axis
from seafloor.core.location import Location
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.core.wavelet import Ricker, Signature, Wavelet
from seafloor.files.rsf import Input
from seafloor.methods.gridding.field import Field
from seafloor.methods.location.signature import direct_wave
from seafloor.methods.wavefield.deconvolution import Division, OwnBand, dgd, mirror_response, udd, ugd
from seafloor.methods.wavefield.ghost import surface_echo
from seafloor.survey.inventory import Node
from seafloor.survey.stage import Output, Values, stage
from seafloor.survey.stages.separate import source_kind


@stage("pulse", "pulse_time", "near_field", scope="survey")
def choose_pulse(
    time: Axis,
    pulse: Wavelet | None = None,
    array: Array | None = None,
    *,
    mode: Literal["udd", "dgd", "ugd"] = "udd",  # the deconvolution of refl.segy
    signature: Input | None = None,  # one near-field trace, or one for each of guns= (default: from the data)
    unify: bool = True,  # refl.segy is R Z in every mode
    freq: float | None = None,  # peak frequency of a Ricker that shapes refl.segy, Hz
    t0: float | None = None,  # time of that pulse, s
) -> Values:
    require_not_negative(t0=t0)
    require(
        (t0 or 0) < time.last,
        f"t0={t0} lies past the record, which ends at {time.last:g} s; give it in seconds",
    )
    near_field: tuple[Signature, ...] = ()
    if signature and array is not None and signature.count(1) > 1:
        require(
            signature.count(1) == len(array), f"signature= must have one trace, or {len(array)} as guns= has"
        )
        near_field = tuple(Signature(own, signature.time) for own in signature.blocks(1))
    elif signature:
        near_field = (signature.signature(),)
    ricker = None if freq is None else Ricker(freq, t0)
    for wavelet in (*near_field, ricker):
        if wavelet:
            wavelet.check(time)
    pulse_time = ricker.centre if ricker else t0 or 0.0
    return {
        "pulse": pulse or ricker or OwnBand(pulse_time),
        "pulse_time": pulse_time,
        "near_field": near_field or None,
    }


def response_kind(values: Values) -> dict[str, str]:
    kind = source_kind(values) | {"mode": values["mode"], "unify": "n", "t0": f"{values['pulse_time']:.5g}"}
    return kind | ({"unify": "y", "mirror": "y"} if values["unify"] else {})


@stage("source")
def take_near_field(
    near_field: tuple[Signature, ...], source: Source, location: Location, skew: float
) -> Source:
    """It is on the survey's clock, and the data are on the node's."""
    time = replace(near_field[0].time, o=near_field[0].time.o + location.clock - skew)
    notional = tuple(replace(own, time=time) for own in near_field)
    whole = Signature(np.sum([own.trace for own in notional], axis=0), time)
    if len(notional) > 1:
        return replace(source, signature=whole, notional=notional)
    return replace(source, signature=whole, notional=(), guns=((0.0, 0.0, source.depth),))


@stage(Output("refl", response_kind, is_response=True))
def deconvolve(
    down: Field,
    sea: Sea,
    source: Source,
    pulse: Wavelet | OwnBand,
    division: Division,
    mode: str,
    unify: bool,
    zs: float | None,
    up: Field | None = None,
    direct: Field | None = None,
    stray: Array | None = None,
    earth_share: float = 0.0,
    node: Node | None = None,
) -> Field:
    options: dict[str, Any] = {"wavelet": pulse, "depth": sea.depth, "unify": unify, "division": division}
    if mode == "udd":
        assert up is not None
        is_layered = not earth_share and sea.is_level  # only then is R Z just U / D times Z
        if unify and stray is not None and not is_layered:
            return mirrored(up, down, stray * earth_share, sea, source, pulse, division, height=0.0)
        return up.from_grid(udd(up.gridded, down.gridded, up.grid, sea.water, **options))
    if direct is None:
        require(zs or not node or node.zs, "the headers give no source depth; give zs=")
        # It is modelled at the shots and gridded as D was, so that the aperture leaves the same mark on both.
        direct = down.with_traces(
            direct_wave(down.geometry.offsets, down.time, sea, source) * down.is_live[:, None]
        )
    if mode == "dgd" or up is None:
        return down.from_grid(dgd(down.gridded, direct.gridded, down.grid, sea.water, **options))
    return down.from_grid(ugd(up.gridded, down.gridded, direct.gridded, down.grid, sea.water, **options))


def mirrored(
    up: Field,
    down: Field,
    stray: Array,
    sea: Sea,
    source: Source,
    pulse: Wavelet | OwnBand,
    division: Division,
    height: float,
) -> Field:
    """What the sea surface sends down, over D, with the shots at that `height` above the floor."""
    if not sea.is_level:  # the stray ghost is then what this sea's echo leaves
        echo = surface_echo(up, sea)
        stray = stray + echo - sea.still.carried(echo, up.time, up.gridder.grid_offsets, source.delay)
    fields = (up.gridded, down.gridded, stray)
    return up.from_grid(mirror_response(*fields, up.grid, sea.water, pulse, sea.depth, division, height))
