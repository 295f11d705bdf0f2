"""This machine's cores. Small jobs get a process each, since they spend their time in the interpreter."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from seafloor.core.errors import InputError
from seafloor.core.limits import machine_memory
from seafloor.core.threads import (
    SMALL_JOB,
    Result,
    in_order,
    limit_threads,
    map_jobs,
    parallel_map,
    thread_count,
)

WAITING = 3  # jobs in hand for each process, so that a slow one does not leave the others idle
BYTES_PER_SAMPLE = 150  # of memory that a small node takes, for each sample of its hydrophone


class Load(NamedTuple):
    """How many tasks there are, and the most samples that one has."""

    tasks: int
    samples: int


class Workers:
    """Up to `count` processes. They are forked when first needed, and keep what they have compiled."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pools: dict[int, ProcessPoolExecutor] = {}
        self._closed, self._close = multiprocessing.Pipe(duplex=False)

    def map(
        self,
        job: Callable[[Any], Result],
        tasks: Iterable[Any],
        if_killed: Callable[[int], Result],
        load: Load,
    ) -> Iterator[Result]:
        """job(task) for each task, in any order; or if_killed(its number), if it kills its workers."""
        count = self._count
        if load.samples <= SMALL_JOB and load.tasks > 1:  # then each core holds a node
            count = max(min(count, machine_memory() // (BYTES_PER_SAMPLE * load.samples)), 1)
        with limit_threads(count), threadpool_limits(1):  # as on a cluster, so that sums round alike
            results: Iterator[Result] = map_jobs(job, tasks, load.tasks, load.samples, self._side_by_side)
            yield from results

    def close(self) -> None:
        """At once, even in the middle of a job."""
        self._close.send(None)
        for pool in self._pools.values():
            pool.shutdown(cancel_futures=True)

    def _side_by_side(self, job: Callable[[Any], Result], tasks: Iterable[Any]) -> Iterator[Result]:
        count = thread_count()
        if count == 1 or sys.platform != "linux":  # only Linux forks safely
            yield from parallel_map(job, tasks)
            return
        if count not in self._pools:
            self._pools[count] = ProcessPoolExecutor(
                count, multiprocessing.get_context("fork"), _follow, (self._closed,)
            )
        try:
            yield from in_order(
                (self._pools[count].submit(on_one_thread, job, task) for task in tasks), WAITING * count
            )
        except BrokenProcessPool:
            raise InputError("a worker was killed, perhaps for lack of memory; give fewer workers=") from None


def on_one_thread(job: Callable[[Any], Result], task: Any) -> Result:
    with limit_threads(1), threadpool_limits(1):
        return job(task)


def _follow(closed: Connection) -> None:
    """A worker ends when it is `closed` or its parent ends, and leaves an interrupt to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # the program's own handler would print a traceback here
    parent = multiprocessing.parent_process()
    assert parent is not None

    def end() -> None:
        wait([closed, parent.sentinel])
        os._exit(1)

    threading.Thread(target=end, daemon=True).start()
