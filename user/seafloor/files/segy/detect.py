"""Which form a file has. Its headers propose layouts; its size and its traces choose among them."""

import os
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seafloor.core.errors import InputError, require
from seafloor.files.segy import formats
from seafloor.files.segy.keys import FILE_HEADER, TEXT_HEADER, TRACE_HEADER, binary_type
from seafloor.files.segy.layout import ALIKE, PROBES, Layout, headers_at, is_text, likeness
from seafloor.files.segy.stated import segy_layouts, su_layouts, walked

VERY_ALIKE = 0.6  # needed of a layout that no header states
CLEARLY_BETTER = 0.1  # in likeness
LONGEST_UNSTATED = 2**17  # samples


class _Judged(NamedTuple):
    likeness: float
    layout: Layout


def find_layout(descriptor: int, format: int | None = None) -> Layout:
    """A given sample `format` overrides the file's."""
    size = os.fstat(descriptor).st_size
    require(size, "it is empty")
    head = os.pread(descriptor, FILE_HEADER, 0)
    proposals = list(segy_layouts(descriptor, head, size, format))
    is_segy = bool(proposals) and is_text(head[:TEXT_HEADER])
    may_be_su = not is_segy and not is_text(head[:TRACE_HEADER], blank=False)
    if may_be_su:
        proposals += su_layouts(descriptor, size)
    judged = [_Judged(likeness(descriptor, layout), layout) for layout in proposals if layout.samples]
    whole = _best([entry for entry in judged if entry.layout.fits and entry.likeness >= ALIKE])
    cut = _best([entry for entry in judged if not entry.layout.fits and entry.likeness >= ALIKE])
    to_beat = cut.likeness if cut else 0.0
    if whole and whole.likeness < to_beat - CLEARLY_BETTER:
        whole = None
    if whole and _has_one_length(descriptor, whole.layout):
        return whole.layout

    if may_be_su:
        proposals += [Layout(order, formats.IEEE, 0, size, 0) for order in "<>"]
    varying, whole_traces = _varying(descriptor, proposals)
    if varying:
        return varying
    if whole:
        return whole.layout
    require(not whole_traces, f"it is cut short, after {whole_traces} whole traces; copy it again")
    if is_segy and (unstated := _count_from_size(descriptor, proposals[0], to_beat)):
        if format is None:
            _require_true_format(descriptor, unstated, [layout.samples for layout in proposals])
        return unstated
    fitting = [entry.layout for entry in judged if entry.layout.fits]
    if is_segy and not cut and fitting:
        return fitting[0]
    nearest = cut or (_best(judged) if is_segy else None)
    raise InputError(_diagnosis(head, nearest.layout if nearest else None))


def _best(judged: list[_Judged]) -> _Judged | None:
    """Of those that are about as good, the one that was proposed first."""
    return max(judged, key=lambda entry: round(entry.likeness, 1), default=None)


def _has_one_length(descriptor: int, layout: Layout) -> bool:
    """Do the first traces, and some from all through the file, state the same count?"""
    throughout = np.linspace(0, layout.traces - 1, PROBES).astype(int)
    numbers = np.union1d(np.arange(min(PROBES, layout.traces)), throughout)
    counts = headers_at(descriptor, layout.positions(numbers).tolist(), layout.order)["ns"]
    # A count that is wrong throughout may be stale, or the traces may not lie where this layout has them.
    return bool(np.all(counts == counts[0]) and counts[0] in (0, layout.samples % 2**16))


def _varying(descriptor: int, proposals: list[Layout]) -> tuple[Layout | None, int]:
    """A layout of traces that differ in length; or, if there is one but it is cut short, its whole traces."""
    whole_traces = 0
    for like in dict.fromkeys(replace(layout, samples=0) for layout in proposals):
        found = walked(descriptor, like)
        if found and likeness(descriptor, found[0]) >= VERY_ALIKE:
            layout, is_whole = found
            if is_whole:
                return layout, 0
            whole_traces = max(whole_traces, layout.traces)
    return None, whole_traces


def _count_from_size(descriptor: int, like: Layout, to_beat: float) -> Layout | None:
    """The layout of a file whose sample count is missing or stale in both headers."""
    layouts = like.that_fit(np.arange(1, LONGEST_UNSTATED))
    judged = [_Judged(likeness(descriptor, layout), layout) for layout in layouts if layout.traces > 1]
    best = max((entry.likeness for entry in judged), default=0.0)
    if best < max(VERY_ALIKE, to_beat + CLEARLY_BETTER):
        return None
    # Twice the true length also lands on headers, so the shortest good one is taken.
    return next(entry.layout for entry in judged if entry.likeness >= max(VERY_ALIKE, best - ALIKE))


def _require_true_format(descriptor: int, found: Layout, stated_counts: list[int]) -> None:
    """The size may mean a stale count, or the stated count of samples of another width."""
    length = found.trace_bytes - found.header_bytes
    starts = found.positions(np.arange(min(4 * PROBES, found.traces))) + found.header_bytes
    raw = b"".join(os.pread(descriptor, length, start) for start in starts.tolist())
    width = formats.apparent_width(np.frombuffer(raw, np.uint8).reshape(len(starts), length))
    codes = [str(code) for code in formats.FORMATS if formats.width(code) == width]
    require(
        width == formats.width(found.format) or length / width not in stated_counts,
        f"it states sample format {found.format}, but its samples are {width} bytes wide; "
        f"read it with sfobsread format={' or '.join(codes)}, whichever it is",
    )


def _diagnosis(head: bytes, nearest: Layout | None) -> str:
    if nearest:
        return (
            f"it is cut short, after {max(nearest.traces, 0)} whole traces of {nearest.samples} samples; "
            "copy it again"
        )
    if b"n1=" in head:
        return "it is an RSF file already, not SEG-Y or SU"
    if len(head) < FILE_HEADER:
        return f"it has only {len(head)} bytes, so 0 whole traces: it is cut short, or not SEG-Y or SU"
    code = min(int(np.frombuffer(head, binary_type(order))[0]["format"]) for order in "<>")
    if code in formats.FORMATS:
        return "no header gives its sample count and none fits its size; is it cut short?"
    known = ", ".join(map(str, formats.FORMATS))
    return f"it is neither SU, nor SEG-Y in a known sample format ({known}; it states {code})"
