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
from seafloor.core.geometry import lengths
from seafloor.core.grid import WATER, Array, Axis, Water, live_traces, samples
from seafloor.core.limits import require_gather_size
from seafloor.core.spectrum import band
from seafloor.core.taper import edge_taper
from seafloor.methods.green.cablecurve import (
    ONE_DERIVATIVE,
    Curve,
    downward_normals,
    orientation,
    require_above,
)
from seafloor.methods.green.greensum import REACH, GreenSum, Nodes

_CLEARANCE = 1.6  # steps between an output point and the cable, from which the trapezium rule is exact
_MOST_LEVELS = 10
_CLOSE = 0.25  # m: between cables this close a bare finite difference is exact enough
_BAND_LEVEL_DB = -75.0  # frequencies weaker than this are left out
_BAND_STEP = 1.1  # the top frequency is rounded up to a power of this, so that like shots share one set-up
_ALIAS_LEVEL_DB = -20.0  # aliasing of weaker frequencies gets no warning
_LONGEST_BRIDGE = 2  # dead traces
_FEWEST_LIVE = 8  # for a spline of the highest degree
# The wavenumbers along the cable that its quadrature must resolve:
_EMPTY_WAVENUMBER = 1e-8  # of the strongest one's power
_WAVENUMBER_MARGIN = 1.2
_CURVATURE_HARMONICS = 40  # a bend puts this many times its curvature into the kernel
_CURVATURE_SPAN = 8  # points over which the curvature is measured, so that noise in positions averages out
_END_HARMONICS = 50  # radians over the cable's length, for its ends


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
        first = np.ascontiguousarray(first[self._order])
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
        require(ways.count(True) == 1, ONE_DERIVATIVE)
        pressure = self._traces("p", p, self._order)
        if not pressure.any():
            return np.zeros((len(self._points), self._time.n), pressure.dtype)
        self._warn_if_aliased(pressure)
        highest = max(band(pressure, self._time, _BAND_LEVEL_DB)[1], 1.0)
        top = _BAND_STEP ** math.ceil(math.log(highest, _BAND_STEP) + 0.5)
        frequencies, green = _set_up(self._time, self._water.vel, top)

        def spectra(name: str, traces: ArrayLike | None, order: slice = self._order) -> Array:
            require(traces is not None, f"{name} is missing")
            return frequencies.forward(self._traces(name, np.asarray(traces), order))

        P = frequencies.forward(pressure)
        normal_x, normal_z = self._curve.normal.T[..., None]
        if dn is not None:
            derivative = spectra("dn", dn)
        elif p2 is not None:
            P, derivative = self._between(P, spectra("p2", p2, self._order2), frequencies.omega)
        else:
            velocity = spectra("vz", vz)
            if not self._flat and (vx is not None or np.abs(normal_x).max() > 1e-6):
                velocity = velocity * normal_z + spectra("vx", vx) * normal_x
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
        highest = band(pressure, self._time, _ALIAS_LEVEL_DB, above_noise=True)[1]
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
        along = np.sum(self._apart * curve.tangent, axis=1, keepdims=True)
        across = np.sum(self._apart * curve.normal, axis=1, keepdims=True)
        touching = np.abs(across[:, 0]) < 1e-3 * lengths(self._apart) + 1e-5
        require(not touching.any(), f"point {np.argmax(touching) + 1} of cable2 lies on the first cable")
        mean = (first + second) / 2
        slope = (second - first - along * curve.derivative(mean, 1)) / across
        if np.abs(across).max() < _CLOSE:
            return mean, slope
        # d2/dn2 = -k^2 - d2/ds2. Past half a wavelength the series means nothing, so it is cut off.
        k = omega / self._water.vel
        converges = (np.abs(k.real * across) < np.pi) & (np.abs(across) < 4 * curve.gaps.min())
        square = np.where(converges, across**2, 0)
        bend_mean, bend_slope = (k**2 * field + curve.derivative(field, 2) for field in (mean, slope))
        return mean + square / 8 * bend_mean, slope + square / 24 * bend_slope

    def _at_nodes(self, fields: Array, live: Array, omega: Array) -> Iterator[tuple[Nodes, Array]]:
        """Each level of the quadrature, with the fields at its nodes."""
        curve = self._curve
        if self._plain:
            yield self._nodes(curve.places, np.gradient(curve.places, axis=0), 0.0, 0.0), fields
            return
        # One or two dead traces are bridged. A longer run is silence, which a spline would not keep.
        run = _LONGEST_BRIDGE + 1
        dead = np.pad(~live, run, constant_values=True)
        known = live | binary_opening(dead, np.ones(run))[run:-run]
        along = curve.spline(fields[known], known) if known.sum() >= _FEWEST_LIVE else curve.spline(fields)
        step = _widest_step(curve, along, omega[-1].real / self._water.vel)
        for arc, nodes in self._levels(math.ceil(curve.arc[-1] / step)):
            yield nodes, along(arc)

    def _make_levels(self, intervals: int) -> list[tuple[Array, Nodes]]:
        curve = self._curve
        outputs = KDTree(self._points)
        levels = []
        index = np.arange(intervals + 1)
        coarser = 0.0
        for level in range(_MOST_LEVELS):
            step = curve.arc[-1] / intervals
            places = curve.shape(index * step)
            distance = outputs.query(places)[0]
            last = level == _MOST_LEVELS - 1 or distance.min() >= math.hypot(_CLEARANCE, 0.5) * step
            elements = curve.shape(index * step, 1) * step * np.where(index % intervals, 1, 0.5)[:, None]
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
            straight_down = np.tile([0.0, 1.0], (len(places), 1))
            return Nodes(places, straight_down, elements[:, 0].copy(), coarser, step)
        return Nodes(places, downward_normals(elements), lengths(elements), coarser, step)


