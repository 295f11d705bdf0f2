"""Timing whole programs, and peers in memory."""

import os
import re
import subprocess
import sys
import time
import warnings
from typing import NamedTuple

import numpy as np
from scipy import fft

PEER_OUTPUT = "theirs"
_WARM_BYTES = 3 * 2**30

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


def _prepare(sh, outputs):
    """The same start for either side: no old output to free, nothing left to flush, and memory at hand.

    A virtual machine gives idle memory back to its host, and fetching it again can cost more than the job.
    """
    for name in outputs:
        (sh.folder / name).unlink(missing_ok=True)
    os.sync()
    np.ones(_WARM_BYTES, np.uint8)


def cost(sh, command, threads=2, repeats=2):
    """The best of a few runs, so that kernels are compiled and files cached."""
    env = sh.env | {"OMP_NUM_THREADS": str(threads)}
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed copy has its bytecode
    runs = []
    for _ in range(repeats):
        _prepare(sh, [f"{name}@" for name in re.findall(r"> (\w+\.rsf)", command)])
        out = subprocess.check_output(
            [sys.executable, "-c", _WATCH, command], cwd=sh.folder, env=env, text=True
        )
        runs.append(Cost(*map(float, out.split())))
    return min(runs)


class Race(NamedTuple):
    ours: Cost
    seconds: float  # the peer's, for the whole job
    result: object  # the peer's


def race(sh, command, peer, share=1.0, rounds=4):
    """The best of each side, run by turns so that a busy spell slows both. The peer does `share` of the job."""
    ours, theirs = [], []
    for _ in range(rounds):
        ours.append(cost(sh, command, repeats=1))
        _prepare(sh, [PEER_OUTPUT])
        start = time.perf_counter()
        with fft.set_workers(2), warnings.catch_warnings(action="ignore"):
            result = peer()
        theirs.append((time.perf_counter() - start) / share)
    return Race(min(ours), min(theirs), result)


def compare(work, ours, peer, seconds, target, accuracy):
    """Print a row. `target` is the least speed, against the peer's, that is aimed at."""

    def said(ratio):
        return f"{ratio:.3g} times faster" if ratio >= 1 else f"{1 / ratio:.3g} times slower"

    ratio = seconds / ours.seconds
    verdict = (
        f"{'level' if target == 1 else said(target)}: {'met' if ratio >= target else 'MISSED'}"
        if target
        else ""
    )
    print(
        f"| {work} | {ours} | {peer}: {seconds:.3g} s | {said(ratio)} | {verdict} | {accuracy} |", flush=True
    )


def growth(work, ours, grown="", gain=""):
    """A row: the cost of a job, that of one ten times the size, and the gain from the second thread."""
    return f"| {work} | {ours} | {grown} | {gain} |"


def by_turns(sh, one, two, rounds=3):
    """The cost of the command `two` on two threads, and its gain over `one` on one."""
    runs = [(cost(sh, one, 1, 1), cost(sh, two, 2, 1)) for _ in range(rounds)]
    single, double = map(min, zip(*runs, strict=True))
    return double, f"{single.seconds / double.seconds:.1f}"


def scaling(sh, work, command, larger):
    ours, gain = by_turns(sh, command, command)
    return growth(work, ours, cost(sh, larger, repeats=2 if ours.seconds < 2 else 1), gain)
