"""The panels of a gather's picture."""

import numpy as np

from seafloor.core.geometry import Gather, Geometry, direction_of, is_line
from seafloor.core.grid import Array, Axis
from seafloor.core.interpolate import resample
from seafloor.core.location import Location
from seafloor.core.spectrum import power_spectrum
from seafloor.files.units import LengthUnit
from seafloor.methods.demultiple.diagnostics import autocorrelations, lag_axis
from seafloor.plot.display import Display
from seafloor.plot.qc import Curves, Section, node_picture

PERCENTILE = 96  # of the amplitudes, at which a panel's grey scale ends
FLATTENED = (-3.0, 5.0)  # periods about the direct wave
FLATTENED_REACH = (2.0, 200.0)  # it is shown out to that many depths, or that many metres if it is more
CORRELATION_CLIP = 0.2
LONG_LINE = 6000.0  # m of offset
REDUCTION = 6000.0  # m/s
RECORD_LENGTH = 6.0  # s
RECORD_BAND = (0.4, 1.3)  # times the dominant frequency
RECORD_AGC = 2.0  # s
RECORD_CLIP = 2.0  # times the rms


def flattened(
    hydrophone: Gather, offsets: Array, location: Location, lateness: Array | float = 0.0
) -> Section:
    """Along the direct wave as it was fitted, each trace at unit peak."""
    time = hydrophone.time
    period = location.source.period
    distances = hydrophone.geometry.distances
    near = distances <= max(
        FLATTENED_REACH[0] * location.sea.depth, FLATTENED_REACH[1], np.sort(distances)[:2].max()
    )
    lags = Axis(200, (FLATTENED[1] - FLATTENED[0]) * period / 200, FLATTENED[0] * period)
    arrivals = (location.times(hydrophone.geometry.offsets) - lateness)[near]
    flat = resample(hydrophone.traces[near], (arrivals[:, None] + lags.values - time.o) / time.d)
    peaks = np.abs(flat).max(axis=1, keepdims=True)
    return Section("Direct wave, flattened", flat / np.where(peaks > 0, peaks, 1), lags, offsets[near], 1.0)


def before_and_after(title: str, before: Array, after: Array, offsets: Array, time: Axis) -> list[Section]:
    """And their difference, on one scale."""
    first = gained(title, before, offsets, time)
    others = (("Multiples removed", after), ("Difference", before - after))
    return [first, *(gained(name, own, offsets, time)._replace(clip=first.clip) for name, own in others)]


def one_sensor_picture(
    raw: Gather,
    result: Gather,
    unit: LengthUnit,
    deghosted: Gather | None = None,
    flat: Section | None = None,
    record: Section | None = None,
) -> Array:
    rows, offsets = central_line(raw.geometry)
    time = raw.time
    before = raw.traces[rows]
    after = result.traces[rows]
    sections = before_and_after("Raw", before, after, offsets, time)
    for when, traces in (("before", before), ("after", after)):  # a multiple shows at the water's period
        lags = autocorrelations(traces / (np.abs(traces).max() or 1.0), time, tpow=1)
        sections.append(Section(f"Autocorrelation, {when}", lags, lag_axis(time), offsets, CORRELATION_CLIP))
    curves = [spectra("raw (grey), result", before, after, time)]
    if deghosted:
        sections.append(gained("Deghosted", deghosted.traces[rows], offsets, time))
        curves.append(spectra("result (grey), deghosted", after, deghosted.traces, time))
    return drawn([*sections, *([flat] if flat else [])], curves, unit, record)


def drawn(
    sections: list[Section], curves: list[Curves], unit: LengthUnit, record: Section | None = None
) -> Array:
    """With offsets in the files' unit, as the report's table has its lengths."""
    sections = [section._replace(offsets=section.offsets / unit.metres) for section in sections]
    record = record and record._replace(offsets=record.offsets / unit.metres)
    return np.frombuffer(node_picture(sections, curves, unit.name, record), np.uint8)


def record_section(
    gather: Gather, rows: Array, offsets: Array, lateness: Array | float, place: Location, picks: Array | None
) -> Section | None:
    """Of a long line, in reduced time and with its first arrivals' `picks`, so that refractions show."""
    distances = gather.geometry.distances[rows]
    if distances.max() < LONG_LINE:
        return None
    time = gather.time
    frequency = 1 / place.source.period
    display = Display(band=(RECORD_BAND[0] * frequency, RECORD_BAND[1] * frequency), agc=RECORD_AGC)
    traces = display.filtered(gather.traces[rows], time, distances)
    shown = Axis(min(time.n, round(RECORD_LENGTH / time.d)), time.d)
    later = distances / REDUCTION - lateness + place.source.delay
    reduced = resample(
        traces * display.gains(traces, time), (shown.values + later[:, None] - time.o) / time.d
    )
    marks = None if picks is None else picks[rows, 4] - distances / REDUCTION
    title = (
        f"Time less offset over {REDUCTION / 1000:g} km/s, with automatic gain, and the first arrivals' picks"
    )
    return Section(title, reduced, shown, offsets, RECORD_CLIP, marks)


def gained(title: str, traces: Array, offsets: Array, time: Axis) -> Section:
    louder = traces * np.abs(time.values).astype(traces.dtype)
    clip = float(np.percentile(np.abs(louder[:, ::3]), PERCENTILE))
    return Section(f"{title}, times t", louder, time, offsets, clip)


def spectra(title: str, before: Array, after: Array, time: Axis) -> Curves:
    hertz, power = power_spectrum(before, time)
    top = power.max() or 1.0
    decibels = [10 * np.log10(own / top + 1e-6) for own in (power, power_spectrum(after, time)[1])]
    return Curves(f"Spectra, dB: {title}", hertz, decibels)


def central_line(geometry: Geometry) -> tuple[Array, Array]:
    """The traces to show and their rising offsets: all of a line, or of a carpet those nearest an axis."""
    offsets = geometry.offsets
    x, y = direction_of(offsets)
    rows = np.arange(len(offsets))
    if len(rows) > 2 and not is_line(offsets):
        rows = np.argsort(np.abs(offsets @ (-y, x)), kind="stable")[: round(len(rows) ** 0.5)]
    along = offsets[rows] @ (x, y)
    order = np.argsort(along, kind="stable")
    return rows[order], along[order]
