"""What a node's picture shows, gathered as the steps pass."""

import numpy as np

from seafloor.core.geometry import Gather, Geometry, is_line, line_direction
from seafloor.core.grid import Array, Axis
from seafloor.core.interpolate import resample
from seafloor.core.spectrum import power_spectrum
from seafloor.plot.qc import Curves, Section, node_picture
from seafloor.survey.steps.state import NodeState

PERCENTILE = 96  # of the amplitudes, at which a panel's grey scale ends
FLATTENED = (-3.0, 5.0)  # periods about the direct wave
FLATTENED_REACH = (2.0, 200.0)  # it is shown out to that many depths, or that many metres if it is more
SHOWN_BAND = 1e-3  # of the largest power: the band over which the calibration is drawn


class Sketch:
    def __init__(self, hydrophone: Geometry, time: Axis) -> None:
        self._time = time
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
        upgoing = self._gained("Upgoing", up, self._offsets)
        sections = [
            self._gained("Raw P", *self._kept["p"]),
            self._gained("Raw Z", *self._kept["z"]),
            self._flattened(state),
            upgoing,
            self._gained("Multiples removed", result, self._offsets)._replace(clip=upgoing.clip),
            self._gained("Difference", up - result, self._offsets)._replace(clip=upgoing.clip),
        ]
        hertz, power = power_spectrum(up, self._time)
        top = power.max() or 1.0
        spectra = [10 * np.log10(p / top + 1e-6) for p in (power, power_spectrum(result, self._time)[1])]
        assert state.filter is not None
        taps = state.filter[0]
        gain = np.interp(hertz, np.fft.rfftfreq(len(taps), self._time.d), np.abs(np.fft.rfft(taps)))
        band = power >= SHOWN_BAND * power.max()
        curves = [
            Curves("Spectra, dB: upgoing (grey), result", hertz, spectra),
            Curves("Calibration filter, dB", hertz[band], [20 * np.log10(gain[band] + 1e-300)]),
        ]
        return node_picture(sections, curves)

    def _gained(self, title: str, traces: Array, offsets: Array) -> Section:
        gained = traces * np.abs(self._time.values)
        clip = float(np.percentile(np.abs(gained[:, ::3]), PERCENTILE))
        return Section(f"{title}, times t", gained, self._time, offsets, clip)

    def _flattened(self, state: NodeState) -> Section:
        """The mended hydrophone along the direct wave as it was fitted, each trace at unit peak."""
        hydrophone = state.gathers["p"][self._rows]
        distances = hydrophone.geometry.distances
        near = distances <= max(
            FLATTENED_REACH[0] * state.depth, FLATTENED_REACH[1], np.sort(distances)[:2].max()
        )
        lags = Axis(200, (FLATTENED[1] - FLATTENED[0]) / state.peak / 200, FLATTENED[0] / state.peak)
        arrivals = state.delay + np.hypot(distances[near], state.depth) / state.water.vel
        flat = resample(
            hydrophone.traces[near], (arrivals[:, None] + lags.values - self._time.o) / self._time.d
        )
        peaks = np.abs(flat).max(axis=1, keepdims=True)
        return Section(
            "Direct wave, flattened", flat / np.where(peaks > 0, peaks, 1), lags, self._offsets[near], 1.0
        )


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
