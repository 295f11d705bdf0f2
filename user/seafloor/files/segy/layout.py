"""Where a file's traces lie, and what their bytes look like."""

import os
from dataclasses import dataclass, field, replace

import numpy as np

from seafloor.core.grid import Array
from seafloor.files.segy import formats
from seafloor.files.segy.keys import TRACE_HEADER, header_type

PROBES = 8  # traces looked at to judge a layout
ALIKE = 0.3  # true headers resemble one another more than this; misplaced samples do not

_PRINTABLE = [frozenset(bytes(range(32, 127)).decode().encode(code)) for code in ("ascii", "cp037")]


@dataclass(frozen=True)
class TraceIndex:
    """For traces that differ in length: where each starts, its extension headers and its samples."""

    starts: Array
    extensions: Array
    samples: Array


@dataclass(frozen=True)
class Layout:
    """Traces from byte `start` (0 for SU) to byte `end`. With an `index`, the sizes are the largest."""

    order: str  # "<" or ">"
    format: int
    start: int
    end: int
    samples: int
    extensions: int = 0  # headers after each trace's standard one
    index: TraceIndex | None = field(default=None, compare=False)

    @property
    def header_bytes(self) -> int:
        return TRACE_HEADER * (1 + self.extensions)

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * formats.width(self.format)

    @property
    def traces(self) -> int:
        return len(self.index.starts) if self.index else (self.end - self.start) // self.trace_bytes

    @property
    def fits(self) -> bool:
        return self.traces > 0 and (self.end - self.start) % self.trace_bytes == 0

    def that_fit(self, counts: Array) -> list["Layout"]:
        """This layout with each of those `counts` of samples whose traces would fill it exactly."""
        trace_bytes = self.header_bytes + formats.width(self.format) * counts
        size = self.end - self.start
        return [replace(self, samples=int(count)) for count in counts[(size % trace_bytes == 0) & (size > 0)]]

    def positions(self, numbers: Array) -> Array:
        return self.index.starts[numbers] if self.index else self.start + self.trace_bytes * numbers


def headers_at(descriptor: int, positions: list[int], order: str) -> Array:
    """The trace headers at those of these positions that the file reaches."""
    blocks = (os.pread(descriptor, TRACE_HEADER, position) for position in positions)
    return np.frombuffer(
        b"".join(block for block in blocks if len(block) == TRACE_HEADER), header_type(order)
    )


def first_headers(descriptor: int, layout: Layout, count: int = PROBES) -> Array:
    """Those of the first traces, and of one that is cut short."""
    positions = layout.positions(np.arange(min(count, layout.traces) if layout.index else count))
    return headers_at(descriptor, positions[positions < layout.end].tolist(), layout.order)


def likeness(descriptor: int, layout: Layout) -> float:
    """From 0 to 1: how much the bytes that would be trace headers resemble one another."""
    headers = first_headers(descriptor, layout)
    raw = headers.view(np.uint8).reshape(-1, TRACE_HEADER)
    if len(raw) and is_text(raw[0].tobytes(), blank=False):
        return 0.0
    if len(raw) < 2:  # one trace: nothing to compare, and no case against it
        return ALIKE if layout.fits else 0.0
    if headers["dt"][0] and np.all(headers["dt"] == headers["dt"][0]):
        return 1.0  # whatever their writer left in the words that it did not use
    used = raw != 0
    both = np.sum(used[1:] & used[0], axis=1)
    either = np.sum(used[1:] | used[0], axis=1)
    return float(np.mean((both + 6) / (either + 6)))  # blank ones are alike


def is_text(block: bytes, blank: bool = True) -> bool:
    """Is this ASCII or EBCDIC text? Writers pad with zeros, and some leave nothing else."""
    content = block.replace(b"\0", b"")
    if not blank and len(content) < len(block) / 2:
        return False
    return any(sum(byte in code for byte in content) >= 0.9 * len(content) for code in _PRINTABLE)
