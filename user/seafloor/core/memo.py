"""Tables that an object makes once."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast
from weakref import WeakMethod

Method = TypeVar("Method", bound=Callable[..., Any])


def remembered(method: Method, keep: bool = True) -> Method:
    """A bound method whose results are kept, for its own object to hold.

    A plain cache would hold that object in turn, and its tables would wait for the garbage collector.
    """
    weak: Any = WeakMethod(method)
    return cast(Method, lru_cache(None if keep else 0)(lambda *key: weak()(*key)))
