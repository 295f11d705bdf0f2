"""A cable as a smooth curve, and the fields on it, by splines in arc length. Places are [point, (x, z)]."""

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from seafloor.core.errors import require
from seafloor.core.geometry import lengths, unit_vectors
from seafloor.core.grid import Array

ONE_DERIVATIVE = "the normal derivative needs just one of dn, or vx and vz, or p2 and cable2"
_SAME = 1e-4  # m: points this close are one
_TURNS_BACK = -0.9  # the cosine between one step and the next
# A spline's degree, by the largest log of the ratio of neighbouring gaps that it bears. High degrees are
# the most accurate, but swing where the spacing changes abruptly.
_DEGREES = ((1.2, 7), (2.5, 5), (np.inf, 3))


def orientation(cable: Array, name: str) -> int:
    """1 if the points run left to right and -1 if they run back. Any other order is refused."""
    require(len(cable) >= 4, f"{name} needs at least 4 points")
    steps = np.diff(cable, axis=0)
    repeated = lengths(steps) < _SAME
    index = int(np.argmax(repeated)) + 2
    require(
        not repeated.any(), f"point {index} of {name} repeats point {index - 1}; remove one, and its trace"
    )
    direction = 1 if np.sum(np.sign(steps[:, 0])) >= 0 else -1
    back = direction * steps[:, 0] < -_SAME
    headings = unit_vectors(steps)
    back[1:] |= np.sum(headings[1:] * headings[:-1], axis=1) < _TURNS_BACK
    index = int(np.argmax(back)) + 2
    require(
        not back.any(), f"point {index} of {name} is out of order; give the points in turn along the cable"
    )
    return direction


def require_above(points: Array, cable: Array) -> None:
    """`cable` runs left to right."""
    x, z = points.T
    below = z > np.interp(x, *cable.T) - 10 * _SAME
    index = int(np.argmax(below))
    require(
        not below.any(),
        f"output point {index + 1} (x {x[index]:g} m, z {z[index]:g} m) is on or below "
        "the cable; output points must lie above it",
    )


def downward_normals(tangents: Array) -> Array:
    """Unit vectors across a cable that runs left to right."""
    along_x, along_z = unit_vectors(tangents).T
    return np.column_stack([-along_z, along_x])


class Curve:
    def __init__(self, cable: Array) -> None:
        self.places = cable
        chords = lengths(np.diff(cable, axis=0))
        unevenness = np.abs(np.diff(np.log(chords))).max()
        degree = next(degree for limit, degree in _DEGREES if unevenness < limit)
        highest_odd_degree = len(cable) - 1 - len(cable) % 2
        self._degree = min(degree, highest_odd_degree)
        # Chords give a first arc length, and the curvature along that gives the true one.
        self.arc = np.append(0, np.cumsum(chords))
        curvature = lengths(self.spline(cable)(self.arc[:-1] + chords / 2, 2))
        angles = np.minimum(curvature * chords, 1)
        self.arc = np.append(0, np.cumsum(chords * (1 + angles**2 / 24)))
        self.shape = self.spline(cable)
        self.gaps = np.diff(self.arc)
        self.tangent = unit_vectors(self.shape(self.arc, 1))
        self.normal = downward_normals(self.tangent)

    def spline(self, values: Array, among: Array | slice = slice(None)) -> BSpline:
        return make_interp_spline(self.arc[among], values, self._degree, check_finite=False)

    def derivative(self, values: Array, order: int) -> Array:
        """Along the cable, at its points."""
        return self.spline(values)(self.arc, order)
