"""One run of the finite-difference loop: its fields, its threads, and how its work is cut up."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.native.compiler import IS_COMPILING
from seafloor.core.native.vectors import LANES, aligned_zeros
from seafloor.core.progress import track
from seafloor.core.threads import blocks, thread_count
from seafloor.modelling import plainloop
from seafloor.modelling.mesh import Mesh, Stations
from seafloor.modelling.stencil import BAND, HALO, STRIP, Fields, Port, Taps, propagate

_STRIDE = 12  # steps in a sweep; more gain nothing
_BACKGROUND = 1e-15  # Pa: ahead of the wave the field would else be denormal, and those numbers are slow
_STRIPS_FOR_A_THREAD = 6  # each needs room to follow the one before it
_UPDATES_AT_A_TIME = 2**30  # between returns to the interpreter, which alone can hear Ctrl-C


def port(mesh: Mesh, source: Stations, pulse: Array, receivers: Stations, every: int) -> Port:
    """A field's source, which emits `pulse`, and its receivers, which listen once in `every` steps."""
    record = np.zeros((len(pulse) // every, len(receivers.nodes)), np.float32)
    return Port(_taps(mesh, source), pulse, _taps(mesh, receivers), record, every)


def run(mesh: Mesh, p: Port, vz: Port) -> None:
    """Fill the records of both ports, starting from rest."""
    columns = mesh.x.n
    depth = mesh.z.n
    rows = (depth, depth, depth, depth, 2 * BAND, depth, 2 * BAND)
    fields = Fields(*(aligned_zeros(columns * count) for count in rows))
    fields.p.reshape(columns, depth)[:, HALO + 1 :] = _BACKGROUND
    if not IS_COMPILING:
        plainloop.propagate(mesh.medium, fields, p, vz)
        return
    strips = columns // STRIP
    team = max(1, min(thread_count(), strips // _STRIPS_FOR_A_THREAD))
    stride = min(_STRIDE, strips // (2 * team))
    parts = blocks(len(p.pulse), max(_UPDATES_AT_A_TIME // (columns * depth), 8 * team * stride))
    for part in track(parts, len(parts)):
        reached = np.zeros(team * LANES, np.int64)  # no two threads' counters share a cache line
        sweeps = partial(propagate, mesh.medium, fields, p, vz, (part.start, part.stop), stride, reached)
        with ThreadPoolExecutor(team) as pool:  # all at once, since they wait for one another
            list(pool.map(sweeps, range(team)))


def _taps(mesh: Mesh, stations: Stations) -> Taps:
    order = np.argsort(stations.nodes, axis=None, kind="stable")
    nodes = stations.nodes.ravel()[order]
    starts = np.searchsorted(nodes, mesh.z.n * np.arange(mesh.x.n + 1))
    return Taps(nodes, stations.weights.ravel()[order], order // stations.nodes.shape[1], starts)
