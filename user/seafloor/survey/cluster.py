"""Tasks on a Dask cluster, whose workers come and go, and whose scheduler may be lost."""

import itertools
import logging
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from dask import distributed

from seafloor.core.errors import InputError, remark, require
from seafloor.core.threads import Result
from seafloor.survey.workers import Load, Workers, on_one_thread

CONNECT_TIME = 15  # s
PATIENCE = 20.0  # s with no result, after which the workers are counted
WAITING = 4  # tasks in hand for each thread


@contextmanager
def joined(scheduler: str | None, workers: int) -> Iterator["Cluster"]:
    """The cluster of that `scheduler`, or else one of that many processes here."""
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its faults are told here, in one line
    with ExitStack() as stack:
        cluster = scheduler or stack.enter_context(_on_loopback(workers))
        try:
            client = stack.enter_context(distributed.Client(cluster, timeout=CONNECT_TIME))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot join the scheduler at {scheduler}: {error}") from None
        require(
            client.run_on_scheduler(find_spec, "seafloor"),
            f"the scheduler at {scheduler} has no seafloor; start it in the workers' environment",
        )
        yield Cluster(client)


def _on_loopback(workers: int) -> Any:
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        worker_dashboard_address="127.0.0.1:0",
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )


@dataclass(frozen=True)
class Cluster(Workers):
    client: Any

    def map(
        self,
        job: Callable[[Any], Result],
        tasks: Iterable[Any],
        if_killed: Callable[[int], Result],
        load: Load,
    ) -> Iterator[Result]:
        """Dask blames a worker's death on every task that it held, so each of those is tried again alone."""
        blamed: list[Any] = []
        try:
            yield from self._results(job, iter(tasks), blamed)
            for task in blamed:
                guilty: list[Any] = []
                yield from self._results(job, iter([task]), guilty)
                if guilty:
                    yield if_killed(task.number)
        except Exception as error:
            if isinstance(error, CancelledError) or self.client.status != "running":
                raise InputError(
                    "the scheduler was lost; what is finished is kept, and the same command resumes"
                ) from None
            raise

    def _results(
        self, job: Callable[[Any], Result], waiting: Iterator[Any], killed: list[Any]
    ) -> Iterator[Result]:
        running: dict[Any, Any] = {}
        while True:
            room = WAITING * max(self._threads(), 1) - len(running)
            for task in itertools.islice(waiting, max(room, 0)):
                running[self.client.submit(on_one_thread, job, task, pure=False)] = task
            if not running:
                return
            for future in self._some_finished(list(running)):
                task = running.pop(future)
                try:
                    yield future.result()
                except distributed.KilledWorker:
                    killed.append(task)
                except ModuleNotFoundError as error:
                    raise InputError(f"a worker has no {error.name}; install seafloor there") from None

    def _some_finished(self, futures: list[Any]) -> set[Any]:
        try:
            return set(distributed.wait(futures, PATIENCE, "FIRST_COMPLETED").done)
        except TimeoutError:
            if not self._threads():
                remark("the scheduler has no workers, and the run waits for some; its jobs may have expired")
            return set()

    def _threads(self) -> int:
        return sum(self.client.nthreads().values())
