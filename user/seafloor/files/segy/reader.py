"""Traces and headers from a SEG-Y or SU file, a block at a time."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import pairwise
from typing import BinaryIO

import numpy as np

from seafloor.core.errors import InputError, about, require, require_positive
from seafloor.core.grid import Array, Axis
from seafloor.core.threads import for_blocks
from seafloor.files.segy.keys import DEAD, TRACE_HEADER, delay_ms
from seafloor.files.segy.layout import FEET, FILE_HEADER, IBM, SAMPLE_TYPES, binary_type, find_layout
from seafloor.files.units import FOOT, METRE, LengthUnit

_BLOCK_BYTES = 2**21  # in smaller blocks threads wait on the interpreter, and larger ones leave the cache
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
        import shutil
        import tempfile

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

        def fill(part: slice) -> None:
            start, count = layout.start + part.start * layout.trace_bytes, part.stop - part.start
            mapped = np.memmap(self._file, np.uint8, "r", start, (count, layout.trace_bytes))
            headers = mapped[:, :TRACE_HEADER].copy()  # one visit to each, not one for each word
            out[part] = headers.view(layout.record["header"])[:, 0][list(names)]

        for_blocks(fill, self.count, 8 * self.block_traces)
        return out

    def time(self, dt: float | None = None, among: Array | slice = slice(None)) -> Axis:
        """The time axis of the traces `among`. A given `dt` (s) overrides the file's."""
        require_positive(dt=dt)
        require(dt is None or dt <= 1, f"dt={dt} is not a sample interval in seconds")
        numbers = np.arange(self.count)[among]
        live = numbers[self.words["trid"][numbers] != DEAD]
        numbers = live if live.size else numbers
        counts = self.words["ns"][numbers]
        words = self.words.take(numbers[counts == counts[0]])  # a header that disagrees on that is rubbish
        with about(self.name):
            delays = delay_ms(words) / 1000
            require(
                np.ptp(delays) == 0,
                f"its traces start at different times (delrt, {delays.min():g} to {delays.max():g} "
                "s); split the file by delay",
            )
            return Axis(self.layout.samples, dt or self._interval(words) / 1e6, float(delays[0]))

    def _interval(self, words: Array) -> int:
        in_traces = set(words["dt"].tolist()) - {0}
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
        breaks = np.flatnonzero(numbers[1:] != numbers[:-1] + 1) + 1
        for start, stop in pairwise([0, *breaks, len(numbers)] if len(numbers) else []):
            position = layout.start + int(numbers[start]) * layout.trace_bytes
            size = os.preadv(self._file.fileno(), [raw[start:stop].data], position)
            require(size == raw[start:stop].size, f"{self.name} was cut short while being read")
        # Only IEEE formats can hold a NaN, and any other fault is an overflow: so most need no search.
        faults = [SAMPLE_TYPES[layout.format].startswith("f")]
        with np.errstate(over="call", invalid="ignore", call=lambda *_: faults.append(True)):
            samples = _decode(records["samples"], layout.format)
        samples[records["header"]["trid"] == DEAD] = 0
        if any(faults) and not np.isfinite(samples).all():
            finite = np.isfinite(samples).all(axis=1)
            raise InputError(
                f"{self.name} has a NaN or an infinity in trace {numbers[np.argmin(finite)] + 1}; "
                "zero that trace or mark it dead (trid 2), or check the sample format"
            )
        return records["header"], samples


def _decode(samples: Array, format: int) -> Array:
    if format != IBM:
        return samples.astype(np.float32)
    # Not segyio's decoder, which misreads unnormalised numbers: 0x40000000 is zero, not 0.03.
    # The value is fraction 2^-24 16^(e - 64). Read as IEEE, the top byte alone is +-2^(2 e - 127).
    words = samples.astype(np.uint32).view(np.int32)
    factor = (words & -(2**24)).view(np.float32)
    words &= 2**24 - 1
    values = words.astype(np.float32)
    values *= 2.0**-26
    values *= factor
    values *= np.abs(factor, out=factor)
    return values
