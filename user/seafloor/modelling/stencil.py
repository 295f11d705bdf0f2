"""The finite-difference time loop: staggered, eighth order in space, with convolutional PML.

Fields are flat, with z fastest: p at (i, j), vx at (i + 1/2, j), vz at (i, j + 1/2). Indices are
unsigned, which spares numba's check for negative ones and lets the loops vectorise.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from seafloor.core.grid import Array
from seafloor.core.jit import inline, kernel

_intrinsic: Callable[[Any], Any] = intrinsic  # called without its first argument, which mypy cannot know

HALO = 4
COEFFICIENTS = (1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168)
_C1, _C2, _C3, _C4 = (np.float32(c) for c in COEFFICIENTS)
_ONE = np.uint64(1)


class Medium(NamedTuple):
    stiffness: Array  # K dt / dz
    lightness_x: Array  # dt / (rho dx)
    lightness_z: Array  # dt / (rho dz)
    aspect: np.float32  # dz / dx
    depth: int  # cells in a column
    keep_x: Array  # [whole or half node, i]: the PML's memory keeps this share each step
    keep_z: Array
    top: int  # cells of PML at the top, halo included; 0 under a free surface
    bottom: int


class Stations(NamedTuple):
    """Points between nodes, as [point, node] indices and weights."""

    nodes: Array
    weights: Array


@_intrinsic
def _arrive(_: Any, counter: Any, count: Any) -> Any:
    """Add to the counter atomically, and give its new value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.add(builder.atomic_rmw("add", data, arguments[1], "seq_cst"), arguments[1])

    return types.int64(counter, types.int64), generate


@_intrinsic
def _give_way(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])

    return types.int32(), generate


@inline
def _meet(counter: Array, team: int, meeting: int) -> None:
    """A barrier. A step is too short for the interpreter's own, which costs as much again."""
    arrived = _arrive(counter, 1)
    while arrived < team * meeting:
        _give_way()
        arrived = _arrive(counter, 0)


@inline
def _difference(f: Array, k: Any, step: Any) -> Any:
    """The derivative of f midway between k and k + step, times the spacing."""
    two = step + step
    return (
        _C1 * (f[k + step] - f[k])
        + _C2 * (f[k + two] - f[k - step])
        + _C3 * (f[k + two + step] - f[k - two])
        + _C4 * (f[k + two + two] - f[k - two - step])
    )


@inline
def _absorb_x(
    target: Array,
    scale: Array,
    factor: Any,
    f: Array,
    memory: Array,
    keep: Any,
    cells: Any,
    back: Any,
    n: Any,
) -> None:
    for k in range(cells[0], cells[1]):
        memory[k] = keep * memory[k] + (keep - np.float32(1)) * _difference(f, k - back, n)
        target[k] -= factor * scale[k] * memory[k]


@inline
def _absorb_z(
    target: Array, scale: Array, f: Array, memory: Array, keep: Array, row: Any, cells: Any, back: Any
) -> None:
    for j in range(np.uint64(cells[0]), np.uint64(cells[1])):
        k = row + j
        memory[k] = keep[j] * memory[k] + (keep[j] - np.float32(1)) * _difference(f, k - back, _ONE)
        target[k] -= scale[k] * memory[k]


@kernel
def _move(
    m: Medium, p: Array, vx: Array, vz: Array, memory_x: Array, memory_z: Array, first: int, last: int
) -> None:
    n, none = np.uint64(m.depth), np.uint64(0)
    bx, bz, keep_z = m.lightness_x, m.lightness_z, m.keep_z[1]
    for i in range(first, last):
        row = np.uint64(i) * n
        cells = (row + np.uint64(HALO), row + n - np.uint64(HALO))
        for j in range(0 if m.top else HALO):  # the free surface, at j = HALO: p is odd about it
            p[i * m.depth + j] = -p[i * m.depth + 2 * HALO - j]
        for k in range(cells[0], cells[1]):
            vx[k] -= bx[k] * _difference(p, k, n)
        for k in range(cells[0], cells[1]):
            vz[k] -= bz[k] * _difference(p, k, _ONE)
        if m.keep_x[1, i] < 1:
            _absorb_x(vx, bx, np.float32(1), p, memory_x, m.keep_x[1, i], cells, none, n)
        _absorb_z(vz, bz, p, memory_z, keep_z, row, (HALO, m.top), none)
        _absorb_z(vz, bz, p, memory_z, keep_z, row, (m.depth - m.bottom, m.depth - HALO), none)


@kernel
def _compress(
    m: Medium, p: Array, vx: Array, vz: Array, memory_x: Array, memory_z: Array, first: int, last: int
) -> None:
    n, stiffness, aspect, keep_z = np.uint64(m.depth), m.stiffness, m.aspect, m.keep_z[0]
    for i in range(first, last):
        row = np.uint64(i) * n
        cells = (row + np.uint64(HALO), row + n - np.uint64(HALO))
        for j in range(0 if m.top else HALO):  # and vz is even
            vz[i * m.depth + j] = vz[i * m.depth + 2 * HALO - 1 - j]
        for k in range(cells[0], cells[1]):
            p[k] -= stiffness[k] * (aspect * _difference(vx, k - n, n) + _difference(vz, k - _ONE, _ONE))
        if m.keep_x[0, i] < 1:
            _absorb_x(p, stiffness, aspect, vx, memory_x, m.keep_x[0, i], cells, n, n)
        _absorb_z(p, stiffness, vz, memory_z, keep_z, row, (HALO, m.top), _ONE)
        _absorb_z(p, stiffness, vz, memory_z, keep_z, row, (m.depth - m.bottom, m.depth - HALO), _ONE)


@kernel
def _inject(field: Array, source: Stations, amount: float, low: int, high: int) -> None:
    for node, weight in zip(source.nodes.ravel(), source.weights.ravel()):  # noqa: B905
        if low <= node < high:
            field[node] += weight * amount


@kernel
def _listen(field: Array, receivers: Stations, member: int, team: int, out: Array) -> None:
    for point in range(member, len(receivers.nodes), team):
        total = 0.0
        for k in range(receivers.nodes.shape[1]):
            total += receivers.weights[point, k] * field[receivers.nodes[point, k]]
        out[point] = total


@kernel
def propagate(
    m: Medium,
    fields: Array,
    volume: Stations,
    force: Stations,
    pulse: Array,
    hydrophones: Stations,
    geophones: Stations,
    every: int,
    p_out: Array,
    vz_out: Array,
    counter: Array,
    member: int,
    team: int,
) -> None:
    """Run one of `team` threads' share of the columns. Row n of the outputs is taken at step n `every`."""
    p, vx, vz = fields[0], fields[1], fields[2]
    columns = len(p) // m.depth - 2 * HALO
    first, last = HALO + columns * member // team, HALO + columns * (member + 1) // team
    for step in range(len(pulse)):
        if step % every == 0:
            _listen(p, hydrophones, member, team, p_out[step // every])
        _move(m, p, vx, vz, fields[3], fields[4], first, last)
        _inject(vz, force, pulse[step], first * m.depth, last * m.depth)
        _meet(counter, team, 2 * step + 1)
        if step % every == 0:
            _listen(vz, geophones, member, team, vz_out[step // every])
        _compress(m, p, vx, vz, fields[5], fields[6], first, last)
        _inject(p, volume, pulse[step], first * m.depth, last * m.depth)
        _meet(counter, team, 2 * step + 2)
