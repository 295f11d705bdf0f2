"""Deghosting with a second sensor, where the source is a point and the 2D Green's function does not hold."""

import numpy as np

from seafloor.core.errors import require
from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis, Water
from seafloor.core.source import Source
from seafloor.methods.green.cablecurve import ONE_DERIVATIVE, Curve, orientation, require_above
from seafloor.methods.green.planefit import DECAY, PlaneFit, Sensors

CLOSE = 1.0  # m between two cables


class PointDeghoster:
    """As `GreenDeghoster`, for a point source at x = `sx`. `given` names what is known besides p."""

    def __init__(
        self,
        cable: Array,
        points: Array,
        time: Axis,
        water: Water,
        sx: float,
        given: list[str],
        cable2: Array | None,
    ) -> None:
        require(set(given) in ({"dn"}, {"vz"}, {"vx", "vz"}, {"p2"}), ONE_DERIVATIVE)
        order = slice(None, None, orientation(cable, "the cable"))
        require_above(points, cable[order])
        self._time = time
        self._water = water
        normals = Curve(np.ascontiguousarray(cable[order])).normal[order]
        directions = {
            "dn": normals,
            "vx": np.tile((1.0, 0.0), (len(cable), 1)),
            "vz": np.tile((0.0, 1.0), (len(cable), 1)),
        }
        self._apart = None
        if cable2 is not None:
            self._apart = np.linalg.norm(cable2 - cable, axis=1)[:, None]
            require(self._apart.all(), "cable2 touches the cable")
            if self._apart.max() < CLOSE:  # their difference is then a gradient, which damping would hide
                directions["p2"] = (cable2 - cable) / self._apart
                cable = (cable + cable2) / 2
            else:
                self._apart = None
        others = [
            Sensors(cable, directions[name]) if name in directions else Sensors(np.asarray(cable2))
            for name in given
        ]
        self._fit = PlaneFit(
            [Sensors(cable), *others], points, time, water, Source(((sx, 0.0, 0.0),), ghost=False)
        )

    def __call__(self, p: Array, **given: Array) -> Array:
        water = self._water
        if self._apart is not None:
            p, given = (p + given["p2"]) / 2, {"dn": ((given["p2"] - p) / self._apart).astype(p.dtype)}
        scaled = [
            self._as_velocity(traces)
            if name == "dn"
            else traces * (1 if name == "p2" else water.rho * water.vel)
            for name, traces in given.items()
        ]
        return self._fit(np.vstack([p, *scaled]), p)

    def _as_velocity(self, gradient: Array) -> Array:
        """rho vel v, by Newton's law."""
        frequencies = Frequencies(self._time, 2 * DECAY)
        integral = (-self._water.vel / (1j * frequencies.omega)).astype(np.complex64)
        return frequencies.inverse(frequencies.forward(gradient) * integral)
