"""Threads. Kernels, FFTs and numpy release the interpreter lock, so plain threads share the work."""

import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from seafloor.core.errors import require_positive
from seafloor.core.progress import track

Item = TypeVar("Item")
Result = TypeVar("Result")

SMALL_JOB = 2**23  # samples: a larger job would fill the memory if each thread had one

_cap: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """The cap in force, else OMP_NUM_THREADS, else the cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    preset = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return min(cores, _cap.get() or (int(preset) if preset.isdigit() else 0) or cores)


@contextmanager
def limit_threads(count: int | None) -> Iterator[None]:
    """Within this block, seafloor's functions use at most `count` threads."""
    require_positive(threads=count)
    token = _cap.set(count)
    try:
        yield
    finally:
        _cap.reset(token)


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def parallel_map(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map` on threads: in order, with few items in hand at a time, and no threads within."""
    count = thread_count()
    if count == 1:
        yield from map(work, items)
        return
    # BLAS's own threads would spin against ours.
    with _libraries().limit(limits=1), ThreadPoolExecutor(count, initializer=lambda: _cap.set(1)) as pool:
        yield from in_order((pool.submit(work, item) for item in items), count)


def in_order(futures: Iterable[Future[Result]], ahead: int) -> Iterator[Result]:
    """Their results, with no more than so many started `ahead` of the one that is waited for."""
    running: deque[Future[Result]] = deque()
    for future in futures:
        running.append(future)
        if len(running) > ahead:
            yield running.popleft().result()
    yield from (running.popleft().result() for _ in range(len(running)))


def map_jobs(
    work: Callable[[Item], Result],
    jobs: Iterable[Item],
    count: int,
    samples: int,
    side_by_side: Callable[..., Iterator[Result]] = parallel_map,
) -> Iterator[Result]:
    """The one policy for `count` jobs, such as gathers, nodes or shots, of up to `samples` each.

    A thread to a job wastes least, so small jobs go side by side while there is one for every thread.
    The rest go one at a time, and share the threads within. Results come in order.
    """
    waiting = iter(jobs)
    if samples <= SMALL_JOB:
        left_over = count % thread_count()
        if 2 * left_over > thread_count():  # few threads would be idle
            left_over = 0
        yield from side_by_side(work, itertools.islice(waiting, count - left_over))
    yield from map(work, waiting)


def blocks(count: int, size: int) -> list[slice]:
    """Slices of at most `size` that cover range(count)."""
    size = max(size, 1)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def for_each(work: Callable[[Item], object], items: Sequence[Item]) -> None:
    """Run `work` on every item, on threads, and count them as progress."""
    deque(track(parallel_map(work, items), len(items)), maxlen=0)


def for_blocks(work: Callable[[slice], object], count: int, size: int | None = None) -> None:
    """Run `work` on every block of range(count), on threads; by default four blocks a thread."""
    size = -(-count // (4 * thread_count())) if size is None else size
    parts = blocks(count, size)
    deque(parallel_map(work, parts) if len(parts) > 1 else map(work, parts), maxlen=0)
