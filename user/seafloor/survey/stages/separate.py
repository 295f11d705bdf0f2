"""Split the pressure into its upgoing and downgoing parts."""

import numpy as np

from seafloor.core.grid import Water
from seafloor.core.sea import Sea
from seafloor.methods.gridding.field import Field
from seafloor.methods.wavefield.separation import upgoing
from seafloor.survey.stage import Values, stage


def source_kind(values: Values) -> dict[str, str]:
    is_point = values["point"] or any(own.found.get("layout") == "carpet" for own in values["outcomes"])
    return {"point": "y" if is_point else "n"}


def recorded_kind(values: Values) -> dict[str, str]:
    """Of a field that still has the source's ghost and delay."""
    delays = [
        own.found["delay"] - own.found.get("clock", 0.0) for own in values["outcomes"] if "delay" in own.found
    ]
    return source_kind(values) | ({"ghost": "y", "t0": f"{np.median(delays):z.4f}"} if delays else {})


@stage("up", "down")
def separate(
    p: Field, vz: Field, sea: Sea, has_direct: bool | None = None, floor_water: Water | None = None
) -> Values:
    """If the record `has_direct` wave and was not calibrated here, that checks the sign of `vz`."""
    up = upgoing(p, vz, floor_water or sea.water, bool(has_direct))
    return {"up": up, "down": p.less(up)}
