"""Where the traces of an RSF file were shot and recorded, from the headers that sfobsread kept."""

from collections.abc import Iterator

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Geometry
from seafloor.core.grid import Array
from seafloor.core.threads import blocks
from seafloor.files.rsf import Input
from seafloor.files.segy import geometry, keys
from seafloor.files.segy.misplaced import name_misplaced
from seafloor.files.segy.words import FOUND, STATED, of_nodes, settle

HEADERS_AT_A_TIME = 2**14


def require_headers_for(data: Input | None, tfile: Input) -> None:
    require(
        tfile.header.shape[0] == len(keys.NAMES),
        f"{tfile.name} must have n1={len(keys.NAMES)}, as sfobsread's tfile= writes it",
    )
    if data:
        require(
            tfile.count(1) == data.count(1),
            f"{tfile.name} has {tfile.count(1)} headers and {data.name} {data.count(1)} traces",
        )


def geometries(data: Input, tfile: Input) -> Iterator[tuple[Array, Geometry, Array | None]]:
    """For each gather: which traces have a place, those places in metres, and their firing times."""
    require_headers_for(data, tfile)
    is_placed, words = placed_words(tfile)
    placed = geometry_of(words, tfile.unit.metres)
    first = 0
    for own in is_placed.reshape(data.count(2), -1):
        require(own.any(), f"{tfile.name}: a gather has no seismic trace")
        rows = slice(first, first + own.sum())
        yield own, placed[rows], words["fired"][rows] if words["fired"][rows].all() else None
        first += own.sum()


def placed_words(tfile: Input) -> tuple[Array, Array]:
    """Which rows of a tfile are of seismic traces that have a place, and those rows' words."""
    words = np.zeros(tfile.count(1), list((STATED | FOUND | {"fired": "f8"}).items()))
    is_filler = np.zeros(len(words), bool)
    for part in blocks(len(words), HEADERS_AT_A_TIME):
        headers = keys.from_table(tfile.take((part.stop - part.start, len(keys.NAMES)), np.int64))
        is_filler[part] = keys.is_filler(headers)
        words["fired"][part] = geometry.firing_times(headers)
        for name in STATED:
            words[name][part] = keys.true_values(name, headers)
    settle(words, tfile.unit.metres)
    name_misplaced(tfile.name, np.flatnonzero(words["misplaced"]))
    is_placed = ~is_filler & geometry.is_seismic(words) & ~words["misplaced"]
    require(is_placed.any(), f"{tfile.name}: it has no seismic trace")
    return is_placed, of_nodes(words[is_placed])


def geometry_of(words: Array, metres: float) -> Geometry:
    sources = np.column_stack([geometry.positions(words, "s"), geometry.source_depths(words)])
    receivers = np.column_stack([geometry.positions(words, "g"), geometry.sensor_depths(words)])
    if geometry.offset_vectors(words) is None:  # the offset word then stands for the coordinates
        sources[:, :2] = np.outer(words["offset"], (-1.0, 0.0))
        receivers[:, :2] = 0
    return Geometry(sources * metres, receivers * metres)
