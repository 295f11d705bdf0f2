"""The finite-difference time loop in plain numpy: what `stencil` does, a whole field at a time."""

import numpy as np

from seafloor.core.grid import Array
from seafloor.modelling.stencil import COEFFICIENTS, HALO, Fields, Medium, Port

X = 0
Z = 1


def propagate(medium: Medium, fields: Fields, pressure: Port, vertical: Port) -> None:
    """Every step, starting from `fields`."""
    p, vx, vz = (field.reshape(-1, medium.depth) for field in fields[:3])
    stiffness, lightness_x, lightness_z = (values.reshape(p.shape) for values in medium[:3])
    d_dx_of_p = _Derivative(medium, p, X, ahead=1)
    d_dz_of_p = _Derivative(medium, p, Z, ahead=1)
    d_dx_of_vx = _Derivative(medium, vx, X, ahead=0)
    d_dz_of_vz = _Derivative(medium, vz, Z, ahead=0)
    for step in range(len(pressure.pulse)):
        if medium.surface:  # about the free surface, p is odd
            p[:, :HALO] = -p[:, 2 * HALO : HALO : -1]
        vx -= lightness_x * d_dx_of_p()
        vz -= lightness_z * d_dz_of_p()
        _inject(fields.vz, vertical, step)
        _listen(fields.vz, vertical, step)
        _listen(fields.p, pressure, step)
        if medium.surface:  # and vz is even
            vz[:, :HALO] = vz[:, 2 * HALO - 1 : HALO - 1 : -1]
        p -= stiffness * (medium.aspect * d_dx_of_vx() + d_dz_of_vz())
        _inject(fields.p, pressure, step)


class _Derivative:
    """Of a `field` along an `axis`, as the PML stretches it: half a cell ahead of its nodes, or behind."""

    def __init__(self, medium: Medium, field: Array, axis: int, ahead: int) -> None:
        self._field = field
        self._axis = axis
        self._ahead = ahead
        self._memory = np.zeros_like(field)
        self._keep = medium.keep_x[ahead][:, None] if axis == X else medium.keep_z.reshape(2, -1)[ahead]

    def __call__(self) -> Array:
        difference = np.zeros_like(self._field)
        for distance, coefficient in enumerate(COEFFICIENTS):
            after = np.roll(self._field, -self._ahead - distance, self._axis)
            before = np.roll(self._field, 1 - self._ahead + distance, self._axis)
            difference += coefficient * (after - before)
        difference[:HALO] = 0
        difference[-HALO:] = 0
        stretched = self._keep * (self._memory + difference)
        self._memory = stretched - difference
        return stretched


def _inject(field: Array, port: Port, step: int) -> None:
    np.add.at(field, port.source.nodes, port.source.weights * port.pulse[step])


def _listen(field: Array, port: Port, step: int) -> None:
    sample, since = divmod(step, port.every)
    if since == 0:
        taps = port.receivers
        np.add.at(port.record[sample], taps.points, taps.weights * field[taps.nodes])
