"""Hear the source, the tide and any dip in the downgoing field."""

from typing import NamedTuple

import numpy as np

from seafloor.core.misfit import energy
from seafloor.core.sea import Sea
from seafloor.core.spectrum import noise_level
from seafloor.core.wavelet import Signature
from seafloor.methods.gridding.field import Field
from seafloor.methods.location.signature import length_of
from seafloor.methods.wavefield.calibration import Calibration
from seafloor.methods.wavefield.errors import Errors
from seafloor.methods.wavefield.ghost import Dip, Hearing, stray_ghost
from seafloor.survey.stage import Column, Output, Values, stage
from seafloor.survey.stages.separate import recorded_kind

NO_DIP = 3e-4  # of U's energy: so little left over leaves no room for dip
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


@stage("sea", "source", "stray", "shows_dip", "leftovers", Column("tsig", 2), TIDE, WAVES)
def listen(hearing: Hearing, sea: Sea, tsig: float | None, is_imaged: bool = False) -> Values:
    """`stray` is what D holds on the grid besides the direct wave and this sea's echo of U."""
    up = hearing.up
    down = hearing.down
    rows = hearing.rows
    heard = hearing.descent
    left = Leftovers(*map(energy, (up.traces[rows], heard.direct, heard.in_pulse, heard.elsewhere)))
    assert isinstance(heard.source.signature, Signature)
    given: Values = {
        "sea": heard.sea,
        "source": heard.source,
        "waves": heard.sea.waves or None,
        "tsig": tsig or length_of(heard.source.signature),
    }
    if len(heard.sea.tide):
        weights = np.sum(np.square(heard.echo / np.abs(heard.echo).max()), axis=1)
        low, high = np.quantile(heard.sea.tide[:, 2], (0.05, 0.95), weights=weights, method="inverted_cdf")
        given["tide"] = float(high - low) / APPARENT_TIDE

    may_dip = left.elsewhere > NO_DIP * left.up and not len(heard.sea.tide)
    if may_dip or is_imaged or not sea.is_level:
        given["stray"] = stray_ghost(down, hearing.echo, sea, heard.source)
    if may_dip and (dip := Dip.of(given["stray"], hearing)).is_evident:
        # The stray ghost goes into the prediction, but for what one more dipping reflection returns of it.
        second_order = dip.explained * min(dip.uneven / energy(up.traces[rows] + down.traces[rows]), 1.0)
        left = left._replace(elsewhere=max(left.elsewhere - dip.explained, 0.0) + second_order)
        given["shows_dip"] = True
    return given | {"leftovers": left}


@stage("errors", "unevenness")
def weigh_errors(hearing: Hearing, calibration: Calibration, had_boat: bool = False) -> Values:
    """`unevenness` is that of the pressure, less what noise accounts for, as a share of U's energy."""
    up = hearing.up.traces[hearing.rows]
    of_up, of_down, _ = hearing.uneven_parts
    noise = noise_level(up + hearing.down.traces[hearing.rows], hearing.up.time) ** 2 * up.size
    return {
        "errors": Errors.of(hearing, calibration.residual, had_boat),
        "unevenness": (energy(of_up + of_down) - noise) / energy(up),
    }
