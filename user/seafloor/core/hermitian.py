"""Thousands of tiny Hermitian inverses at once, where LAPACK's cost is all in the call."""

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.jit import kernel


def invert_hermitian(matrices: Array) -> Array:
    """The inverses of positive definite matrices on the last two axes, found in double precision."""
    size = matrices.shape[-1]
    stack = np.ascontiguousarray(matrices).reshape(-1, size, size)
    out = np.empty_like(stack)
    _invert(stack, out)
    return out.reshape(matrices.shape)


_LANES = 32  # matrices eliminated side by side, so that the inner loop vectorises


@kernel
def _invert(stack: Array, out: Array) -> None:
    """Gauss-Jordan elimination in place; a positive definite matrix needs no pivoting."""
    count, n, _ = stack.shape
    re, im = np.zeros((n, n, _LANES)), np.zeros((n, n, _LANES))
    scale, factor_re, factor_im = np.empty(_LANES), np.empty(_LANES), np.empty(_LANES)
    for start in range(0, count, _LANES):
        for m in range(_LANES):
            matrix = stack[min(start + m, count - 1)]
            for i in range(n):
                for j in range(n):
                    re[i, j, m], im[i, j, m] = matrix[i, j].real, matrix[i, j].imag
        for k in range(n):
            for m in range(_LANES):
                scale[m] = 1 / re[k, k, m]
                re[k, k, m], im[k, k, m] = 1.0, 0.0
            for j in range(n):
                for m in range(_LANES):
                    re[k, j, m] *= scale[m]
                    im[k, j, m] *= scale[m]
            for i in range(n):
                if i == k:
                    continue
                for m in range(_LANES):
                    factor_re[m], factor_im[m] = re[i, k, m], im[i, k, m]
                    re[i, k, m] = im[i, k, m] = 0.0
                for j in range(n):
                    row_re, row_im, pivot_re, pivot_im = re[i, j], im[i, j], re[k, j], im[k, j]
                    for m in range(_LANES):
                        a, b = pivot_re[m], pivot_im[m]
                        row_re[m] -= factor_re[m] * a - factor_im[m] * b
                        row_im[m] -= factor_re[m] * b + factor_im[m] * a
        for m in range(min(_LANES, count - start)):
            for i in range(n):
                for j in range(n):
                    out[start + m, i, j] = complex(re[i, j, m], im[i, j, m])
