"""Where nodes are processed: on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec

from threadpoolctl import threadpool_limits

from seafloor.core.errors import require, require_choice, require_positive
from seafloor.core.limits import machine_memory
from seafloor.core.processes import Processes
from seafloor.core.threads import SMALL_JOB, limit_threads, map_jobs, thread_count
from seafloor.survey.workers import Load, Result, Task, Workers

BYTES_PER_SAMPLE = 150  # of memory that a small node takes, for each sample of its hydrophone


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

    @contextmanager
    def started(self) -> Iterator[Workers]:
        if self.name == "local":
            with closing(Processes()) as processes:
                yield _Local(self.workers or thread_count(), processes)
            return
        require(
            find_spec("distributed"), 'engine=dask needs Dask; install seafloor with its extra, ".[cluster]"'
        )
        from seafloor.survey.cluster import joined

        with joined(self.scheduler, self.workers or thread_count()) as cluster:
            yield cluster


@dataclass(frozen=True)
class _Local:
    count: int
    processes: Processes

    def map(
        self,
        job: Callable[[Task], Result],
        tasks: Iterable[Task],
        if_killed: Callable[[int], Result],
        load: Load,
    ) -> Iterator[Result]:
        samples = load.samples
        count = self.count
        if samples <= SMALL_JOB and load.tasks > 1:  # then each core holds a node
            count = max(min(count, machine_memory() // (BYTES_PER_SAMPLE * samples)), 1)
        # One BLAS thread on both engines, so that their sums round alike.
        with limit_threads(count), threadpool_limits(1):
            results: Iterator[Result] = map_jobs(job, tasks, load.tasks, samples, self.processes.map)
            yield from results
