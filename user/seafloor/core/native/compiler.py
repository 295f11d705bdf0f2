"""How kernels are compiled.

numba's cache notices edits to a kernel's own file only, so a kernel calls nothing from another but
`machine`. After an edit there, delete the `__pycache__` folders.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordered sums and unchecked division are what let loops vectorise.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}


_FunctionCache: Any = FunctionCache


class _QuickCache(_FunctionCache):  # type: ignore[misc]
    """numba loads its whole compiler before it looks in its cache, and that takes longer than many a job.

    Compiled code needs only numba's allocator. These are numba's internals, so any surprise in them
    falls back on the ordinary way.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            from numba.core.runtime.nrt import rtsys

            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:
            return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs only the next run's compiling
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the result on disk if any folder can be written."""
    compiled = njit(**_OPTIONS)(function)
    with suppress(RuntimeError):
        compiled._cache = _QuickCache(function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A helper that is compiled into the kernels that call it."""
    return cast(Function, njit(forceinline=True, **_OPTIONS)(function))
