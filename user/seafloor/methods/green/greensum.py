"""The sum of G dP/dn - P dG/dn over nodes on a cable, at every frequency.

G = -(i / 4) H0(k R) is a phase exp(-i k R), got by doubling along frequency, times an amplitude that
is smooth in log R and is read from a table. So no Hankel function is evaluated for a pair of points.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import hankel2e

from seafloor.core.grid import Array
from seafloor.core.native.compiler import inline, kernel
from seafloor.core.threads import for_blocks

_LOG_STEP = 0.03  # of the table: linear interpolation is then good to -90 dB
_NEAREST = 1e-4  # m
REACH = 10.0  # steps of the coarser nodes, within which finer ones take over
_HANDOVER = 1.4  # steps: the width of that change, smooth enough for the coarser nodes to resolve


class Nodes(NamedTuple):
    """One level of a quadrature. Each hands over smoothly to the next, near an output point."""

    places: Array  # [node, (x, z)]
    normals: Array  # unit vectors, pointing down
    weights: Array  # m
    coarser: float  # the step of the level that this one relieves, or 0
    step: float  # its own, if a finer level relieves it in turn, or 0


class GreenSum:
    def __init__(self, omega: Array, vel: float, farthest: float) -> None:
        """Nodes more than `farthest` from an output point are not heard within the record."""
        self._k = omega / vel
        self._farthest = farthest
        radii = (
            _NEAREST * np.exp(_LOG_STEP * np.arange(math.log(farthest / _NEAREST) / _LOG_STEP + 2))[:, None]
        )
        monopole = -0.25j * hankel2e(0, self._k * radii) * np.sqrt(radii)
        dipole = -0.25j * self._k * hankel2e(1, self._k * radii) * np.sqrt(radii)
        self._table = _planar(monopole, dipole)

    def __call__(self, nodes: Nodes, p: Array, dn: Array, points: Array) -> Array:
        """Spectra at `points`, from those of the pressure and its normal derivative at the nodes."""
        fields = _planar(dn, p)
        out = np.zeros((len(points), 2, p.shape[1]), np.float32)
        medium = (float(self._k[1].real), float(-self._k[0].imag), self._farthest)
        for_blocks(
            lambda part: _sum(points[part], *nodes, fields, self._table, medium, out[part]), len(points)
        )
        return out[:, 0] + 1j * out[:, 1]


def _planar(a: Array, b: Array) -> Array:
    """[row, (Re a, Im a, Re b, Im b), frequency]: complex arithmetic vectorises best this way."""
    return np.stack([a.real, a.imag, b.real, b.imag], axis=1, dtype=np.float32)


@inline
def _near(distance: float, step: float) -> float:
    """The share of the integral that nodes `step` apart leave to finer ones."""
    return 0.0 if distance >= REACH * step else math.erfc((distance / step - REACH / 2) / _HANDOVER) / 2


@inline
def _phases(angle: float, size: float, re: Array, im: Array) -> None:
    """size exp(-i n angle) for each n."""
    turn = complex(math.cos(angle), -math.sin(angle))
    value = complex(size)
    done = min(8, len(re))
    for n in range(done):
        re[n] = value.real
        im[n] = value.imag
        value *= turn
    turn = ((turn * turn) ** 2) ** 2
    while done < len(re):
        a = np.float32(turn.real)
        b = np.float32(turn.imag)
        next_re = re[done:]
        next_im = im[done:]
        for n in range(min(done, len(next_re))):
            next_re[n] = re[n] * a - im[n] * b
            next_im[n] = re[n] * b + im[n] * a
        turn = turn * turn
        done = 2 * done


@kernel
def _sum(
    points: Array,
    places: Array,
    normals: Array,
    weights: Array,
    coarser: float,
    step: float,
    fields: Array,
    table: Array,
    medium: tuple[float, float, float],
    out: Array,
) -> None:
    dk, damping, farthest = medium
    count = out.shape[2]
    re = np.empty(count, np.float32)
    im = np.empty(count, np.float32)
    reach = REACH * coarser if coarser else farthest
    for j in range(len(places)):
        field = fields[j]
        for i in range(len(points)):
            apart_x = places[j, 0] - points[i, 0]
            apart_z = places[j, 1] - points[i, 1]
            distance = max(math.sqrt(apart_x**2 + apart_z**2), _NEAREST)
            if distance >= min(reach, farthest):
                continue
            share = (_near(distance, coarser) if coarser else 1.0) - _near(distance, step)
            _phases(
                dk * distance,
                share * weights[j] * math.exp(-damping * distance) / math.sqrt(distance),
                re,
                im,
            )
            cosine = np.float32((apart_x * normals[j, 0] + apart_z * normals[j, 1]) / distance)
            position = math.log(distance / _NEAREST) / _LOG_STEP
            low = table[int(position)]
            high = table[int(position) + 1]
            mix = np.float32(position % 1)
            total_re = out[i, 0]
            total_im = out[i, 1]
            for n in range(count):
                g_re = low[0, n] + mix * (high[0, n] - low[0, n])
                g_im = low[1, n] + mix * (high[1, n] - low[1, n])
                h_re = low[2, n] + mix * (high[2, n] - low[2, n])
                h_im = low[3, n] + mix * (high[3, n] - low[3, n])
                a = (
                    g_re * field[0, n]
                    - g_im * field[1, n]
                    + cosine * (h_re * field[2, n] - h_im * field[3, n])
                )
                b = (
                    g_re * field[1, n]
                    + g_im * field[0, n]
                    + cosine * (h_re * field[3, n] + h_im * field[2, n])
                )
                total_re[n] += a * re[n] - b * im[n]
                total_im[n] += a * im[n] + b * re[n]
