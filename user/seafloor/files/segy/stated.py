"""The layouts that a file's headers state. Headers are often wrong, so each gives several."""

import os
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Array
from seafloor.core.limits import MAX_AXIS
from seafloor.files.segy import formats, keys
from seafloor.files.segy.keys import FILE_HEADER, TEXT_HEADER, TRACE_HEADER
from seafloor.files.segy.layout import PROBES, Layout, TraceIndex, first_headers, headers_at, is_text

WRAP = 2**16  # the old words hold a sample count less any multiple of this
BLOCK = 512  # bytes: files are padded to a multiple of it
LONGEST_PADDING = 2**20
PADDING_BYTES = (b"\0", b" ", b"\x40", b"\x1a")  # zeros, ASCII and EBCDIC spaces, and DOS's end of file


def segy_layouts(descriptor: int, head: bytes, size: int, format: int | None) -> Iterator[Layout]:
    """A given `format` overrides the binary header's."""
    if len(head) < FILE_HEADER:
        return
    binaries = {order: np.frombuffer(head, keys.binary_type(order))[0] for order in "><"}
    require(
        binaries[">"]["byte_order"] != keys.PAIRS_SWAPPED,
        "its bytes are swapped in pairs; undo that with dd conv=swab",
    )
    known = [order for order in binaries if binaries[order]["format"] in formats.FORMATS]
    for order in known or (binaries if format else ()):
        binary = binaries[order]
        for start in _starts(descriptor, binary, size):
            stated = Layout(
                order, format or int(binary["format"]), start, _end(descriptor, binary, start, size), 0
            )
            for extensions in _extension_counts(descriptor, binary, stated):
                framed = replace(stated, extensions=extensions)
                for samples in _sample_counts(descriptor, binary, framed):
                    yield _to_last_trace(descriptor, binary, replace(framed, samples=samples))


def _starts(descriptor: int, binary: Array, size: int) -> list[int]:
    # The count of extended text headers may be -1 ("some") or, before revision 1, rubbish.
    seen = 0
    while _is_text_at(descriptor, FILE_HEADER + seen * TEXT_HEADER):
        seen += 1
    starts = [FILE_HEADER + count * TEXT_HEADER for count in (int(binary["extended_texts"]), seen, 0)]
    if keys.is_revision_2(binary):
        starts.insert(0, int(binary["first_trace"]))
    return [start for start in dict.fromkeys(starts) if FILE_HEADER <= start <= size]


def _is_text_at(descriptor: int, position: int) -> bool:
    block = os.pread(descriptor, TRACE_HEADER, position)
    return bool(block) and is_text(block, blank=False)


def _end(descriptor: int, binary: Array, start: int, size: int) -> int:
    """Where revision 2's trailer begins. Its count may be -1, for "some"."""
    count = int(binary["trailers"]) if keys.is_revision_2(binary) else 0
    if count >= 0:
        end = size - count * TEXT_HEADER
        return end if end > start else size
    end = size
    while end - TEXT_HEADER > start and _is_text_at(descriptor, end - TEXT_HEADER):
        end -= TEXT_HEADER
    return end


def _first_extension(descriptor: int, layout: Layout) -> Array:
    raw = os.pread(descriptor, TRACE_HEADER, layout.start + TRACE_HEADER)
    return np.frombuffer(raw.ljust(TRACE_HEADER, b"\0"), keys.extension_type(layout.order))


def _extension_counts(descriptor: int, binary: Array, layout: Layout) -> list[int]:
    counts = []
    if keys.is_revision_2(binary):
        counts = [int(binary["extensions"]), int(binary["short_extensions"])]
    first = _first_extension(descriptor, layout)
    if keys.is_named_extension(first)[0]:
        counts = [count for count in (*counts, int(first["extensions"][0])) if count] or [1]
    else:
        counts.append(0)
    possible = [count for count in dict.fromkeys(counts) if count * TRACE_HEADER <= layout.end - layout.start]
    return possible or [0]


def _sample_counts(descriptor: int, binary: Array, layout: Layout) -> list[int]:
    short = [int(binary["ns"]), *headers_at(descriptor, [layout.start], layout.order)["ns"].tolist()]
    long = [int(binary["long_ns"])]
    if layout.extensions:
        long.append(int(_first_extension(descriptor, layout)["ns"][0]))
    counts = [count for count in long if count] + short if keys.is_revision_2(binary) else short + long
    for count in set(short) - {0} or {0}:
        for unwrapped in layout.that_fit(np.arange(count + WRAP, MAX_AXIS + 1, WRAP)):
            # A count of zero is more often missing than wrapped, so it needs a second trace to vouch for it.
            if (count or unwrapped.traces > 1) and np.all(
                first_headers(descriptor, unwrapped)["ns"] == count
            ):
                counts.append(unwrapped.samples)
    return [count for count in dict.fromkeys(counts) if count <= MAX_AXIS]


