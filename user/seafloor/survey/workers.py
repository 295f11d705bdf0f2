"""What a flow asks of whatever does its tasks."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol, TypeVar

Result = TypeVar("Result")


class Load(NamedTuple):
    """How many tasks there are, and the most samples that one has."""

    tasks: int
    samples: int


class Numbered(Protocol):
    @property
    def number(self) -> int: ...


Task = TypeVar("Task", bound=Numbered)


class Workers(Protocol):
    def map(
        self,
        job: Callable[[Task], Result],
        tasks: Iterable[Task],
        if_killed: Callable[[int], Result],
        load: Load,
    ) -> Iterator[Result]:
        """job(task) for each task, in any order; or if_killed(its number), if it kills its workers."""
