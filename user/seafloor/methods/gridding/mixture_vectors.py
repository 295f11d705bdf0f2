"""`mixture.predict` in the processor's vectors.

Each window needs a small Hermitian solve at each frequency, where LAPACK's cost would be all in the call.
So windows go side by side in the lanes of a vector. A complex vector is a pair of real ones, and a
Hermitian matrix is its lower triangle, by rows.
"""

from typing import Any, NamedTuple

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.native.compiler import helper, inline, kernel
from seafloor.core.native.vectors import LANES, aligned_zeros, filled, load, store
from seafloor.methods.gridding.mixture import (
    LEAST_NOISE,
    LEAST_POWER,
    STEPS,
    STEPS_TO_WHOLE_BAND,
    TINY,
    signal_weights,
)

_ZERO = np.float32(0)
_ONE = np.float32(1)

Pair = tuple[Any, Any]


class _Work(NamedTuple):
    """Flat arrays of complex vectors. Where there is one for each event, the noise has the last."""

    powers: Array
    evidence: Array  # for each event: what the data show, and what the powers predict
    amplitudes: Array
    factors: Array  # the covariance as L D L^H, with 1 / D on the diagonal
    inverse: Array
    data: Array
    solved: Array
    weight: Array  # of the frequency in hand


def predict(events: Array, windows: Array, prior: Array, learning: Array) -> Array:
    weights, live = signal_weights(windows)
    out = np.zeros((events.shape[1] - len(windows), *windows.shape[1:]), np.complex64)
    triangle = len(windows) * (len(windows) + 1) // 2
    size = 2 * LANES * max(len(prior), triangle)
    work = _Work(*aligned_zeros(len(_Work._fields) * size).reshape(-1, size))
    products = np.empty((triangle, events.shape[2]), np.complex64)
    _predict(events, windows, weights, live, prior.astype(np.float32), learning, work, products, out)
    return out


@inline
def _get(vectors: Array, index: int) -> Pair:
    return load(vectors, 2 * index * LANES), load(vectors, (2 * index + 1) * LANES)


@inline
def _put(vectors: Array, index: int, value: Pair) -> None:
    store(vectors, 2 * index * LANES, value[0])
    store(vectors, (2 * index + 1) * LANES, value[1])


@inline
def _at(row: int, column: int) -> int:
    return (row * (row + 1) >> 1) + column


@inline
def _scaled(scale: Any, a: Pair) -> Pair:
    return scale * a[0], scale * a[1]


@inline
def _conjugate(a: Pair) -> Pair:
    return a[0], _ZERO - a[1]


@inline
def _less(total: Pair, a: Pair, b: Pair) -> Pair:
    """total - a b"""
    return total[0] - a[0] * b[0] + a[1] * b[1], total[1] - a[0] * b[1] - a[1] * b[0]


@inline
def _plus(total: Pair, number: Any, real: Any) -> Pair:
    """total + number real"""
    return total[0] + number.real * real, total[1] + number.imag * real


@inline
def _dot(a: Pair, b: Pair) -> Any:
    return a[0] * b[0] + a[1] * b[1]


@inline
def _sums(table: Array, line: int, along_row: bool, count: int, vectors: Array) -> tuple[Any, Any, Any, Any]:
    """Over a row or column of complex numbers times `vectors`: re re, im im, re im and im re."""
    rr = ii = ri = ir = filled(_ZERO)
    for k in range(np.uint64(count)):
        number = table[np.uint64(line), k] if along_row else table[k, np.uint64(line)]
        re, im = _get(vectors, np.int64(k))  # type: ignore[arg-type]
        rr = rr + number.real * re
        ii = ii + number.imag * im
        ri = ri + number.real * im
        ir = ir + number.imag * re
    return rr, ii, ri, ir


@helper
def _factorise(events: Array, n: int, products: Array, powers: Array, factors: Array) -> None:
    count = events.shape[1]
    noise = LEAST_NOISE + _get(powers, count)[0]
    for i in range(n):
        for j in range(i + 1):
            for m in range(count):
                products[_at(i, j), m] = events[i, m] * events[j, m].conjugate()
    for at in range(0, len(products), 2):  # two at a time, since each sum waits for its own last term
        after = min(at + 1, len(products) - 1)
        first = second = (filled(_ZERO), filled(_ZERO))
        for m in range(count):
            power = _get(powers, m)[0]
            first = _plus(first, products[at, m], power)
            second = _plus(second, products[after, m], power)
        _put(factors, at, first)
        _put(factors, after, second)
    for i in range(n):
        re, im = _get(factors, _at(i, i))
        _put(factors, _at(i, i), (re + noise, im))
    for k in range(n):
        pivot = _ONE / _get(factors, _at(k, k))[0]
        _put(factors, _at(k, k), (pivot, pivot))
        for i in range(n - 1, k, -1):
            lower = _scaled(pivot, _get(factors, _at(i, k)))
            for j in range(k + 1, i + 1):
                above = _conjugate(_get(factors, _at(j, k)))
                _put(factors, _at(i, j), _less(_get(factors, _at(i, j)), lower, above))
            _put(factors, _at(i, k), lower)


