"""Between a gather by offset and a cube by source and receiver."""

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Axis
from seafloor.core.sampling import spanning


def require_cover(offset: Axis, sources: Axis, receivers: Axis) -> None:
    low = receivers.values.min() - sources.values.max()
    high = receivers.values.max() - sources.values.min()
    have = np.sort([offset.o, offset.last])
    slack = 1e-3 * abs(offset.d)
    require(
        have[0] - slack <= low and high <= have[1] + slack,
        f"these sources and receivers need offsets from {low:g} to {high:g} m, and the gather has "
        f"{have[0]:g} to {have[1]:g} m",
    )


def node_offsets(sources: Axis, receivers: Axis) -> Axis:
    """One axis, at the sources' spacing, that holds every node's offsets."""
    first = receivers.o - sources.o
    step = abs(sources.d)
    offsets = np.subtract.outer([receivers.o, receivers.last], [sources.o, sources.last])
    axis = spanning(offsets - first, step)
    return Axis(axis.n, step, axis.o + first)
