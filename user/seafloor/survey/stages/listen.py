"""Hear the source, the tide and the stray ghost in the downgoing field."""

from typing import NamedTuple

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.misfit import energy
from seafloor.core.spectrum import noise_level
from seafloor.core.wavelet import Signature
from seafloor.methods.gridding.field import Field
from seafloor.methods.location.signature import length_of
from seafloor.methods.wavefield.calibration import Calibration
from seafloor.methods.wavefield.errors import Errors
from seafloor.methods.wavefield.ghost import Hearing, stray_ghost
from seafloor.survey.stage import Column, Output, Values, stage
from seafloor.survey.stages.separate import recorded_kind

STRAY_FROM_DIP = 2.0  # times the uneven pressure's energy: a late echo is both missed and put in wrongly
APPARENT_TIDE = 1.5  # the first multiple crosses the water three times, and a round trip twice
WAVES = Column("waves", 2, True, "their rms height, where they are heard to dull the multiples")
TIDE = Column("tide", 1, True)


class Leftovers(NamedTuple):
    """Energies at some shots: of U, of the direct wave, and of what that and the echo leave of D."""

    up: float
    direct: float
    in_pulse: float
    elsewhere: float


@stage(Output("up", recorded_kind), Output("down", recorded_kind))
def release_fields(up: Field, down: Field) -> Values:
    return {"up": up, "down": down}


@stage("sea", "source", "stray", Column("tsig", 2), TIDE, WAVES)
def listen(hearing: Hearing, tsig: float | None) -> Values:
    """`stray` is what D holds on the grid besides the direct wave and this sea's echo of U."""
    heard = hearing.descent
    assert isinstance(heard.source.signature, Signature)
    given: Values = {
        "sea": heard.sea,
        "source": heard.source,
        "stray": stray_ghost(hearing),
        "waves": heard.waves or None,
        "tsig": tsig or length_of(heard.source.signature),
    }
    if len(heard.sea.tide):
        weights = np.sum(np.square(heard.echo / np.abs(heard.echo).max()), axis=1)
        low, high = np.quantile(heard.sea.tide[:, 2], (0.05, 0.95), weights=weights, method="inverted_cdf")
        given["tide"] = float(high - low) / APPARENT_TIDE
    return given


@stage("leftovers", "unevenness", "earth_share")
def count_leftovers(hearing: Hearing, stray: Array) -> Values:
    """The earth makes the pressure differ between places at one distance; guns and geophones do not.

    `unevenness` is that, less what noise accounts for, against U's energy. It explains the `earth_share` of
    the stray ghost, of which the prediction misses only what one more dipping reflection returns.
    """
    heard = hearing.descent
    up = hearing.up[hearing.rows]
    pressure = up.traces + hearing.down.traces[hearing.rows]
    of_up, of_down, _ = hearing.uneven_parts
    uneven = energy(of_up + of_down) - noise_level(pressure, up.time) ** 2 * pressure.size
    whole = energy(hearing.up.gridder.back(stray, up.geometry))
    explained = float(np.clip(STRAY_FROM_DIP * uneven, 0, whole))
    if len(heard.sea.tide):  # that makes the pressure uneven too, and has been taken out of the stray ghost
        explained = 0.0
    second_order = explained * min(uneven / energy(pressure), 1.0)
    elsewhere = max(energy(heard.elsewhere) - explained, 0.0) + second_order
    return {
        "leftovers": Leftovers(energy(up.traces), energy(heard.direct), energy(heard.in_pulse), elsewhere),
        "unevenness": uneven / energy(up.traces),
        "earth_share": explained / whole if whole else 0.0,
    }


@stage("errors")
def weigh_errors(hearing: Hearing, calibration: Calibration, had_boat: bool = False) -> Errors:
    return Errors.of(hearing, calibration.residual, had_boat)
