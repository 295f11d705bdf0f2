"""A node's picture for the report."""

import numpy as np

from seafloor.core.geometry import Gather, Geometry, lengths
from seafloor.core.grid import Array
from seafloor.core.location import Location
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.core.spectrum import power_spectrum
from seafloor.methods.gridding.field import Field
from seafloor.methods.location.signature import direct_spectra
from seafloor.methods.wavefield.calibration import Calibration
from seafloor.methods.wavefield.designature import far_field
from seafloor.methods.wavefield.evening import TERMS, ShotFilters
from seafloor.plot.qc import Curves
from seafloor.survey import picture
from seafloor.survey.inventory import Node
from seafloor.survey.stage import Kept, stage

SHOWN_BAND = 1e-3  # of the largest power: the band over which the calibration is drawn
SHOWN_SIGNATURE = 0.6  # s
WIDEST_ANGLE = 65.0  # degrees


@stage(Kept("picture"))
def draw(
    node: Node,
    raw: dict[str, tuple[Array, Array]],
    stated: Geometry,
    p: Gather,
    up: Field,
    demultiple: Gather,
    sea: Sea,
    source: Source,
    calibration: Calibration,
    location: Location,
    shot_filters: ShotFilters | None = None,
    picks: Array | None = None,
) -> Array:
    time = up.time
    rows, offsets = picture.central_line(stated)
    before = up.traces[rows]
    after = demultiple.traces[rows]
    sections = [
        *picture.before_and_after("Upgoing", before, after, offsets, time),
        *(picture.gained(f"Raw {name.upper()}", *own, time) for name, own in raw.items()),
        picture.flattened(p[rows], offsets, Location(sea, source)),
    ]
    hertz, power = power_spectrum(before, time)
    taps = calibration.filter
    gain = np.interp(hertz, np.fft.rfftfreq(len(taps), time.d), np.abs(np.fft.rfft(taps)))
    band = power >= SHOWN_BAND * power.max()
    curves = [
        picture.spectra("upgoing (grey), result", before, after, time),
        Curves("Calibration filter, dB", hertz[band], [20 * np.log10(gain[band] + 1e-300)]),
        *_of_source(source, sea, up.gridder.directions[0], hertz[band]),
        _of_shots(location.shots_at(stated)["late"], shot_filters, rows, offsets / node.unit.metres, node),
    ]
    record = picture.record_section(p, rows, offsets, 0.0, Location(sea, source), picks)
    return picture.drawn(sections, curves, node.unit, record)


def _of_source(source: Source, sea: Sea, direction: Array, hertz: Array) -> list[Curves]:
    """Its signature straight down, that one's spectrum, and its pattern along the line."""
    far = far_field(source, sea.vel)
    is_shown = far.time.values <= source.delay + SHOWN_SIGNATURE
    size = np.abs(far.spectrum(2 * np.pi * hertz))
    angles = np.linspace(-WIDEST_ANGLE, WIDEST_ANGLE, 41)
    offsets = np.outer(sea.depth * np.tan(np.radians(angles)), direction)
    octave = np.array([2.0, 1.0]) / source.period
    levels = np.abs(direct_spectra(2 * np.pi * octave + 0j, offsets, sea, source)).T
    levels *= np.hypot(lengths(offsets), sea.depth) ** (1 if source.point else 0.5)
    return [
        Curves(
            "Signature, %",
            far.time.values[is_shown],
            [100 * far.trace[is_shown] / np.abs(far.trace).max()],
            "Time (s)",
        ),
        Curves("Its spectrum, dB", hertz, [_decibels(size)]),
        Curves(
            f"Pattern, dB: {octave[0]:.0f} Hz (grey), {octave[1]:.0f} Hz",
            angles,
            [*map(_decibels, levels)],
            "Angle (degrees)",
        ),
    ]


def _of_shots(late: Array, filters: ShotFilters | None, rows: Array, offsets: Array, node: Node) -> Curves:
    """The delay holds the clock's drift."""
    terms = np.zeros((len(late), len(TERMS))) if filters is None else filters.terms
    delay, stretch = (terms[rows, TERMS.index(name)] for name in ("delay", "stretch"))
    title = "Shots: stretch, % (grey); delay, ms"
    return Curves(title, offsets, [100 * stretch, 1000 * (late[rows] + delay)], f"Offset ({node.unit.name})")


def _decibels(amplitudes: Array) -> Array:
    return 20 * np.log10(amplitudes / (amplitudes.max() or 1.0) + 1e-3)
