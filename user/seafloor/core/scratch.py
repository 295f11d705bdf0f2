"""Results that are kept for later: on disk, or by the object that made them."""

import os
import pickle
import tempfile
import weakref
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any, TypeVar, cast
from weakref import WeakMethod

Item = TypeVar("Item")
Method = TypeVar("Method", bound=Callable[..., Any])


class Spool(Mapping[int, Item]):
    """Numbered items in a temporary file that has no name. They come back in the order of their numbers."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._starts: dict[int, int] = {}
        weakref.finalize(self, self._file.close)

    def __setitem__(self, number: int, item: Item) -> None:
        self._starts[number] = self._file.seek(0, os.SEEK_END)
        pickle.dump(item, self._file)

    def __getitem__(self, number: int) -> Item:
        self._file.seek(self._starts[number])
        return pickle.load(self._file)

    def __contains__(self, number: object) -> bool:
        return number in self._starts

    def __iter__(self) -> Iterator[int]:
        return iter(sorted(self._starts))

    def __len__(self) -> int:
        return len(self._starts)


def remembered(method: Method, keep: bool = True) -> Method:
    """A bound method whose results are kept, for its own object to hold.

    A plain cache would hold that object in turn, and its tables would wait for the garbage collector.
    """
    weak: Any = WeakMethod(method)
    return cast(Method, lru_cache(None if keep else 0)(lambda *key: weak()(*key)))
