"""The words of geometry and timing that are kept for every trace, and what they really say."""

import numpy as np

from seafloor.core.grid import Array
from seafloor.files.segy import keys
from seafloor.files.segy.geographic import Projection, project
from seafloor.files.segy.geometry import FEWEST_IN_A_GATHER, positions
from seafloor.files.segy.misplaced import find_misplaced

# Lengths and times have their scalars applied.
STATED = {
    "trid": "i2", "counit": "i2", "scalco": "i2", "trwf": "i2", "ns": "i4", "dt": "f8", "delrt": "f8",
    "offset": "f8", "sx": "f8", "sy": "f8", "gx": "f8", "gy": "f8",
    "gelev": "f8", "gwdep": "f8", "selev": "f8", "sdepth": "f8", "swdep": "f4",
    "year": "i2", "day": "i2", "hour": "i2", "minute": "i2", "sec": "i2",
}  # fmt: skip
# The step to which the coordinates were rounded, and whether they cannot be right.
FOUND = {"rounding": "f4", "misplaced": "?"}
DEEPEST_GUN = 50.0  # m or ft


def settle(words: Array, metres: float, like: Projection | None = None, counit: int = 0) -> Projection | None:
    """In place: project longitudes and latitudes (see `project`), and fill in what is `FOUND`."""
    step = keys.scaled(np.ones(len(words)), words["scalco"])
    steps = words["sx"] / step
    words["rounding"] = step * np.allclose(
        steps, np.rint(steps), rtol=0, atol=1e-3
    )  # or extensions hold more
    projection = project(words, metres, like, counit)
    words["misplaced"] = find_misplaced(words)
    return projection


def has_node_as_source(words: Array, few_sources: bool = False) -> bool:
    """Refraction archives put the instrument in the source's words, and the shots in the receiver's.

    The source's depth shows that. So do `few_sources`, to a caller that needs many shots for each node.
    """
    some = words[~words["misplaced"] & (words["trid"] != keys.DEAD) & ~keys.is_auxiliary(words["trid"])]
    sources, receivers = (len(np.unique(positions(some, end).round() @ (1, 1j))) for end in "sg")
    if receivers < max(2 * sources, FEWEST_IN_A_GATHER):
        return False
    is_deep = np.median(np.maximum(np.abs(some["sdepth"]), -some["selev"])) > DEEPEST_GUN
    return bool(is_deep) or (few_sources and sources < FEWEST_IN_A_GATHER)


def with_node_as_receiver(words: Array) -> Array:
    """A copy with the two ends exchanged. Writers differ on the depths, but a gun's is the least."""
    turned = words.copy()
    for axis in "xy":
        turned["s" + axis] = words["g" + axis]
        turned["g" + axis] = words["s" + axis]
    depths = np.array([-words["selev"], np.abs(words["sdepth"]), np.abs(words["swdep"])])
    depths = np.vstack([depths, -words["gelev"], np.abs(words["gwdep"])])
    least = np.where(depths > 0, depths, np.inf).min(axis=0)
    zs = np.where(least < np.minimum(DEEPEST_GUN, depths.max(axis=0) / 2), least, 0)
    is_deep = depths > 2 * zs
    turned["sdepth"] = zs
    turned["gwdep"] = depths[np.argmax(is_deep, axis=0), np.arange(len(words))] * is_deep.any(axis=0)
    turned["selev"] = turned["gelev"] = 0
    return turned


def of_nodes(words: Array, few_sources: bool = False) -> Array:
    """With each node in the receiver's words."""
    return with_node_as_receiver(words) if has_node_as_source(words, few_sources) else words
