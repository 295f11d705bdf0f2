"""Is the result fit to use, and if not, why not? Nothing here changes it."""

import math

from seafloor.core.misfit import energy, ratio_db
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.methods.gridding.field import Field
from seafloor.methods.wavefield.errors import Errors, gained_energy
from seafloor.survey.stage import Check, Column, Values, stage
from seafloor.survey.stages.listen import Leftovers

REMEDIES = {
    "boat": "another boat's shots could not all be taken out; give their times to sfobscut",
    "noise": "the noise is nearly as loud as the multiples",
    "geophone": "the geophone is tilted, or shear waves rock it; give the horizontals as x= and y=",
    "structure": "the earth dips or the floor is rough; closer nodes, bathymetry= and velocity= help",
    "clipping": "the direct wave is clipped too hard to be restored",
    "spacing": "the shots are too far apart for this band; filter out its top",
    "tide": "a tide or the floor changes the depth from shot to shot; give each tide's shots apart",
    "calibration": "no filter makes the geophone agree with the hydrophone; check its coupling",
}
LEFT = Check(
    "left_db",
    meaning="the error that is likely left, gained by t, against leaving the multiples in",
    limit=-14.0,
    remedy="see its cause",
    remedies=REMEDIES,
)
COLUMNS = (
    Column("direct_db", 1, meaning="the misfit of the source to the direct wave at all shots"),
    Column("echo_db", 1, meaning="what the prediction leaves unexplained of the multiples in D, against U"),
    Column("margin_db", 1, meaning="echo_db, against the multiples that were predicted"),
    LEFT,
    Column("cause", meaning="what most of a doubtful node's error comes from"),
)
# These causes raise the calibration's errors too, so they are named from this share of the whole.
TELLING_SHARE = 0.2
MANY_CLIPPED = 100  # samples


@stage(*COLUMNS)
def judge(
    up: Field,
    multiples: Field,
    leftovers: Leftovers,
    errors: Errors,
    sea: Sea,
    source: Source,
    found: Values,
    likely_error: float | None = None,
) -> Values:
    """Over structure the fit has given the `likely_error`, as a share of U."""
    removed = energy(multiples.traces) / energy(up.traces)
    echo = ratio_db(leftovers.elsewhere, leftovers.up)
    if likely_error is None:
        left = ratio_db(math.fsum(errors), gained_energy(multiples.traces, up.time) / len(up))
    else:
        left = ratio_db(likely_error, removed)
    cause = "structure" if likely_error else _cause(errors, up, sea.vel * source.period, found)
    return {
        "direct_db": ratio_db(leftovers.in_pulse, leftovers.direct or 1.0),
        "echo_db": echo,
        "margin_db": echo - ratio_db(removed, 1.0),
        "left_db": left,
        "cause": None if left <= LEFT.limit else cause,
    }


def _cause(errors: Errors, up: Field, wavelength: float, found: Values) -> str:
    size, largest = max(
        (getattr(errors, name), name) for name in ("noise", "geophone", "structure", "spacing")
    )
    is_told = size > TELLING_SHARE * math.fsum(errors)
    signs = (
        ("boat", "boat_db" in found),
        (largest, is_told),
        ("clipping", found.get("clipped", 0) > MANY_CLIPPED),
        ("spacing", up.gridder.shot_spacing > wavelength),
        ("tide", "tide" in found),
    )
    return next((name for name, is_seen in signs if is_seen), "calibration")
