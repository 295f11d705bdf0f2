"""Apply moveout to datumed node gathers, and stack them by common midpoint.

The input has time, offset and receiver x on its axes. velocity= is a model in depth, a file of rms
speeds in time (unit1=s), or one number. Each sample is the mean of the live traces in its bin.

With tfile=, the traces come in any order, at their own coordinates and depths, and need no datuming:
the water between them and datum= is allowed for. Midpoints are eastings, unless azimuth= and origin=
give another line.
"""

from pathlib import Path

import numpy as np

import seafloor as sf
from seafloor.cli import Dimension, Input, Length, StdinTraces, Stdout, Unit, options, program
from seafloor.core.errors import require
from seafloor.core.frame import Frame
from seafloor.core.grid import Array, Axis
from seafloor.core.model import Model, cell_means
from seafloor.core.progress import track
from seafloor.core.sea import Sea
from seafloor.files.model import read_model
from seafloor.files.text import parse_number
from seafloor.files.units import is_time


def _given_rms(file: Input, midpoints: Axis, time: Axis, metres: float) -> Array:
    table = Model(file.single(2, "rms speeds by time and x") * metres, file.time, file.axis(2))
    return cell_means(table.columns(midpoints.values), table.z, time.values)


@program
def main(
    gathers: StdinTraces,
    stack: Stdout,
    unit: Unit,
    velocity: str,  # a model, rms speeds, or a number
    datum: Length = 0.0,  # depth of the sources and receivers in that model
    t0: float = 0.0,  # the wavelet's delay, s; if 0, the header's
    stretch: float = 0.3,  # mute where a wavelet grows by more than this fraction
    nx: int | None = None,  # number of midpoints (default: the receivers', or with tfile= the traces')
    x0: Length | None = None,  # the first
    dx: Length | None = None,  # their spacing
    tfile: options.Headers | None = None,
    azimuth: options.Azimuth | None = None,
    origin: options.Origin | None = None,
) -> None:
    from seafloor.cli.tasks import placed
    from seafloor.files.segy.nodes import NodeFile, Places

    time = gathers.time
    t0 = t0 or max(gathers.header.number("t0", 0.0), 0.0)
    require(tfile or not options.given(azimuth, origin), "azimuth= and origin= need tfile=")
    frame = Frame.of(azimuth, origin, tfile.unit.metres if tfile else 1.0)
    if tfile:
        places = Places.of(tfile)
        receivers = placed.midpoints_of(places, gathers, frame)
    else:
        places = Places.on_axes(gathers, Sea.level(datum), datum)
        receivers = gathers.axis(3)
    step = dx or (receivers.d if tfile or receivers.n > 1 else abs(gathers.axis(2).d) / 2)
    start = receivers.o if x0 is None else x0
    midpoints = options.axis("x", nx, step, start, round((receivers.last - start) / step) + 1, step)
    number = None if Path(velocity).exists() else parse_number(velocity)
    if number is not None:
        rms = np.full((midpoints.n, time.n), number * unit.metres)
    else:
        with Input(velocity) as file:
            if is_time(file.header.get("unit1")):
                rms = _given_rms(file, midpoints, time, (file.declared_unit or unit).metres)
            else:
                rms = sf.rms_speeds(read_model(file, True, unit), midpoints.values, time, t0, datum)
    nodes = track(NodeFile(gathers, places), len(places.rows))
    section = sf.cmp_stack(nodes, midpoints, rms, frame=frame, datum=datum, t0=t0, stretch=stretch)
    stack.save(
        section,
        gathers.header.reshaped(gathers.header.dimension(1), Dimension.length(midpoints, unit, "Midpoint")),
    )