@helper
def _solve(factors: Array, first: int, n: int, x: Array) -> None:
    """The inverse covariance times x, in place. Entries before `first` are zero, and are not wanted."""
    for i in range(first, n):
        total = _get(x, i)
        for j in range(first, i):
            total = _less(total, _get(factors, _at(i, j)), _get(x, j))
        _put(x, i, total)
    for i in range(n - 1, first - 1, -1):
        total = _scaled(_get(factors, _at(i, i))[0], _get(x, i))
        for j in range(i + 1, n):
            total = _less(total, _conjugate(_get(factors, _at(j, i))), _get(x, j))
        _put(x, i, total)


@helper
def _beam(events: Array, windows: Array, lanes: Array, f: int, w: _Work, products: Array) -> None:
    """Solve for the data at frequency f, and match each event with the result."""
    n = len(windows)
    for i in range(n):
        for lane in range(LANES):
            value = windows[i, lanes[min(lane, len(lanes) - 1)], f]
            w.data[2 * i * LANES + lane] = value.real
            w.data[(2 * i + 1) * LANES + lane] = value.imag
        _put(w.solved, i, _get(w.data, i))
    _factorise(events, n, products, w.powers, w.factors)
    _solve(w.factors, 0, n, w.solved)
    for m in range(events.shape[1]):
        rr, ii, ri, ir = _sums(events, m, False, n, w.solved)
        _put(w.amplitudes, m, (rr + ii, ri - ir))


@helper
def _weigh(n: int, w: _Work, products: Array) -> None:
    """Add one frequency's evidence, after `_beam`."""
    count = products.shape[1]
    zero = filled(_ZERO)
    level = noise_shown = noise_predicted = zero
    for i in range(n):
        solved = _get(w.solved, i)
        level = level + _dot(solved, _get(w.data, i))
        noise_shown = noise_shown + _dot(solved, solved)
    for j in range(n):
        for i in range(j, n):
            _put(w.solved, i, (filled(_ONE if i == j else _ZERO), zero))
        _solve(w.factors, j, n, w.solved)
        noise_predicted = noise_predicted + _get(w.solved, j)[0]
        for i in range(j, n):  # an entry below the diagonal stands for its mirror image too
            _put(w.inverse, _at(i, j), _scaled(np.float32(2 if i > j else 1), _get(w.solved, i)))
    weight = load(w.weight, 0)
    relative = np.float32(n) * weight / (TINY + abs(level))
    for m in range(count + 1):
        shown = noise_shown
        predicted = noise_predicted
        if m < count:
            rr, ii, _, _ = _sums(products, m, False, len(products), w.inverse)
            shown = _dot(_get(w.amplitudes, m), _get(w.amplitudes, m))
            predicted = rr + ii
        so_far = _get(w.evidence, m)
        _put(w.evidence, m, (so_far[0] + relative * shown, so_far[1] + weight * abs(predicted)))


@helper
def _grow(count: int, w: _Work) -> None:
    """One fixed-point step: each power grows by what the data show over what it predicts."""
    total = zero = filled(_ZERO)
    for m in range(count):
        shown, predicted = _get(w.evidence, m)
        power = _get(w.powers, m)[0] * ((TINY + shown) / (TINY + predicted))
        total = total + power
        _put(w.powers, m, (power, zero))
        _put(w.evidence, m, (zero, zero))
    for m in range(count):
        _put(w.powers, m, (LEAST_POWER + _get(w.powers, m)[0] / total, zero))


@kernel
def _predict(
    events: Array,
    windows: Array,
    weights: Array,
    live: Array,
    prior: Array,
    learning: Array,
    w: _Work,
    products: Array,
    out: Array,
) -> None:
    n = len(windows)
    count = events.shape[2]
    for start in range(0, len(live), LANES):
        lanes = live[start : start + LANES]
        for m in range(count + 1):
            _put(w.powers, m, (filled(prior[m]), filled(_ZERO)))
        for step in range(1, STEPS + 1):
            for f in learning[: -(-len(learning) * step // STEPS_TO_WHOLE_BAND)]:
                _beam(events[f], windows, lanes, f, w, products)
                for lane in range(len(lanes)):
                    w.weight[lane] = weights[lanes[lane], f]
                _weigh(n, w, products)
            _grow(count + 1, w)
        for f in range(len(events)):
            here = events[f]
            _beam(here, windows, lanes, f, w, products)
            for m in range(count):
                _put(w.amplitudes, m, _scaled(_get(w.powers, m)[0], _get(w.amplitudes, m)))
            for target in range(len(out)):
                rr, ii, ri, ir = _sums(here, n + target, True, count, w.amplitudes)
                _put(w.data, 0, (rr - ii, ri + ir))
                for lane in range(len(lanes)):
                    out[target, lanes[lane], f] = complex(w.data[lane], w.data[LANES + lane])
