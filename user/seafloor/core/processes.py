"""Processes, for many small jobs. Those spend their time in the interpreter, which threads must share."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from multiprocessing.process import BaseProcess
from typing import TypeVar

from seafloor.core.errors import InputError
from seafloor.core.threads import limit_threads, parallel_map, thread_count

Item = TypeVar("Item")
Result = TypeVar("Result")

WAITING = 3  # jobs in hand for each process, so that a slow one does not leave the others idle


class Processes:
    """They are forked when first needed, and keep what they have imported and compiled until `close`."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None
        self._count = 0
        self._workers: set[BaseProcess] = set()

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """As `parallel_map`. Only Linux forks safely, and a fresh interpreter costs more than it saves."""
        count = thread_count()
        if count == 1 or sys.platform != "linux":
            yield from parallel_map(work, items)
            return
        running: deque[Future[Result]] = deque()
        try:
            for item in items:
                running.append(self._started(count).submit(partial(_on_one_thread, work), item))
                if len(running) > WAITING * count:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        except BrokenProcessPool:
            raise InputError("a worker was killed, perhaps for lack of memory; give fewer workers=") from None

    def close(self) -> None:
        """At once, even in the middle of a job."""
        if self._pool:
            for worker in self._workers:
                worker.kill()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None

    def _started(self, count: int) -> ProcessPoolExecutor:
        if count != self._count:
            self.close()
        if self._pool is None:
            self._pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _follow_parent)
            self._count = count
            others = set(multiprocessing.active_children())
            self._pool.submit(int)  # the first job forks them all
            self._workers = set(multiprocessing.active_children()) - others
        return self._pool


def _on_one_thread(work: Callable[[Item], Result], item: Item) -> Result:
    with limit_threads(1):
        return work(item)


def _follow_parent() -> None:
    """A worker ends when its parent does, however that ends, and leaves an interrupt to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # the program's own handler would print a traceback here
    parent = multiprocessing.parent_process()
    assert parent is not None

    def wait() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
