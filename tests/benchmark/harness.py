"""Timing whole programs, and peers in memory."""

import os
import re
import subprocess
import sys
import time
from typing import NamedTuple

# A child's peak memory starts from its parent's, so a small interpreter stands between.
_WATCH = """import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(["bash", "-o", "pipefail", "-c", sys.argv[1]], stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
sys.exit(status)"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def cost(sh, command, threads=2, repeats=2):
    """The best of a few runs, so that kernels are compiled and files cached."""
    env = sh.env | {"OMP_NUM_THREADS": str(threads)}
    runs = []
    for _ in range(repeats):
        for output in re.findall(r"> (\w+\.rsf)", command):  # as the peers do, by overwriting in place
            (sh.folder / f"{output}@").unlink(missing_ok=True)
        os.sync()
        out = subprocess.check_output(
            [sys.executable, "-c", _WATCH, command], cwd=sh.folder, env=env, text=True
        )
        runs.append(Cost(*map(float, out.split())))
    return min(runs)


def timed(work, repeats=2):
    """The best time of a few calls, and the result."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def compare(work, ours, peer, seconds, accuracy=""):
    print(
        f"| {work} | {ours} | {peer}: {seconds:.2f} s | {seconds / ours.seconds:.1f} | {accuracy} |",
        flush=True,
    )


def scaling(sh, work, ours, command, larger):
    """The gain from the second thread, and the cost of a job ten times the size."""
    single = cost(sh, command, threads=1, repeats=1)
    return f"| {work} | {ours} | {cost(sh, larger, repeats=1)} | {single.seconds / ours.seconds:.1f} |"
