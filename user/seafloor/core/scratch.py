"""Room on disk for results that are made in one order and wanted in another."""

import os
import pickle
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from typing import TypeVar

import numpy as np

from seafloor.core.grid import Array

Item = TypeVar("Item")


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


class Transposer:
    """Takes blocks [row, ...] and gives back each row, joined along the blocks' second axis.

    Blocks stay in memory, or with `on_disk` go to a temporary file that has no name.
    """

    def __init__(self, on_disk: bool) -> None:
        self._file = tempfile.TemporaryFile() if on_disk else None  # noqa: SIM115
        self._blocks: list[Array] = []  # on disk, just the first row of each, as a pattern
        self._starts: list[int] = []

    def add(self, block: Array) -> None:
        if self._file is None:
            self._blocks.append(block)
            return
        self._starts.append(self._file.tell())
        self._blocks.append(np.empty_like(block[0], order="C"))
        for row in block:
            self._file.write(np.ascontiguousarray(row).data)

    def row(self, index: int) -> Array:
        if self._file is None:
            return np.concatenate([block[index] for block in self._blocks])
        for start, piece in zip(self._starts, self._blocks, strict=True):
            self._file.seek(start + index * piece.nbytes)
            self._file.readinto(piece.data)
        return np.concatenate(self._blocks)

    def close(self) -> None:
        if self._file:
            self._file.close()
