"""Long loops announce themselves here; whoever runs them decides whether that is shown."""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
Display = Callable[[Iterable[Any], int], Iterable[Any]]

display: ContextVar[Display | None] = ContextVar("display", default=None)


def track(items: Iterable[Item], total: int) -> Iterator[Item]:
    """`items`, counted on the display. Only the outermost loop of several steps is counted."""
    show = display.get()
    if show is None or total < 2:
        yield from items
        return
    display.set(None)
    try:
        yield from show(items, total)
    finally:
        display.set(show)