def _places(name: str, points: ArrayLike) -> Array:
    return np.ascontiguousarray(samples(name, points, (None, 2)), float)


@lru_cache(maxsize=4)
def _set_up(time: Axis, vel: float, fmax: float) -> tuple[Frequencies, GreenSum]:
    frequencies = Frequencies(time, decay=5.0, pad=0.6 * time.n * time.d, fmax=fmax)
    return frequencies, GreenSum(frequencies.omega, vel, vel * (1.1 * time.n + 20) * time.d)


def _widest_step(curve: Curve, along: BSpline, k: float) -> float:
    """The trapezium rule is exact until the wavenumbers of data and kernel add up to 2 pi / step."""
    of_data = _highest_wavenumber(curve, along)
    of_kernel = _WAVENUMBER_MARGIN * k + _CURVATURE_HARMONICS * _sharpest_curvature(curve)
    of_ends = _END_HARMONICS / curve.arc[-1]
    return 2 * np.pi / (of_data + of_kernel + of_ends)


def _highest_wavenumber(curve: Curve, along: BSpline) -> float:
    """Of the pressure along the cable, judged at some of its frequencies."""
    arc = np.linspace(0, curve.arc[-1], 2 * len(curve.arc))
    every = max(1, along.c.shape[2] // 16)
    pressure = BSpline(along.t, along.c[:, 0, ::every], along.k)(arc)
    spectra = np.fft.fft(pressure * np.blackman(len(arc))[:, None], axis=0)
    power = np.sum(np.abs(spectra) ** 2, axis=1)
    wavenumbers = 2 * np.pi * np.abs(np.fft.fftfreq(len(arc), arc[1]))
    present = wavenumbers[power >= _EMPTY_WAVENUMBER * power.max()]
    nyquist = np.pi / np.median(curve.gaps)
    return float(min(present.max(), _WAVENUMBER_MARGIN * nyquist))


def _sharpest_curvature(curve: Curve) -> float:
    span = _CURVATURE_SPAN
    sine = np.sum(curve.tangent[span:] * curve.normal[:-span], axis=1)
    cosine = np.sum(curve.tangent[span:] * curve.tangent[:-span], axis=1)
    curvature = np.abs(np.arctan2(sine, cosine)) / (curve.arc[span:] - curve.arc[:-span])
    return float(curvature.max(initial=0))
