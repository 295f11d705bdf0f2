"""A cable as a smooth curve, and the fields on it, by splines in arc length. Places are x + i z."""

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from seafloor.core.errors import require
from seafloor.core.grid import Array

_SAME = 1e-4  # m: points this close are one


def orientation(cable: Array, name: str) -> int:
    """1 if the points run left to right and -1 if they run back. Any other order is refused."""
    require(len(cable) >= 4, f"{name} needs at least 4 points")
    steps = np.diff(cable)
    repeated = np.abs(steps) < _SAME
    index = int(np.argmax(repeated)) + 2
    require(
        not repeated.any(), f"point {index} of {name} repeats point {index - 1}; remove one, and its trace"
    )
    direction = 1 if np.sum(np.sign(steps.real)) >= 0 else -1
    back = direction * steps.real < -_SAME
    back[1:] |= (steps[1:] * steps[:-1].conj()).real < -0.9 * np.abs(steps[1:] * steps[:-1])
    index = int(np.argmax(back)) + 2
    require(
        not back.any(), f"point {index} of {name} is out of order; give the points in turn along the cable"
    )
    return direction


def require_above(points: Array, cable: Array) -> None:
    """`cable` runs left to right."""
    below = points.imag > np.interp(points.real, cable.real, cable.imag) - 10 * _SAME
    index = int(np.argmax(below))
    require(
        not below.any(),
        f"output point {index + 1} (x {points[index].real:g} m, z {points[index].imag:g} m) is on or below "
        "the cable; output points must lie above it",
    )


class Curve:
    def __init__(self, cable: Array) -> None:
        self.places = cable
        gaps = np.abs(np.diff(cable))
        uneven = np.abs(np.diff(np.log(gaps))).max()
        # High degrees are the most accurate, but swing where the spacing changes abruptly.
        degree = 7 if uneven < 1.2 else 5 if uneven < 2.5 else 3
        self._degree = min(degree, len(cable) - 1 - len(cable) % 2)
        self.arc = np.append(0, np.cumsum(gaps))
        bend = np.abs(self.spline(cable)(self.arc[:-1] + gaps / 2, 2))
        self.arc = np.append(0, np.cumsum(gaps * (1 + np.minimum(bend * gaps, 1) ** 2 / 24)))
        self.shape = self.spline(cable)
        self.gaps = np.diff(self.arc)
        tangent = self.shape(self.arc, 1)
        self.normal = 1j * tangent / np.abs(tangent)  # pointing down

    def spline(self, values: Array, among: Array | slice = slice(None)) -> BSpline:
        return make_interp_spline(self.arc[among], values, self._degree, check_finite=False)

    def derivative(self, values: Array, order: int) -> Array:
        """Along the cable, at its points."""
        return self.spline(values)(self.arc, order)
