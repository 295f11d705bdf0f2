"""Where nodes are processed: on this machine's threads, or on a Dask cluster."""

import itertools
import logging
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from seafloor.core.errors import InputError, require, require_choice, require_positive
from seafloor.core.threads import limit_threads, map_jobs, thread_count
from seafloor.survey.inventory import Node, Survey
from seafloor.survey.job import Job, Outcome


@dataclass(frozen=True)
class Engine:
    name: str = "local"
    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        require_choice("engine", self.name, ("local", "dask"))
        require_positive(workers=self.workers)
        require(
            (self.workers or 0) <= 256,
            "workers must be at most 256; for more, start a cluster and give scheduler=",
        )
        require(
            not self.scheduler or (self.name == "dask" and not self.workers),
            "scheduler= needs engine=dask, and no workers=",
        )

    def map(self, job: Job, survey: Survey) -> Iterator[Outcome]:
        """Each node's outcome, in any order."""
        return self._local(job, survey) if self.name == "local" else self._dask(job, iter(survey))

    def _local(self, job: Job, survey: Survey) -> Iterator[Outcome]:
        # One BLAS thread on both engines, so that their sums round alike.
        with limit_threads(self.workers or thread_count()), threadpool_limits(1):
            yield from map_jobs(job, survey, len(survey), survey.largest_node)

    def _dask(self, job: Job, nodes: Iterator[Node]) -> Iterator[Outcome]:
        try:
            from dask import distributed
        except ImportError:
            raise InputError(
                'engine=dask needs Dask; install seafloor with its extra, ".[cluster]"'
            ) from None
        with ExitStack() as stack:
            cluster = self.scheduler or stack.enter_context(
                distributed.LocalCluster(
                    n_workers=self.workers or thread_count(),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
                    worker_dashboard_address="127.0.0.1:0",
                    memory_limit=0,
                    silence_logs=logging.CRITICAL,
                )
            )
            try:
                client = stack.enter_context(distributed.Client(cluster, timeout=15))
            except (OSError, ValueError) as error:
                raise InputError(f"cannot join the scheduler at {self.scheduler}: {error}") from None
            numbers: dict[object, int] = {}
            running = distributed.as_completed()

            def submit() -> None:
                room = 4 * max(sum(client.nthreads().values()), 1) - len(numbers)
                for node in itertools.islice(nodes, max(room, 0)):
                    future = client.submit(_on_worker, job, node, pure=False)
                    numbers[future] = node.number
                    running.add(future)

            submit()
            for future in running:
                number = numbers.pop(future)
                try:
                    yield future.result()
                except distributed.KilledWorker:
                    yield Outcome(number, "every worker that took it died; it may need more memory")
                submit()


def _on_worker(job: Job, node: Node) -> Outcome:
    with limit_threads(1), threadpool_limits(1):
        return job(node)
