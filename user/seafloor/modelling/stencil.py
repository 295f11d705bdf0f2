"""The finite-difference time loop: staggered, eighth order in space, with convolutional PML.

Fields are flat, with z fastest: p at (i, j), vx at (i + 1/2, j), vz at (i, j + 1/2).

Memory, not arithmetic, limits a plain loop. So one sweep across the mesh takes several steps, each a
few columns behind the last, while those columns are in the processor's cache. Threads take sweeps in
turn and follow one another across, so the result does not depend on how many there are.
"""

from typing import Any, NamedTuple

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.native.compiler import inline, kernel
from seafloor.core.native.vectors import LANES, REACH, announce, announced, give_way, load, neighbours, store

HALO = REACH
STRIP = 2 * HALO  # columns updated together, and by which each step trails the last
BAND = 2 * LANES  # rows that hold the PML and halo at the top or bottom
COEFFICIENTS = (1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168)
_C1, _C2, _C3, _C4 = (np.float32(c) for c in COEFFICIENTS)
_ONE = np.float32(1)


class Medium(NamedTuple):
    """The first three are zero in the halo's rows, so a column is whole vectors with no ends to mind."""

    stiffness: Array  # K dt / dz
    lightness_x: Array  # dt / (rho dx)
    lightness_z: Array  # dt / (rho dz)
    aspect: np.float32  # dz / dx
    depth: int  # cells in a column
    keep_x: Array  # [whole or half node, i]: the PML's memory keeps this share each step
    keep_z: Array  # the same by j, flat
    surface: bool  # free, at j = HALO; else the top absorbs


class Fields(NamedTuple):
    p: Array
    vx: Array
    vz: Array
    memory_dp_dx: Array
    memory_dp_dz: Array
    memory_dvx_dx: Array
    memory_dvz_dz: Array


class Taps(NamedTuple):
    """The nodes that make up points between them, in the order of the mesh."""

    nodes: Array
    weights: Array
    points: Array  # to which each belongs
    starts: Array  # of each column's taps


class Port(NamedTuple):
    """What goes into one field, and what is taken from it."""

    source: Taps
    pulse: Array  # [step]
    receivers: Taps
    record: Array  # [step / every, receiver]
    every: int


@inline
def _difference(f: Any) -> Any:
    """The derivative in the middle of eight values, times their spacing."""
    return _C1 * (f[4] - f[3]) + _C2 * (f[5] - f[2]) + _C3 * (f[6] - f[1]) + _C4 * (f[7] - f[0])


@inline
def _absorbed(difference: Any, memory: Array, k: int, keep: Any) -> Any:
    """A derivative as the PML stretches it."""
    stretched = keep * (load(memory, k) + difference)
    store(memory, k, stretched - difference)
    return stretched


@inline
def _along_x(m: Medium, f: Array, memory: Array, half: int, keep: Any, k: int) -> Any:
    """The derivative half a cell beyond f's node k if `half`, and else half a cell before it."""
    n = m.depth
    at = k + (half - HALO) * n
    left = load(f, at), load(f, at + n), load(f, at + 2 * n), load(f, at + 3 * n)
    right = load(f, at + 4 * n), load(f, at + 5 * n), load(f, at + 6 * n), load(f, at + 7 * n)
    difference = _difference(left + right)
    return _absorbed(difference, memory, k, keep) if keep < _ONE else difference


@inline
def _along_z(m: Medium, f: Array, memory: Array, half: int, i: int, j: int) -> Any:
    k = i * m.depth + j
    nine = neighbours(load(f, k - LANES), load(f, k), load(f, k + LANES))
    difference = _difference(nine[1:] if half else nine[:-1])
    if j < m.depth - BAND and (m.surface or j >= BAND):
        return difference
    row = j if j < m.depth - BAND else j - m.depth + 2 * BAND
    return _absorbed(difference, memory, 2 * BAND * i + row, load(m.keep_z, half * m.depth + j))


@inline
def _mirror(m: Medium, f: Array, half: int, first: int, last: int) -> None:
    """About the free surface, p is odd and vz is even."""
    sign = np.float32(1 if half else -1)
    for i in range(first, last if m.surface else first):
        for j in range(HALO):
            f[np.uint64(i * m.depth + j)] = sign * f[np.uint64(i * m.depth + 2 * HALO - half - j)]


@inline
def _move(m: Medium, f: Fields, first: int, last: int) -> None:
    _mirror(m, f.p, 0, first, last)
    for i in range(first, last):
        keep = m.keep_x[1, i]
        for j in range(0, m.depth, LANES):
            k = i * m.depth + j
            dp_dx = _along_x(m, f.p, f.memory_dp_dx, 1, keep, k)
            dp_dz = _along_z(m, f.p, f.memory_dp_dz, 1, i, j)
            store(f.vx, k, load(f.vx, k) - load(m.lightness_x, k) * dp_dx)
            store(f.vz, k, load(f.vz, k) - load(m.lightness_z, k) * dp_dz)


@inline
def _compress(m: Medium, f: Fields, first: int, last: int) -> None:
    _mirror(m, f.vz, 1, first, last)
    for i in range(first, last):
        keep = m.keep_x[0, i]
        for j in range(0, m.depth, LANES):
            k = i * m.depth + j
            dvx_dx = _along_x(m, f.vx, f.memory_dvx_dx, 0, keep, k)
            dvz_dz = _along_z(m, f.vz, f.memory_dvz_dz, 0, i, j)
            store(f.p, k, load(f.p, k) - load(m.stiffness, k) * (m.aspect * dvx_dx + dvz_dz))


@inline
def _inject(field: Array, port: Port, step: int, first: int, last: int) -> None:
    taps = port.source
    for tap in range(taps.starts[first], taps.starts[last]):
        field[taps.nodes[tap]] += taps.weights[tap] * port.pulse[step]


@inline
def _listen(field: Array, port: Port, step: int, first: int, last: int) -> None:
    taps = port.receivers
    sample = step // port.every
    if sample * port.every == step:
        for tap in range(taps.starts[first], taps.starts[last]):
            port.record[sample, taps.points[tap]] += taps.weights[tap] * field[taps.nodes[tap]]


@inline
def _strip(start: int, columns: int) -> tuple[int, int]:
    return min(max(start, HALO), columns - HALO), min(max(start + STRIP, HALO), columns - HALO)


@kernel
def propagate(
    m: Medium, f: Fields, p: Port, vz: Port, steps: tuple[int, int], stride: int, reached: Array, member: int
) -> None:
    """One thread's share of the `steps`, `stride` of them in each sweep.

    `reached[r * LANES]` counts the strips that thread r has passed, with all sweeps laid end to end.
    """
    columns = len(f.p) // m.depth
    team = len(reached) // LANES
    strips = columns // STRIP + 1 + stride
    own = member * LANES
    leader = (member - 1) % team * LANES
    for sweep in range(member, (steps[1] - steps[0] + stride - 1) // stride, team):
        begin = steps[0] + sweep * stride
        for strip in range(strips):
            while announced(reached, leader) < (sweep - 1) * strips + min(strip + stride + 1, strips):
                give_way()
            for step in range(begin, min(begin + stride, steps[1])):
                start = (strip - step + begin) * STRIP
                first, last = _strip(start, columns)
                _move(m, f, first, last)
                _inject(f.vz, vz, step, first, last)
                _listen(f.vz, vz, step, first, last)
                first, last = _strip(start - HALO, columns)
                _listen(f.p, p, step, first, last)
                _compress(m, f, first, last)
                _inject(f.p, p, step, first, last)
            announce(reached, own, sweep * strips + strip + 1)
