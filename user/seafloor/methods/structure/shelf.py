"""Something for each node, kept on disk so that memory does not grow with the survey."""

import pickle
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from seafloor.core.threads import Result

Loader = Callable[[], Any]
BlockWork = Callable[[Sequence[Loader], Sequence[int]], Iterable[Any]]


class Task(NamedTuple):
    number: int
    load: Loader
    own: Any


class Block(NamedTuple):
    """Nodes that are worked on together, and the places among those `members` of the ones that it changes."""

    members: list[int]
    own: list[int]


Spread = Callable[[Callable[[Task], Any], Iterable[Task], int], Iterator[Any]]


@dataclass(frozen=True)
class Shelf:
    """spread(job, tasks, how many) gives each job(task), in any order. The `folder` is this run's own.

    `parts` are those of the lattice that the nodes see.
    """

    loaders: Sequence[Loader]
    parts: Sequence[tuple[slice, slice]]
    spread: Spread
    folder: Path

    def each(self, work: Callable[[Any, Any], Result], own: Iterable[Any]) -> Iterator[Result]:
        """work(an item, its `own`) for each in turn."""
        tasks = (Task(number, *pair) for number, pair in enumerate(zip(self.loaders, own, strict=False)))
        early = {}
        due = 0
        for number, result in self.spread(partial(_done, work), tasks, len(self.loaders)):
            early[number] = result
            while due in early:
                yield early.pop(due)
                due += 1

    def changed(self, work: Callable[[Any, Any], Any], own: Iterable[Any]) -> "Shelf":
        """With what `work` makes of each item."""
        return replace(self, loaders=list(self.each(partial(_changed, work, self.folder), own)))

    def changed_in(self, blocks: Sequence[Block], work: BlockWork) -> "Shelf":
        """work(the members' loaders, which are its own) gives the new items of each block."""
        members: list[Loader] = [partial(list, self.some(block.members).loaders) for block in blocks]
        made = replace(self, loaders=members).each(
            partial(_all_changed, work, self.folder), (block.own for block in blocks)
        )
        loaders = list(self.loaders)
        for block, new in zip(blocks, made, strict=True):
            for place, loader in zip(block.own, new, strict=True):
                loaders[block.members[place]] = loader
        return replace(self, loaders=loaders)

    def some(self, indices: Sequence[int]) -> "Shelf":
        return replace(
            self,
            loaders=[self.loaders[i] for i in indices],
            parts=[self.parts[i] for i in indices if self.parts],
        )


def _done(work: Callable[[Any, Any], Result], task: Task) -> tuple[int, Result]:
    return task.number, work(task.load(), task.own)


def _changed(work: Callable[[Any, Any], Any], folder: Path, item: Any, own: Any) -> Loader:
    return shelved(work(item, own), folder)


def _all_changed(work: BlockWork, folder: Path, loaders: list[Loader], own: list[int]) -> list[Loader]:
    return [shelved(item, folder) for item in work(loaders, own)]


def shelved(item: Any, folder: Path) -> Loader:
    path = folder / uuid.uuid4().hex
    path.write_bytes(pickle.dumps(item))
    return partial(_fetched, path)


def _fetched(path: Path) -> Any:
    return pickle.loads(path.read_bytes())
