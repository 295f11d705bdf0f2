"""Size limits, so that an absurd request is refused before any work starts."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from seafloor.core.errors import require

MAX_AXIS = 10_000_000  # samples along one axis
MAX_GATHER = 2**29  # samples held at once: 2 GiB in single precision
DEEPEST_SEA = 12_000.0  # m


@cache
def machine_memory() -> int:
    """Bytes that this process may use: the machine's, or those of its container or batch job."""
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *cgroup_limits(Path("/"))])


def cgroup_limits(root: Path) -> Iterator[int]:
    """Of this process's control group and of each of its parents, in both versions of that system."""
    membership = root / "proc/self/cgroup"
    for line in membership.read_text().splitlines() if membership.exists() else []:
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            with suppress(OSError, ValueError):  # it is hidden from a container, or says "max"
                yield int((root / "sys/fs/cgroup" / controllers / folder / name).read_text())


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
