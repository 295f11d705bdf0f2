"""Size limits, so that an absurd request is refused before any work starts."""

import os
from functools import cache
from pathlib import Path

from seafloor.core.errors import require

MAX_AXIS = 10_000_000  # samples along one axis
MAX_GATHER = 2**29  # samples held at once: 2 GiB in single precision
DEEPEST_SEA = 12_000.0  # m

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def machine_memory() -> int:
    """Bytes that this process may use: the machine's, or its container's if that is less."""
    sizes = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for name in _CGROUP_LIMITS:
        try:
            sizes.append(int(Path(name).read_text()))
        except (OSError, ValueError):
            continue
    return min(sizes)


def require_memory(size: float, what: str, remedy: str) -> None:
    have = machine_memory()
    require(
        size <= 0.9 * have,
        f"{what} needs about {size / 1e9:.3g} GB of memory and there are {have / 1e9:.3g}; " + remedy,
    )


def require_gather_size(samples: int, what: str) -> None:
    require(
        samples <= MAX_GATHER,
        f"{what} has {samples:,} samples, and the limit for one gather is {MAX_GATHER:,}; "
        "check the sizes, or cut it into smaller gathers",
    )


def require_depth(depth: float, name: str = "depth") -> None:
    require(
        0 < depth <= DEEPEST_SEA,
        f"{name} is {depth:g} m, but must be above 0 and at most {DEEPEST_SEA:g} m; check its unit",
    )
