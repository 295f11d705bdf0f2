"""Travel times along a line, as rayinvr and tomo2d read them. A node is the source there, by reciprocity."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from seafloor.core.grid import Array

KILOMETRE = 1000.0
LEAST_ERROR = 0.001  # s, which is the last digit of tx.in


class NodePicks(NamedTuple):
    """A node at `x` along the line. `direct` and `first` are [shot, (x, time, uncertainty)]; all in SI."""

    x: float
    depth: float
    direct: Array
    first: Array


def rayinvr(nodes: Sequence[NodePicks]) -> Iterator[bytes]:
    """tx.in. Phase 1 is the direct wave, and phase 2 a first arrival that comes before it."""

    def line(x: float, time: float, error: float, phase: int) -> bytes:
        return f"{x / KILOMETRE:z10.3f}{time:10.3f}{error:10.3f}{phase:10d}\n".encode()

    for node in nodes:
        for side in (-1, 1):
            picks = [
                line(x, time, max(error, LEAST_ERROR), phase)
                for phase, own in enumerate((node.direct, node.first), 1)
                for x, time, error in own[np.where(own[:, 0] < node.x, -1, 1) == side]
            ]
            if picks:
                yield line(node.x, side, 0, 0) + b"".join(picks)
    yield line(0, 0, 0, -1)


def tomo2d(nodes: Sequence[NodePicks]) -> Iterator[bytes]:
    """The first arrivals, which have its code 0."""
    nodes = [node for node in nodes if len(node.first)]
    yield f"{len(nodes)}\n".encode()
    for node in nodes:
        yield f"s {node.x / KILOMETRE:.4f} {node.depth / KILOMETRE:.4f} {len(node.first)}\n".encode()
        for x, time, error in node.first:
            yield f"r {x / KILOMETRE:z.4f} 0.0000 0 {time:.4f} {error:.4f}\n".encode()
