"""What clusters and their file systems do to a run."""

import errno
import fcntl
import multiprocessing
import os
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

from flows import Survey
from seafloor import InputError, InputWarning
from seafloor.core.grid import Axis
from seafloor.core.limits import cgroup_limits
from seafloor.core.threads import thread_count
from seafloor.survey import state
from seafloor.survey.inventory import Survey as Inventory
from seafloor.survey.unfinished import Unfinished
from seafloor.survey.workers import Load, Workers

LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


def tasks(count):
    return [SimpleNamespace(number=number + 1) for number in range(count)]


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return Survey.made(tmp_path_factory.mktemp("small"), nodes=1, nx=41, nt=250, freq=18.0)


def test_traces_that_the_disk_has_spoilt_are_not_published(small, tmp_path, monkeypatch):
    survey = small.copied(tmp_path)
    write = Unfinished.write

    def lose_a_page(self, field, *others):
        write(self, field, *others)
        with self.path(field).open("r+b") as file:
            file.seek(24_576)
            file.write(bytes(4096))

    with monkeypatch.context() as patch:
        patch.setattr(Unfinished, "write", lose_a_page)
        with pytest.raises(InputError, match="node 1 were spoilt on the disk"):
            survey.nodes()
    assert not list(survey.folder.glob("out/*.segy"))
    assert "1 good, 0 doubtful, 0 failed (0 from" in survey.nodes()


def test_a_task_of_an_earlier_run_writes_nothing(small, tmp_path):
    node = Inventory({"p": str(small.folder / "P.segy")}, None).node(0)
    earlier, later = (Unfinished(tmp_path, tmp_path, ("up",), Axis(250, 0.004), 41, run) for run in "ab")
    earlier.start()
    later.start()
    with pytest.raises(InputError, match="another run"):
        earlier.write("up", node.components["p"], node.rows, np.ones((41, 250), "f4"))
    assert not any(later.path("up").read_bytes())


def test_a_file_system_with_no_locks(small, tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    monkeypatch.setattr(fcntl, "lockf", unsupported)
    survey = small.copied(tmp_path)
    with state.claimed(survey.folder / "out"), pytest.raises(InputError, match="another run"):
        survey.nodes()
    assert "1 good" in survey.nodes()


@pytest.mark.parametrize(
    ("line", "limit"),
    [
        ("0::/slurm/job_7/step_0", "slurm/job_7/memory.max"),
        ("4:memory:/slurm/job_7/step_0", "memory/slurm/job_7/memory.limit_in_bytes"),
    ],
)
def test_a_batch_jobs_memory_limit_is_found(tmp_path, line, limit):
    files = {"proc/self/cgroup": f"3:cpu:/other\n{line}\n", f"sys/fs/cgroup/{limit}": "6000000000\n"}
    for name, text in (files | {"sys/fs/cgroup/slurm/memory.max": "max\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(cgroup_limits(tmp_path)) == [6_000_000_000]


@pytest.mark.skipif(thread_count() < 2, reason="one core needs no processes")
def test_closing_a_pool_spares_the_callers_other_children():
    other = multiprocessing.get_context("fork").Process(target=time.sleep, args=(60,))
    other.start()
    pool = Workers(2)
    assert list(pool.map(abs, [-1, -2], str, Load(2, 1))) == [1, 2]
    pool.close()
    assert multiprocessing.active_children() == [other]
    other.kill()
    other.join()


@pytest.fixture
def cluster(monkeypatch):
    module = pytest.importorskip("seafloor.survey.cluster")
    monkeypatch.setattr(module, "PATIENCE", 0.3)
    return module


def test_a_scheduler_with_no_workers_is_told_of_and_then_its_loss(cluster):
    with cluster.distributed.LocalCluster(n_workers=0, **LOCAL) as own:
        threading.Timer(2.5, own.close).start()
        with (
            pytest.warns(InputWarning, match="no workers"),
            pytest.raises(InputError, match="scheduler was lost"),
            cluster.joined(own.scheduler_address, 0) as workers,
        ):
            list(workers.map(len, tasks(1), str, Load(1, 1)))


def test_a_scheduler_that_lacks_seafloor(cluster, monkeypatch):
    monkeypatch.setattr(cluster, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="has no seafloor"), cluster.joined(None, 0):
        pass


def test_a_task_that_shared_a_worker_with_a_killer_is_not_blamed(cluster):
    import dask

    def job(task):
        time.sleep(0.2)
        return os._exit(1) if task.number == 1 else task.number

    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), cluster.joined(None, 1) as workers:
        found = workers.map(job, tasks(3), lambda number: -number, Load(3, 1))
        assert sorted(found) == [-1, 2, 3]
