"""How the horizontal geophones lie: turned to each shot already, or else at what tilt."""

from seafloor.core.geometry import Gather
from seafloor.core.location import Location
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.methods.conditioning.rotation import is_turned
from seafloor.methods.conditioning.tilt import find_tilt
from seafloor.survey.inventory import Node
from seafloor.survey.stage import Column, Values, stage


@stage("is_turned", Column("tilt", 1))
def lean(node: Node, recorded: dict[str, Gather], location: Location, sea: Sea, source: Source) -> Values:
    if not {"x", "y"} <= recorded.keys():
        return {}
    x, y, z = (recorded[name] for name in "xyz")
    if node.components["x"].radial and (location.is_a_guess or is_turned(x, y, z, Location(sea, source))):
        return {"is_turned": True}
    if location.is_a_guess or not z.traces.any():
        return {}
    return {"tilt": find_tilt(x, y, z, sea.depth, source.pulse_end + sea.depth / sea.vel)}
