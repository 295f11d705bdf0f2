"""Traces and headers from a SEG-Y or SU file, a block at a time."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import BinaryIO

import numpy as np

from seafloor.core.errors import InputError, about, require, require_positive
from seafloor.core.grid import Array, Axis
from seafloor.core.threads import blocks
from seafloor.files.segy.keys import DEAD, TRACE_HEADER, delay_ms
from seafloor.files.segy.layout import FEET, FILE_HEADER, IBM, binary_type, find_layout
from seafloor.files.units import FOOT, METRE, LengthUnit

_BLOCK_BYTES = 2**20  # within the processor's cache
_GEOMETRY_WORDS = (
    "trid", "offset", "sx", "sy", "gx", "gy", "scalco", "counit", "gelev", "selev", "sdepth",
    "gwdep", "scalel", "delrt", "tscalar", "dt", "ns",
)  # fmt: skip


@contextmanager
def open_segy(path: str | os.PathLike[str] | None) -> Iterator["SegyFile"]:
    """The file at `path`, or standard input. A pipe is first copied to a temporary file."""
    name = "standard input" if path is None else os.fspath(path)
    require(path or not sys.stdin.isatty(), "there is no input; give tape=file.segy")
    try:
        source = open(sys.stdin.fileno() if path is None else path, "rb", closefd=path is not None)  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{name}: cannot open it: {error.strerror}") from None
    with source:
        if source.seekable():
            yield SegyFile(source, name)
            return
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(source, copy)
            copy.flush()
            yield SegyFile(copy, name)


class SegyFile:
    def __init__(self, file: BinaryIO, name: str) -> None:
        self.name, self._file = name, file
        with about(name):
            self.layout = find_layout(file.fileno())
        self.count = self.layout.traces
        self.block_traces = max(1, _BLOCK_BYTES // self.layout.trace_bytes)
        self.file_header = os.pread(file.fileno(), FILE_HEADER, 0) if self.layout.start else b""
        kind = binary_type(self.layout.order)
        self._binary = np.frombuffer(self.file_header or bytes(FILE_HEADER), kind)[0]

    @property
    def unit(self) -> LengthUnit:
        return FOOT if self._binary["measurement"] == FEET else METRE

    @cached_property
    def words(self) -> Array:
        """Every trace's words of geometry and timing."""
        return self.columns(_GEOMETRY_WORDS)

    def columns(self, names: Sequence[str]) -> Array:
        layout = self.layout
        out = np.empty(self.count, [(name, np.int32) for name in names])
        for part in blocks(self.count, 16 * self.block_traces):
            start, count = layout.start + part.start * layout.trace_bytes, part.stop - part.start
            mapped = np.memmap(self._file, layout.record, "r", start, (count,))
            out[part] = mapped["header"][list(names)]
        return out

    def time(self, dt: float | None = None, among: Array | slice = slice(None)) -> Axis:
        """The time axis of the traces `among`. A given `dt` (s) overrides the file's."""
        require_positive(dt=dt)
        require(dt is None or dt <= 1, f"dt={dt} is not a sample interval in seconds")
        words = self.words[among]
        words = words[words["trid"] != DEAD] if np.any(words["trid"] != DEAD) else words
        words = words[words["ns"] == words["ns"][0]]  # a header that disagrees on that is rubbish
        with about(self.name):
            delays = delay_ms(words) / 1000
            require(
                np.ptp(delays) == 0,
                f"its traces start at different times (delrt, {delays.min():g} to {delays.max():g} "
                "s); split the file by delay",
            )
            return Axis(self.layout.samples, dt or self._interval(words) / 1e6, float(delays[0]))

    def _interval(self, words: Array) -> int:
        in_traces = set(np.unique(words["dt"]).tolist()) - {0}
        stated = int(self._binary["dt"])
        choices = in_traces | {stated} - {0}
        if len(choices) > 1:  # the header whose sample count is stale has the stale interval too
            counts_agree = np.all(words["ns"] == self.layout.samples)
            if (self._binary["ns"] == self.layout.samples) != counts_agree:
                choices = in_traces if counts_agree else {stated} - {0} or in_traces
        require(choices, "it gives no sample interval; give dt= in seconds")
        listed = " and ".join(f"{value / 1e6:g}" for value in sorted(choices)[:4])
        require(len(choices) == 1, f"its headers give sample intervals of {listed} s; choose with dt=")
        return int(choices.pop())

    def headers(self, numbers: Array) -> Array:
        positions = self.layout.start + numbers * self.layout.trace_bytes
        raw = b"".join(os.pread(self._file.fileno(), TRACE_HEADER, int(position)) for position in positions)
        return np.frombuffer(raw, self.layout.record["header"])

    def read(self, numbers: Array) -> tuple[Array, Array]:
        """Headers and samples of the traces `numbers`, from 0. Traces marked dead are zero."""
        layout = self.layout
        records = np.empty(len(numbers), layout.record)
        raw = records.view(np.uint8).reshape(len(numbers), layout.trace_bytes)
        starts = np.flatnonzero(np.diff(numbers, prepend=-2) != 1)
        for start, stop in zip(starts, [*starts[1:], len(numbers)], strict=False):
            position = layout.start + int(numbers[start]) * layout.trace_bytes
            size = os.preadv(self._file.fileno(), [raw[start:stop].data], position)
            require(size == raw[start:stop].size, f"{self.name} was cut short while being read")
        samples = _decode(records["samples"], layout.format)
        samples[records["header"]["trid"] == DEAD] = 0
        if not np.isfinite(samples).all():
            finite = np.isfinite(samples).all(axis=1)
            raise InputError(
                f"{self.name} has a NaN or an infinity in trace {numbers[np.argmin(finite)] + 1}; "
                "zero that trace or mark it dead (trid 2), or check the sample format"
            )
        return records["header"], samples


def _decode(samples: Array, format: int) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        if format != IBM:
            return samples.astype(np.float32)
        # Not segyio's decoder, which misreads unnormalised numbers: 0x40000000 is zero, not 0.03.
        # The value is fraction 2^-24 16^(e - 64): twice a factor 2^(2 e - 140), built from its bits.
        words = samples.astype(np.int32)
        values, factor = (words & 0xFFFFFF).astype(np.float32), words & 0x7F000000
        np.maximum(factor, 7 << 24, out=factor)
        factor -= 13 << 23
        values *= factor.view(np.float32)
        words &= -(2**31)
        factor |= words
        values *= factor.view(np.float32)
        return values
