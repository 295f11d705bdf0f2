"""Whether the survey is imaged, and the gather that is."""

from seafloor.core.errors import require
from seafloor.core.frame import Frame
from seafloor.core.grid import Array
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.core.wavelet import Wavelet
from seafloor.files.types import Length, ReadFile
from seafloor.methods.gridding.field import Field
from seafloor.methods.wavefield.deconvolution import Division, OwnBand
from seafloor.survey.inventory import Survey
from seafloor.survey.stage import Output, Values, stage
from seafloor.survey.stages.deconvolve import mirrored, response_kind
from seafloor.survey.stages.image import FIELD, migration_in
from seafloor.survey.velocity import earth_for


@stage("earth", "is_imaged", "finds_speeds", scope="survey")
def choose_earth(
    survey: Survey,
    bathymetry: str | None,
    *,
    image: bool = False,  # make an image in depth, with speeds that are found unless velocity= gives them
    velocity: ReadFile | None = None,  # a model, a table of depths and speeds, or one speed below the floor
    azimuth: float | None = None,  # direction of the model's x, in degrees from east towards north
    origin: list[Length] | None = None,  # easting and northing at which the model's x and y are zero
) -> Values:
    """From the headers alone, before any node is processed."""
    is_turned = azimuth is not None or origin is not None
    require(velocity or bathymetry or not is_turned, "azimuth= and origin= place a model; give velocity=")
    if not velocity:
        return {"is_imaged": True, "finds_speeds": True} if image else {}
    earth = earth_for(survey, velocity, Frame.of(azimuth, origin) if is_turned else None)
    migration_in(earth, 0.0, True).require_imageable([node.placed() for node in survey])
    return {"earth": earth, "is_imaged": True}


def mirror_kind(values: Values) -> dict[str, str]:
    kind = response_kind(values | {"mode": "dgd", "unify": False})
    return kind | {"unify": "y", "shots": "surface"}


@stage(Output(FIELD, mirror_kind, is_response=True))
def mirror(
    is_imaged: bool,
    up: Field,
    down: Field,
    stray: Array,
    sea: Sea,
    source: Source,
    pulse: Wavelet | OwnBand,
    division: Division,
) -> Field:
    """The gather that is imaged: R Z, as the node's mirror image would have recorded it."""
    return mirrored(up, down, stray, sea, source, pulse, division, height=sea.depth)
