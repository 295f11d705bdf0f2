"""What a node's picture shows, gathered as the steps pass."""

import numpy as np

from seafloor.core.geometry import Gather, Geometry, is_line, line_direction
from seafloor.core.grid import Array, Axis
from seafloor.core.interpolate import resample
from seafloor.core.spectrum import power_spectrum
from seafloor.files.units import LengthUnit
from seafloor.plot.qc import Curves, Section, node_picture
from seafloor.survey.steps.state import NodeState

PERCENTILE = 96  # of the amplitudes, at which a panel's grey scale ends
FLATTENED = (-3.0, 5.0)  # periods about the direct wave
FLATTENED_REACH = (2.0, 200.0)  # it is shown out to that many depths, or that many metres if it is more
SHOWN_REACH = 1.5  # times the distance that sound goes in the water during the record
CORRELATION_CLIP = 0.2
SHOWN_BAND = 1e-3  # of the largest power: the band over which the calibration is drawn


class Sketch:
    def __init__(self, hydrophone: Geometry, time: Axis, unit: LengthUnit) -> None:
        self._time = time
        self._unit = unit
        self._rows, self._offsets = _central_line(hydrophone)
        self._kept: dict[str, tuple[Array, Array]] = {}

    def keep_raw(self, name: str, gather: Gather) -> None:
        rows, offsets = _central_line(gather.geometry)
        self._kept[name] = (gather.traces[rows], offsets)

    def keep(self, name: str, traces: Array) -> None:
        self._kept[name] = (traces[self._rows], self._offsets)

    def picture(self, state: NodeState) -> bytes:
        up = self._kept["up"][0]
        result = self._kept["demultiple"][0]
        upgoing = _gained("Upgoing", up, self._offsets, self._time)
        sections = [
            _gained("Raw P", *self._kept["p"], self._time),
            _gained("Raw Z", *self._kept["z"], self._time),
            self._flattened(state),
            upgoing,
            _gained("Multiples removed", result, self._offsets, self._time)._replace(clip=upgoing.clip),
            _gained("Difference", up - result, self._offsets, self._time)._replace(clip=upgoing.clip),
        ]
        hertz, power = power_spectrum(up, self._time)
        assert state.filter is not None
        taps = state.filter[0]
        gain = np.interp(hertz, np.fft.rfftfreq(len(taps), self._time.d), np.abs(np.fft.rfft(taps)))
        band = power >= SHOWN_BAND * power.max()
        curves = [
            _spectra("upgoing (grey), result", up, result, self._time),
            Curves("Calibration filter, dB", hertz[band], [20 * np.log10(gain[band] + 1e-300)]),
        ]
        return _drawn(sections, curves, self._unit)

    def of_one_sensor(self, state: NodeState, sensor: str) -> bytes:
        raw = self._kept["p"][0]
        reach = state.water.vel * self._time.last * SHOWN_REACH
        near = np.abs(self._offsets) <= max(reach, np.sort(np.abs(self._offsets))[:2].max())
        results = {"demultiple": self._kept["demultiple"][0][near]}
        located = (
            self._flattened(state, state.node.components["p"].lateness(state.settings.vred))
            if state.node.located
            else None
        )
        return one_sensor_picture(
            f"Raw {sensor.upper()}", raw[near], results, self._time, self._offsets[near], self._unit, located
        )

    def _flattened(self, state: NodeState, lateness: Array | None = None) -> Section:
        """The mended hydrophone along the direct wave as it was fitted, each trace at unit peak."""
        hydrophone = state.gathers["p"][self._rows]
        distances = hydrophone.geometry.distances
        near = distances <= max(
            FLATTENED_REACH[0] * state.depth, FLATTENED_REACH[1], np.sort(distances)[:2].max()
        )
        lags = Axis(200, (FLATTENED[1] - FLATTENED[0]) / state.peak / 200, FLATTENED[0] / state.peak)
        arrivals = state.delay + np.hypot(distances[near], state.depth) / state.water.vel
        arrivals -= 0.0 if lateness is None else lateness[self._rows][near]
        flat = resample(
            hydrophone.traces[near], (arrivals[:, None] + lags.values - self._time.o) / self._time.d
        )
        peaks = np.abs(flat).max(axis=1, keepdims=True)
        return Section(
            "Direct wave, flattened", flat / np.where(peaks > 0, peaks, 1), lags, self._offsets[near], 1.0
        )


def one_sensor_picture(
    title: str,
    raw: Array,
    results: dict[str, Array],
    time: Axis,
    offsets: Array,
    unit: LengthUnit,
    extra: Section | None = None,
) -> bytes:
    """Of traces at rising `offsets`. `results` has them as demultiple, and perhaps as deghosted."""
    before = _gained(title, raw, offsets, time)
    result = results["demultiple"]
    sections = [
        before,
        _gained("Multiples removed", result, offsets, time)._replace(clip=before.clip),
        _gained("Difference", raw - result, offsets, time)._replace(clip=before.clip),
        _autocorrelations("Autocorrelation, before", raw, offsets, time),
        _autocorrelations("Autocorrelation, after", result, offsets, time),
    ]
    curves = [_spectra("raw (grey), result", raw, result, time)]
    if "deghosted" in results:
        extra = _gained("Deghosted", results["deghosted"], offsets, time)
        curves.append(_spectra("result (grey), deghosted", result, results["deghosted"], time))
    return _drawn([*sections, *([extra] if extra else [])], curves, unit)


def _drawn(sections: list[Section], curves: list[Curves], unit: LengthUnit) -> bytes:
    """With offsets in the files' unit, as the report's table has its lengths."""
    sections = [section._replace(offsets=section.offsets / unit.metres) for section in sections]
    return node_picture(sections, curves, unit.name)


def _gained(title: str, traces: Array, offsets: Array, time: Axis) -> Section:
    gained = traces * np.abs(time.values).astype(traces.dtype)
    clip = float(np.percentile(np.abs(gained[:, ::3]), PERCENTILE))
    return Section(f"{title}, times t", gained, time, offsets, clip)


def _autocorrelations(title: str, traces: Array, offsets: Array, time: Axis) -> Section:
    """Of the traces times t. A multiple shows at the water's period."""
    levelled = traces * np.abs(time.values) / (np.abs(traces).max() or 1.0)
    lags = np.fft.irfft(np.abs(np.fft.rfft(levelled, 2 * time.n)) ** 2)[:, : time.n // 2 + 1]
    lags /= np.where(lags[:, :1] > 0, lags[:, :1], 1)
    return Section(title, lags, Axis(lags.shape[1], time.d), offsets, CORRELATION_CLIP)


def _spectra(title: str, before: Array, after: Array, time: Axis) -> Curves:
    hertz, power = power_spectrum(before, time)
    top = power.max() or 1.0
    decibels = [10 * np.log10(own / top + 1e-6) for own in (power, power_spectrum(after, time)[1])]
    return Curves(f"Spectra, dB: {title}", hertz, decibels)


def _central_line(geometry: Geometry) -> tuple[Array, Array]:
    """The traces to show and their rising offsets: all of a line, or of a carpet those nearest an axis."""
    offsets = geometry.offsets
    x, y = line_direction(offsets - offsets.mean(axis=0))
    rows = np.arange(len(offsets))
    if len(rows) > 2 and not is_line(offsets):
        rows = np.argsort(np.abs(offsets @ (-y, x)), kind="stable")[: round(len(rows) ** 0.5)]
    along = offsets[rows] @ (x, y)
    order = np.argsort(along, kind="stable")
    return rows[order], along[order]
