"""Write the result: as it would have been recorded, or with the source taken out."""

from seafloor.core.errors import warn
from seafloor.core.geometry import Gather, is_line
from seafloor.core.location import Location
from seafloor.core.sea import Sea
from seafloor.core.source import USUAL_DEPTH, Source
from seafloor.core.wavelet import Wavelet
from seafloor.methods.gridding.field import Field
from seafloor.methods.gridding.line import LineGridder
from seafloor.methods.location.floor import FloorArrivals
from seafloor.methods.wavefield.deconvolution import OwnBand
from seafloor.methods.wavefield.designature import as_straight_down, far_field, far_field_heard, shaped
from seafloor.survey.inventory import Node
from seafloor.survey.stage import Output, Values, stage
from seafloor.survey.stages.separate import recorded_kind, source_kind

FEWEST_TRACES = 8  # that show a direction


@stage("is_shaped", "is_as_recorded", scope="survey")
def choose_wavelet(
    *,
    designature: bool = False,  # demultiple.segy gets a zero-phase pulse, with no bubble or source ghost
) -> Values:
    return {"is_shaped" if designature else "is_as_recorded": True}


@stage(Output("demultiple", recorded_kind))
def keep_source(is_as_recorded: bool, demultiple: Gather) -> Gather:
    return demultiple


def shaped_kind(values: Values) -> dict[str, str]:
    return source_kind(values) | {
        "ghost": "n",
        "shots": "surface",
        "t0": f"{values.get('pulse_time', 0.0):.5g}",
    }


@stage(Output("demultiple", shaped_kind, is_response=True))
def take_source_out(
    is_shaped: bool,
    node: Node,
    demultiple: Gather,
    pulse: Wavelet | OwnBand | None = None,
    sea: Sea | None = None,
    source: Source | None = None,
    as_stated: Location | None = None,
    floor: FloorArrivals | None = None,
    vred: float | None = None,
    zs: float | None = None,
) -> Gather:
    """Two sensors have given the `source`. One sensor has a node's place or a shot's `floor`."""
    pulse = pulse or OwnBand()
    if isinstance(demultiple, Field) and sea and source:
        level = as_straight_down(demultiple, sea, source)
        return level.with_traces(shaped(level, far_field(source, sea.vel), pulse))
    heard = as_stated or floor
    if heard is None or not demultiple.traces.any():
        warn("it keeps its source, since no first arrival was found")
        return demultiple
    offsets = demultiple.geometry.offsets
    is_reduced = False
    if isinstance(heard, Location):
        lateness = node.components["p"].lateness(vred)
        arrivals = heard.times(offsets) - lateness
        is_reduced = bool(lateness.any())
    else:
        arrivals = heard.onset(offsets[:, 0] - heard.apex) + heard.source.rise
    if not is_reduced and demultiple.is_live.sum() >= FEWEST_TRACES and is_line(offsets):
        depth = zs or float(demultiple.geometry.sources[0, 2]) or USUAL_DEPTH
        field = Field.of(demultiple, LineGridder(demultiple, 1 / heard.sea.vel, point=False))
        demultiple = as_straight_down(field, heard.sea, Source.at(depth))
    far = far_field_heard(demultiple, arrivals, heard.source)
    return demultiple.with_traces(shaped(demultiple, far, pulse, keep_level=True))
