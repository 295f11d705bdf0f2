"""A node's picture for the report."""

import numpy as np

from seafloor.core.geometry import Gather, Geometry
from seafloor.core.grid import Array
from seafloor.core.location import Location
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.core.spectrum import power_spectrum
from seafloor.methods.wavefield.calibration import Calibration
from seafloor.plot.qc import Curves
from seafloor.survey import picture
from seafloor.survey.inventory import Node
from seafloor.survey.stage import Kept, stage

SHOWN_BAND = 1e-3  # of the largest power: the band over which the calibration is drawn


@stage(Kept("picture"))
def draw(
    node: Node,
    raw: dict[str, tuple[Array, Array]],
    stated: Geometry,
    p: Gather,
    up: Gather,
    demultiple: Gather,
    sea: Sea,
    source: Source,
    calibration: Calibration,
) -> Array:
    time = up.time
    rows, offsets = picture.central_line(stated)
    before = up.traces[rows]
    after = demultiple.traces[rows]
    sections = [
        *(picture.gained(f"Raw {name.upper()}", *own, time) for name, own in raw.items()),
        picture.flattened(p[rows], offsets, Location(sea, source)),
        *picture.before_and_after("Upgoing", before, after, offsets, time),
    ]
    hertz, power = power_spectrum(before, time)
    taps = calibration.filter
    gain = np.interp(hertz, np.fft.rfftfreq(len(taps), time.d), np.abs(np.fft.rfft(taps)))
    band = power >= SHOWN_BAND * power.max()
    curves = [
        picture.spectra("upgoing (grey), result", before, after, time),
        Curves("Calibration filter, dB", hertz[band], [20 * np.log10(gain[band] + 1e-300)]),
    ]
    return picture.drawn(sections, curves, node.unit)