def _to_last_trace(descriptor: int, binary: Array, layout: Layout) -> Layout:
    """Without whatever follows the traces: a trailer of unknown length, or padding."""
    if keys.is_revision_2(binary) and binary["trailers"] and 0 < int(binary["traces"]) <= layout.traces:
        end = layout.start + int(binary["traces"]) * layout.trace_bytes
        if (os.fstat(descriptor).st_size - end) % TEXT_HEADER == 0:
            return replace(layout, end=end)
    return _without_padding(descriptor, layout)


def _without_padding(descriptor: int, layout: Layout) -> Layout:
    if not layout.samples or (layout.fits and layout.end % BLOCK):
        return layout
    length = min(LONGEST_PADDING, layout.end - layout.start)
    tail = os.pread(descriptor, length, layout.end - length)
    if tail[-1:] not in PADDING_BYTES:
        return layout
    content = layout.end - layout.start - (len(tail) - len(tail.rstrip(tail[-1:])))
    end = layout.start + -(-content // layout.trace_bytes) * layout.trace_bytes
    return replace(layout, end=end) if _is_padding(descriptor, layout, end) else layout


def _is_padding(descriptor: int, layout: Layout, position: int) -> bool:
    """Is all from `position` on mere filling, and not the start of one more trace?"""
    length = layout.end - position
    if position <= layout.start or not 0 < length <= LONGEST_PADDING:
        return False
    rest = os.pread(descriptor, length, position)
    if rest[:1] not in PADDING_BYTES or rest.strip(rest[:1]):
        return False
    header = os.pread(descriptor, TRACE_HEADER, layout.start)
    if not header.strip(b"\0"):
        return length < layout.trace_bytes and layout.end % BLOCK == 0
    return layout.end % BLOCK == 0 or not header.startswith(rest[:TRACE_HEADER])


def su_layouts(descriptor: int, size: int) -> list[Layout]:
    """Both byte orders. A count such as 1028 reads the same in both, so the saner comes first."""
    found = []
    for order in "<>":
        for count in headers_at(descriptor, [0], order)["ns"].tolist():
            layout = _without_padding(descriptor, Layout(order, formats.IEEE, 0, size, count))
            # With no file header to vouch for it, SU must at least repeat its sample count.
            counts = first_headers(descriptor, layout, 2)["ns"]
            if np.all(counts == count) and (len(counts) > 1 or layout.fits):
                found.append(layout)
    return sorted(found, key=lambda layout: _wildness(descriptor, layout))


def _wildness(descriptor: int, layout: Layout) -> float:
    """How far, in octaves, the samples and the header's words lie from 1."""
    raw = os.pread(descriptor, min(layout.trace_bytes * PROBES, layout.end) // 4 * 4, 0)
    words = np.frombuffer(raw, layout.order + "u4")
    exponents = (words[words > 0] >> 23 & 0xFF).astype(float)
    of_samples = np.mean(np.abs(exponents[exponents > 0] - 127)) if exponents.any() else 0.0
    header = np.array(headers_at(descriptor, [0], layout.order)[0].tolist(), float)
    return float(of_samples + np.log2(1.0 + np.abs(header)).mean())


def walked(descriptor: int, like: Layout) -> tuple[Layout, bool] | None:
    """The layout in which each trace is as long as its own header says, and whether it reaches the end.

    None if the traces do not then differ in length.
    """
    standard = keys.header_type(like.order)
    extended = keys.extension_type(like.order)
    rows = []
    position = like.start
    while len(raw := os.pread(descriptor, 2 * TRACE_HEADER, position)) > TRACE_HEADER:
        samples = int(np.frombuffer(raw, standard, 1)["ns"][0])
        extensions = like.extensions
        if extensions and len(raw) == 2 * TRACE_HEADER:
            extension = np.frombuffer(raw, extended, 1, TRACE_HEADER)
            if keys.is_standard_extension(extension)[0]:
                samples = int(extension["ns"][0]) or samples
                extensions = int(extension["extensions"][0]) or extensions
        following = position + replace(like, samples=samples, extensions=extensions).trace_bytes
        if following > like.end or samples > MAX_AXIS or not raw[:TRACE_HEADER].strip(b"\0"):
            break
        rows.append((position, extensions, samples))
        position = following
    if len({row[1:] for row in rows}) < 2:
        return None
    index = TraceIndex(*np.array(rows).T)
    layout = replace(
        like, samples=int(index.samples.max()), extensions=int(index.extensions.max()), index=index
    )
    is_whole = position == like.end or _is_padding(descriptor, like, position)
    return (layout, is_whole) if layout.samples else None
