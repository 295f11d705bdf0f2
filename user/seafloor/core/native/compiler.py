"""How kernels are compiled.

numba's cache notices edits to a kernel's own file only, so a kernel calls nothing from another but
`vectors`. After an edit there, delete the `__pycache__` folders.
"""

import functools
import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# With NUMBA_DISABLE_JIT=1 kernels run as Python, and vector code gives way to its plain twin.
IS_COMPILING: bool = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]

# Reordered sums and unchecked division are what let loops vectorise.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """A function that Python calls. It is compiled on first use, and kept on disk if that can be done."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written
        compiled = numba.njit(**_OPTIONS)(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except OSError:  # a full disk: it has been compiled, though not kept, and has not yet run
            return compiled(*arguments)
        except (EOFError, pickle.UnpicklingError):  # a file of the cache is empty or cut short
            compiled.recompile()  # which forgets what was kept
            return compiled(*arguments)

    return cast(Function, call)


def helper(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A helper that is always compiled into its callers."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))
