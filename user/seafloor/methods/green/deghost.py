"""Green's theorem deghosting on a cable of any shape.

Zhang and Weglein, "2D Green's theorem receiver deghosting in the (x-omega) domain using a
depth-variable cable": above the cable, U is the integral along it of G dP/dn - P dG/dn.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline
from scipy.ndimage import binary_opening
from scipy.spatial import KDTree

from seafloor.core.errors import InputError, require, require_choice, require_not_negative, warn
from seafloor.core.fourier import Frequencies
from seafloor.core.grid import WATER, Array, Axis, Water, live_traces, samples
from seafloor.core.limits import require_gather_size
from seafloor.core.spectrum import band
from seafloor.core.taper import edge_taper
from seafloor.methods.green.cablecurve import Curve, orientation, require_above
from seafloor.methods.green.greensum import REACH, GreenSum, Nodes

_CLEARANCE = 1.6  # steps between an output point and the cable, from which the trapezium rule is exact
_MOST_LEVELS = 10
_CLOSE = 0.25  # m: between cables this close a bare finite difference is exact enough


class GreenDeghoster:
    """The upgoing pressure at `points` above a `cable`; both are [point, (x, z)], in metres.

    Call it on each shot. `formula` "flat" pretends that the cable is level (the paper's equation 3).
    `quadrature` "plain" is the paper's bare sum, which needs a very fine cable; "spline"
    interpolates in arc length, and integrates finely only near each output point. `taper` fades
    that many metres at the cable's ends. `cable2` holds the secondary cable, if there is one.
    """

    def __init__(
        self,
        cable: ArrayLike,
        points: ArrayLike,
        time: Axis,
        water: Water = WATER,
        *,
        cable2: ArrayLike | None = None,
        formula: Literal["curved", "flat"] = "curved",
        quadrature: Literal["spline", "plain"] = "spline",
        taper: float = 0.0,
    ) -> None:
        require_choice("formula", formula, ("curved", "flat"))
        require_choice("quadrature", quadrature, ("spline", "plain"))
        require_not_negative(taper=taper)
        self._time = time
        self._water = water
        self._taper = taper
        self._flat = formula == "flat"
        self._plain = quadrature == "plain"
        self._points = _places("points", points)
        first = _places("the cable", cable)
        require_gather_size(len(self._points) * time.n, "the output")
        self._order = slice(None, None, orientation(first, "the cable"))
        first = first[self._order]
        require_above(self._points, first)
        self._apart = None
        self._order2 = self._order
        if cable2 is not None:
            second = _places("cable2", cable2)
            require(len(second) == len(first), f"cable2 has {len(second)} points, and the cable {len(first)}")
            self._order2 = slice(None, None, orientation(second, "cable2"))
            self._apart = second[self._order2] - first
            first = first + self._apart / 2  # where a finite difference is centred
            require_above(self._points, first)
        self._curve = Curve(first)
        self._levels = lru_cache(4)(self._make_levels)

    def __call__(
        self,
        p: ArrayLike,
        *,
        dn: ArrayLike | None = None,
        vx: ArrayLike | None = None,
        vz: ArrayLike | None = None,
        p2: ArrayLike | None = None,
    ) -> Array:
        """From the pressure and one of: dp/dn (normal down), `vx` and `vz`, or `p2` on the second cable."""
        ways = (dn is not None, vx is not None or vz is not None, p2 is not None)
        require(sum(ways) == 1, "the normal derivative needs just one of dn, or vx and vz, or p2 and cable2")
        pressure = self._traces("p", p, self._order)
        if not pressure.any():
            return np.zeros((len(self._points), self._time.n), pressure.dtype)
        self._warn_if_aliased(pressure)
        # In steps, so that shots of much the same band share one set-up.
        top = 1.1 ** math.ceil(math.log(max(band(pressure, self._time, -75.0)[1], 1.0), 1.1) + 0.5)
        frequencies, green = _set_up(self._time, self._water.vel, top)

        def spectra(name: str, traces: ArrayLike | None, order: slice = self._order) -> Array:
            require(traces is not None, f"{name} is missing")
            return frequencies.forward(self._traces(name, np.asarray(traces), order))

        P = frequencies.forward(pressure)
        normal = self._curve.normal[:, None]
        if dn is not None:
            derivative = spectra("dn", dn)
        elif p2 is not None:
            P, derivative = self._between(P, spectra("p2", p2, self._order2), frequencies.omega)
        else:
            velocity = spectra("vz", vz)
            if not self._flat and (vx is not None or np.abs(normal.real).max() > 1e-6):
                velocity = velocity * normal.imag + spectra("vx", vx) * normal.real
            derivative = -1j * frequencies.omega * self._water.rho * velocity
        scale = float(np.abs(P).max())
        fields = (
            np.stack([P, derivative], axis=1)
            * (edge_taper(self._curve.arc, self._taper) / scale)[:, None, None]
        )
        parts = self._at_nodes(fields, live_traces(pressure), frequencies.omega)
        up = sum(green(nodes, values[:, 0], values[:, 1], self._points) for nodes, values in parts)
        return (scale * frequencies.inverse(np.asarray(up))).astype(pressure.dtype)

    def _traces(self, name: str, traces: ArrayLike, order: slice) -> Array:
        checked = samples(name, traces, (None, self._time.n))
        count = len(self._curve.arc)
        require(len(checked) == count, f"{name} has {len(checked)} traces, and the cable {count} points")
        return checked[order]

    def _warn_if_aliased(self, pressure: Array) -> None:
        highest = band(pressure, self._time, -20.0, above_noise=True)[1]
        gap = self._curve.gaps.max()
        if 2 * gap * highest > self._water.vel:
            warn(
                f"receivers up to {gap:.3g} m apart are too coarse for data that reach {highest:.0f} Hz; "
                f"waves along the cable alias above {self._water.vel / (2 * gap):.0f} Hz"
            )

    def _between(self, first: Array, second: Array, omega: Array) -> tuple[Array, Array]:
        """P and dP/dn midway between two cables, corrected to fourth order by the wave equation."""
        if self._apart is None:
            raise InputError("p2 needs cable2, the positions of its traces")
        curve = self._curve
        apart = (self._apart * 1j / curve.normal)[:, None]  # along the cable + i across it
        across = apart.imag
        touching = np.abs(across[:, 0]) < 1e-3 * np.abs(apart[:, 0]) + 1e-5
        require(not touching.any(), f"point {np.argmax(touching) + 1} of cable2 lies on the first cable")
        mean = (first + second) / 2
        slope = (second - first - apart.real * curve.derivative(mean, 1)) / across
        if np.abs(across).max() < _CLOSE:
            return mean, slope
        # d2/dn2 = -k^2 - d2/ds2. Past half a wavelength the series means nothing, so it is cut off.
        k = omega / self._water.vel
        square = across**2 * (np.abs(k.real * across) < np.pi) * (np.abs(across) < 4 * curve.gaps.min())
        bend_mean, bend_slope = (k**2 * field + curve.derivative(field, 2) for field in (mean, slope))
        return mean + square / 8 * bend_mean, slope + square / 24 * bend_slope

    def _at_nodes(self, fields: Array, live: Array, omega: Array) -> Iterator[tuple[Nodes, Array]]:
        """Each level of the quadrature, with the fields at its nodes."""
        curve = self._curve
        if self._plain:
            yield self._nodes(curve.places, np.gradient(curve.places), 0.0, 0.0), fields
            return
        # One or two dead traces are bridged. A longer run is silence, which a spline would not keep.
        dead = np.pad(~live, 3, constant_values=True)
        known = live | binary_opening(dead, np.ones(3))[3:-3]
        along = curve.spline(fields[known], known) if known.sum() >= 8 else curve.spline(fields)
        step = _widest_step(curve, along, omega[-1].real / self._water.vel)
        for arc, nodes in self._levels(math.ceil(curve.arc[-1] / step)):
            yield nodes, along(arc)

    def _make_levels(self, intervals: int) -> list[tuple[Array, Nodes]]:
        curve = self._curve
        outputs = KDTree(self._points[:, None].view(float))
        levels = []
        index = np.arange(intervals + 1)
        coarser = 0.0
        for level in range(_MOST_LEVELS):
            step = curve.arc[-1] / intervals
            places = curve.shape(index * step)
            distance = outputs.query(places[:, None].view(float))[0]
            last = level == _MOST_LEVELS - 1 or distance.min() >= math.hypot(_CLEARANCE, 0.5) * step
            elements = curve.shape(index * step, 1) * step * np.where(index % intervals, 1, 0.5)
            levels.append((index * step, self._nodes(places, elements, coarser, 0.0 if last else step)))
            if last:
                break
            near = 2 * index[distance < (REACH + 1) * step]
            index = np.union1d(near, near + 1)
            intervals = 2 * intervals
            coarser = step
            index = index[index <= intervals]
        return levels

    def _nodes(self, places: Array, elements: Array, coarser: float, step: float) -> Nodes:
        if self._flat:
            return Nodes(places, np.full(len(places), 1j), elements.real.copy(), coarser, step)
        return Nodes(places, 1j * elements / np.abs(elements), np.abs(elements), coarser, step)


def _places(name: str, points: ArrayLike) -> Array:
    return samples(name, points, (None, 2)).astype(float) @ np.array([1, 1j])


@lru_cache(maxsize=4)
def _set_up(time: Axis, vel: float, fmax: float) -> tuple[Frequencies, GreenSum]:
    frequencies = Frequencies(time, decay=5.0, pad=0.6 * time.n * time.d, fmax=fmax)
    return frequencies, GreenSum(frequencies.omega, vel, vel * (1.1 * time.n + 20) * time.d)


def _widest_step(curve: Curve, along: BSpline, k: float) -> float:
    """The trapezium rule is exact until the wavenumbers of data and kernel add up to 2 pi / step."""
    arc = np.linspace(0, curve.arc[-1], 2 * len(curve.arc))
    some = BSpline(along.t, along.c[:, 0, :: max(1, along.c.shape[2] // 16)], along.k)(arc)
    power = np.sum(np.abs(np.fft.fft(some * np.blackman(len(arc))[:, None], axis=0)) ** 2, axis=1)
    wavenumbers = 2 * np.pi * np.abs(np.fft.fftfreq(len(arc), arc[1]))
    highest = min(wavenumbers[power >= 1e-8 * power.max()].max(), 1.2 * np.pi / np.median(curve.gaps))
    turning = np.abs(np.angle(curve.normal[8:] / curve.normal[:-8])) / (curve.arc[8:] - curve.arc[:-8])
    return 2 * np.pi / (highest + 1.2 * k + 40 * turning.max(initial=0) + 50 / curve.arc[-1])
