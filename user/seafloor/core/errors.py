"""The one error and the one warning, and the checks that raise them."""

import itertools
import math
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_MOST_LISTED = 6
_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class InputError(ValueError):
    """Input that cannot be processed. The message says what is wrong and how to mend it."""


class InputWarning(UserWarning):
    """Input that can be processed, but may not give what its owner expects."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Within this block, a fault starts with `subject`."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(subject):
            raise
        raise InputError(f"{subject}: {error}") from None


def internal_error(error: Exception) -> str:
    """The message for a fault that is ours, and not the input's."""
    return f"internal error ({error!r}); please report it, with SEAFLOOR_DEBUG=1 set"


class Remark(str):
    """A note of something that was put right or left out. It casts no doubt on the result."""


def warn(message: str) -> None:
    """The result may not be what its owner expects. In a flow, that makes its gather doubtful."""
    notes = _notes.get()
    if notes is None:
        warnings.warn(message, InputWarning, stacklevel=2)
    else:
        notes.append(message)


def remark(message: str) -> None:
    warn(Remark(message))


def distrust(message: str) -> None:
    """The result is likely to be wrong. A flow goes on, since it checks its results; all else refuses."""
    require(_notes.get() is not None, message)
    warn(message)


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings instead of issuing them; `warnings` itself is not thread-safe."""
    token = _notes.set(notes := list[str]())
    try:
        yield notes
    finally:
        _notes.reset(token)


def require_positive(**values: float | None) -> None:
    for name, value in values.items():
        require(value is None or 0 < value < math.inf, f"{name} must be greater than zero")


def require_not_negative(**values: float | None) -> None:
    for name, value in values.items():
        require(value is None or 0 <= value < math.inf, f"{name} must not be negative")


def require_choice(name: str, value: object, choices: Collection[object]) -> None:
    allowed = ", ".join(map(str, choices))
    require(value in choices, f"{name}={value} is not known; choose from {allowed}")


def listed(noun: str, numbers: Collection[object]) -> str:
    """As in "trace 7", or "traces 7, 8, 9, 10 and 12 more"."""
    first = ", ".join(map(str, itertools.islice(numbers, _MOST_LISTED)))
    rest = f" and {len(numbers) - _MOST_LISTED} more" if len(numbers) > _MOST_LISTED else ""
    return f"{noun}{'s' * (len(numbers) > 1)} {first}{rest}"
