"""Which form a file has. Its headers propose layouts; its size and its traces choose among them."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seafloor.core.errors import InputError, require
from seafloor.core.grid import Array
from seafloor.files.segy.keys import TRACE_HEADER, header_type

TEXT_HEADER, FILE_HEADER = 3200, 3600
IBM, IEEE = 1, 5
SAMPLE_TYPES = {
    IBM: "u4", 2: "i4", 3: "i2", IEEE: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2",
    12: "u8", 16: "u1",
}  # fmt: skip
# Where the binary header keeps each word.
BINARY_WORDS = {
    "ntrpr": (3212, "u2"), "dt": (3216, "u2"), "ns": (3220, "u2"), "format": (3224, "u2"),
    "measurement": (3254, "u2"), "long_ns": (3268, "u4"), "revision": (3500, "u2"),
    "fixed_length": (3502, "u2"), "extended": (3504, "i2"),
}  # fmt: skip
FEET = 2

_PROBES = 8  # trace headers looked at to judge a layout
_ALIKE = 0.3  # true headers resemble one another more than this; misplaced samples do not
_PRINTABLE = [frozenset(bytes(range(32, 127)).decode().encode(code)) for code in ("ascii", "cp037")]


def binary_type(order: str) -> np.dtype:
    offsets, kinds = zip(*BINARY_WORDS.values(), strict=True)
    formats = [order + kind for kind in kinds]
    return np.dtype(
        {"names": list(BINARY_WORDS), "formats": formats, "offsets": offsets, "itemsize": FILE_HEADER}
    )


@dataclass(frozen=True)
class Layout:
    order: str  # "<" or ">"
    format: int
    start: int  # of the first trace, in bytes; 0 for SU
    samples: int
    size: int  # of the file

    @property
    def trace_bytes(self) -> int:
        return TRACE_HEADER + self.samples * np.dtype(SAMPLE_TYPES[self.format]).itemsize

    @property
    def traces(self) -> int:
        return (self.size - self.start) // self.trace_bytes

    @property
    def fits(self) -> bool:
        return self.traces > 0 and (self.size - self.start) % self.trace_bytes == 0

    @property
    def record(self) -> np.dtype:
        samples = (self.order + SAMPLE_TYPES[self.format], (self.samples,))
        return np.dtype([("header", header_type(self.order)), ("samples", *samples)])


def find_layout(descriptor: int) -> Layout:
    size = os.fstat(descriptor).st_size
    require(size, "it is empty")
    head = os.pread(descriptor, FILE_HEADER, 0)
    proposals = list(_segy_layouts(descriptor, head, size))
    is_segy = bool(proposals) and _is_text(head[:TEXT_HEADER])
    if not is_segy and not _is_text(head[:TRACE_HEADER], blank=False):
        proposals += _su_layouts(descriptor, size)
    judged = [(_likeness(descriptor, layout), layout) for layout in proposals if layout.samples]
    whole = [(score, layout) for score, layout in judged if layout.fits and score >= _ALIKE]
    cut = [(score, layout) for score, layout in judged if not layout.fits and score >= _ALIKE]
    best_cut = max((score for score, _ in cut), default=0.0)
    if whole and max(score for score, _ in whole) >= best_cut - 0.1:
        return max(whole, key=lambda pair: round(pair[0], 1))[1]
    if is_segy and (unstated := _count_from_size(descriptor, proposals[0], best_cut)):
        return unstated
    if is_segy and not cut and (stated := [layout for _, layout in judged if layout.fits]):
        return stated[0]
    raise InputError(_diagnosis(head, cut or (judged if is_segy else [])))


def _diagnosis(head: bytes, judged: list[tuple[float, Layout]]) -> str:
    if judged:
        layout = max(judged, key=lambda pair: round(pair[0], 1))[1]
        return (
            f"it is cut short, after {max(layout.traces, 0)} whole traces of {layout.samples} samples "
            "(or its traces differ in length); copy it again"
        )
    if b"n1=" in head:
        return "it is an RSF file already, not SEG-Y or SU"
    if len(head) < FILE_HEADER:
        return f"it has only {len(head)} bytes, so 0 whole traces: it is cut short, or not SEG-Y or SU"
    codes = [int(np.frombuffer(head, binary_type(order))[0]["format"]) for order in "<>"]
    if min(codes) in SAMPLE_TYPES:
        return "no header gives its sample count and none fits its size; is it cut short?"
    known = ", ".join(map(str, SAMPLE_TYPES))
    return f"it is neither SU, nor SEG-Y in a known sample format ({known}; it states {min(codes)})"


def _is_text(block: bytes, blank: bool = True) -> bool:
    """Is this ASCII or EBCDIC text? Writers pad with zeros, and some leave nothing else."""
    content = block.replace(b"\0", b"")
    if not blank and len(content) < len(block) / 2:
        return False
    return any(sum(byte in code for byte in content) >= 0.9 * len(content) for code in _PRINTABLE)


def _segy_layouts(descriptor: int, head: bytes, size: int) -> Iterator[Layout]:
    for order in "><" if len(head) == FILE_HEADER else "":
        binary = np.frombuffer(head, binary_type(order))[0]
        if binary["format"] not in SAMPLE_TYPES:
            continue
        # The count of extended headers may be -1 ("some") or, before revision 1, rubbish.
        seen = 0
        while (block := os.pread(descriptor, TRACE_HEADER, FILE_HEADER + seen * TEXT_HEADER)) and _is_text(
            block, blank=False
        ):
            seen += 1
        for extended in dict.fromkeys((int(binary["extended"]), seen, 0)):
            start = FILE_HEADER + extended * TEXT_HEADER
            if extended < 0 or start > size:
                continue
            first = _header_at(descriptor, start, order)
            counts = [binary["ns"], first["ns"][0] if len(first) else 0]
            counts += [binary["long_ns"]] if binary["long_ns"] < 2**24 else []
            for samples in dict.fromkeys(map(int, counts)):
                yield Layout(order, int(binary["format"]), start, samples, size)


def _su_layouts(descriptor: int, size: int) -> list[Layout]:
    """Both byte orders. A count such as 1028 reads the same in both, so the saner comes first."""

    def wildness(layout: Layout) -> float:
        raw = os.pread(descriptor, min(layout.trace_bytes * _PROBES, size) // 4 * 4, 0)
        header = _header_at(descriptor, 0, layout.order)[0]
        words = np.frombuffer(raw, layout.order + "u4")
        exponents = (words[words > 0] >> 23 & 0xFF).astype(float)
        spread = np.mean(np.abs(exponents[exponents > 0] - 127)) if exponents.any() else 0.0
        return float(spread + np.log2(1.0 + np.abs(np.array(header.tolist(), float))).mean())

    found = [
        Layout(order, IEEE, 0, int(first["ns"][0]), size)
        for order in "<>"
        if len(first := _header_at(descriptor, 0, order))
    ]
    # With no file header to vouch for it, SU must at least repeat its sample count.
    repeated = [
        layout
        for layout in found
        if np.all((counts := _probe(descriptor, layout, 2)["ns"]) == layout.samples)
        and (len(counts) > 1 or layout.fits)
    ]
    return sorted(repeated, key=wildness)


def _count_from_size(descriptor: int, like: Layout, to_beat: float) -> Layout | None:
    """The layout of a file whose sample count is missing or stale in both headers."""
    counts = np.arange(1, 2**17)
    width = np.dtype(SAMPLE_TYPES[like.format]).itemsize
    dividing = counts[(like.size - like.start) % (TRACE_HEADER + width * counts) == 0]
    layouts = [replace(like, samples=int(count)) for count in dividing]
    judged = [(_likeness(descriptor, layout), layout) for layout in layouts if layout.traces > 1]
    best = max((score for score, _ in judged), default=0.0)
    if best < max(0.6, to_beat + 0.1):
        return None
    # Twice the true length also lands on headers, so the shortest good one is taken.
    return next(layout for score, layout in judged if score >= max(0.6, best - 0.3))


def _header_at(descriptor: int, position: int, order: str) -> Array:
    raw = os.pread(descriptor, TRACE_HEADER, position)
    return np.frombuffer(raw if len(raw) == TRACE_HEADER else b"", header_type(order))


def _probe(descriptor: int, layout: Layout, count: int) -> Array:
    positions = layout.start + layout.trace_bytes * np.arange(count)
    found = [_header_at(descriptor, int(position), layout.order) for position in positions]
    return np.frombuffer(b"".join(header.tobytes() for header in found), found[0].dtype)


def _likeness(descriptor: int, layout: Layout) -> float:
    """From 0 to 1: how much the bytes that would be trace headers resemble one another."""
    headers = _probe(descriptor, layout, _PROBES)
    raw = headers.view(np.uint8).reshape(-1, TRACE_HEADER)
    if len(raw) and _is_text(raw[0].tobytes(), blank=False):
        return 0.0
    if len(raw) < 2:  # one trace: nothing to compare, and no case against it
        return _ALIKE if layout.fits else 0.0
    used = raw != 0
    both, either = used[1:] & used[0], used[1:] | used[0]
    return float(np.mean((both.sum(axis=1) + 6) / (either.sum(axis=1) + 6)))  # blank ones are alike
