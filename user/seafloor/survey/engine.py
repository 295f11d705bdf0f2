"""The parameters that say how a flow is run, and the workers that follow from them."""

from contextlib import AbstractContextManager, closing
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Literal

from seafloor.core.errors import require, require_positive
from seafloor.core.threads import thread_count
from seafloor.files.types import Config
from seafloor.survey.workers import Workers

MOST_WORKERS = 256


@dataclass(frozen=True)
class Engine:
    config: Config | None = None
    dt: float | None = None  # sample interval, s, in place of the files'
    engine: Literal["local", "dask"] = "local"  # where the gathers are processed
    workers: int | None = None  # cores, or with engine=dask a local cluster's processes
    scheduler: str | None = None  # address of a Dask scheduler to join

    def __post_init__(self) -> None:
        require_positive(workers=self.workers)
        require(
            (self.workers or 0) <= MOST_WORKERS,
            f"workers must be at most {MOST_WORKERS}; for more, start a cluster and give scheduler=",
        )
        require(
            not self.scheduler or (self.engine == "dask" and not self.workers),
            "scheduler= needs engine=dask, and no workers=",
        )

    def started(self) -> AbstractContextManager[Workers]:
        if self.engine == "local":
            return closing(Workers(self.workers or thread_count()))
        require(
            find_spec("distributed"), 'engine=dask needs Dask; install seafloor with its extra, ".[cluster]"'
        )
        from seafloor.survey.cluster import joined

        return joined(self.scheduler, self.workers or thread_count())


@dataclass(frozen=True)
class FlowEngine(Engine):
    coords: bool = True  # take offsets from the coordinates; n for the offset word alone
    force: bool = False  # publish even if a gather fails that has a result in dir
