"""One node's page of the survey report."""

import threading

import numpy as np
from matplotlib.figure import Figure

from seafloor.core.grid import Array, Axis
from seafloor.core.spectrum import power_spectrum
from seafloor.plot.figure import render
from seafloor.plot.panels import COLOURS, Panel, Scale, draw_image

_DRAWING = threading.Lock()  # matplotlib's text layout is shared between threads


def node_picture(
    before: Array, after: Array, time: Axis, offsets: Array, taps: Array, taps_time: Axis
) -> bytes:
    """Traces at rising `offsets` (m) before and after, their difference and spectra, and the calibration."""
    across = Axis(len(offsets), float(np.median(np.diff(offsets))) or 1.0)
    across = Axis(min(round(np.ptp(offsets) / across.d) + 1, 2000), across.d, offsets[0])
    nearest = np.abs(across.values[:, None] - offsets).argmin(axis=1)
    gain = np.abs(time.values)
    scales = (Scale(time, "Time (s)"), Scale(across, "Offset (m)"))
    clip = float(np.percentile(np.abs(before * gain), 96)) or 1.0
    with _DRAWING:
        figure = Figure((12.5, 4.2))
        cells = figure.add_gridspec(
            2,
            5,
            left=0.05,
            right=0.985,
            top=0.92,
            bottom=0.12,
            wspace=0.12,
            hspace=0.55,
            width_ratios=(4, 4, 4, 0.8, 4),
        )
        named = {"Upgoing": before, "Multiples removed": after, "Difference": before - after}
        for column, (title, traces) in enumerate(named.items()):
            axes = figure.add_subplot(cells[:, column], title=f"{title} (× t)")
            draw_image(axes, Panel(traces[nearest] * gain, *scales), -clip, clip, "gray")
            if column:
                axes.set(ylabel="", yticks=[])
        spectra = figure.add_subplot(
            cells[0, 4], title="Spectra", xlabel="Frequency (Hz)", ylabel="dB", ylim=(-60, 5)
        )
        (hertz, power) = power_spectrum(before, time)
        (_, left) = power_spectrum(after, time)
        for values, name, colour in ((power, "Upgoing", COLOURS[1]), (left, "Result", COLOURS[0])):
            spectra.plot(
                hertz, 10 * np.log10(values / power.max() + 1e-12), color=colour, linewidth=1, label=name
            )
        spectra.legend(fontsize="small", loc="upper right")
        band = hertz[(power > 1e-3 * power.max()) & (hertz > 1)]
        response = np.exp(-np.outer(2j * np.pi * band, taps_time.values)) @ taps
        filter_axes = figure.add_subplot(
            cells[1, 4], title="Calibration filter", xlabel="Frequency (Hz)", ylabel="Gain (dB)"
        )
        filter_axes.plot(band, 20 * np.log10(np.abs(response) + 1e-300), color=COLOURS[2], linewidth=1)
        return render(figure, "png", dpi=80)
