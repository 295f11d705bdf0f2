"""Traces and headers from a SEG-Y or SU file, a block at a time."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import pairwise
from typing import BinaryIO

import numpy as np

from seafloor.core.errors import InputError, about, require, require_choice, require_positive, warn
from seafloor.core.grid import Array, Axis
from seafloor.core.threads import for_blocks
from seafloor.files.segy import formats, keys
from seafloor.files.segy.detect import find_layout
from seafloor.files.segy.geographic import Projection
from seafloor.files.segy.keys import FILE_HEADER, TEXT_HEADER, TRACE_HEADER
from seafloor.files.segy.layout import PROBES
from seafloor.files.segy.words import FOUND, STATED, settle
from seafloor.files.units import FOOT, METRE, LengthUnit

_BLOCK_BYTES = 2**21  # in smaller blocks threads wait on the interpreter, and larger ones leave the cache
_LARGEST_WEIGHT = 63  # a larger trwf, or one below zero, shows that the word has been put to another use
_LONGEST_INTERVAL = 1.0  # s
_ABSURD_MICROSECONDS = 1e9


@contextmanager
def open_segy(path: str | os.PathLike[str] | None, format: int | None = None) -> Iterator["SegyFile"]:
    """The file at `path`, or standard input. A pipe is first copied to a temporary file."""
    name = "standard input" if path is None else os.fspath(path)
    require(path or not sys.stdin.isatty(), "there is no input; give a file as sfobsread tape=")
    try:
        source = open(sys.stdin.fileno() if path is None else path, "rb", closefd=path is not None)  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{name}: cannot open it: {error.strerror}") from None
    with source:
        if source.seekable():
            yield SegyFile(source, name, format)
            return
        import shutil
        import tempfile

        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(source, copy)
            copy.flush()
            yield SegyFile(copy, name, format)


class SegyFile:
    """An open file. A given sample `format` overrides the one that it states."""

    def __init__(self, file: BinaryIO, name: str, format: int | None = None) -> None:
        if format is not None:
            require_choice("format", format, formats.FORMATS)
        self.name = name
        self._file = file
        with about(name):
            self.layout = find_layout(file.fileno(), format)
        self.count = self.layout.traces
        self.block_traces = max(1, _BLOCK_BYTES // self.layout.trace_bytes)
        self.is_su = self.layout.start == 0
        head = bytes(FILE_HEADER) if self.is_su else os.pread(file.fileno(), FILE_HEADER, 0)
        self.text = b"" if self.is_su else head[:TEXT_HEADER]
        self._binary = np.frombuffer(head, keys.binary_type(self.layout.order))[0]
        self._sample_order = self.layout.order
        self._format = self.layout.format
        self.projection: Projection | None = None  # these two may be set before `words` are asked for
        self.counit = 0
        if self._format in (formats.IBM, formats.IEEE):
            some = self._some_samples()
            if self._format == formats.IEEE and formats.are_swapped(some, self._sample_order):
                self._sample_order = "<" if self._sample_order == ">" else ">"
            if format is None and not self.is_su:
                self._format = formats.likelier_float(some, self._format, self._sample_order)

    @property
    def unit(self) -> LengthUnit:
        return FOOT if self._binary["measurement"] == keys.FEET else METRE

    @property
    def polarity(self) -> int:
        """1 if a rise in pressure is a negative number, 2 if it is a positive one, and else 0."""
        stated = int(self._binary["polarity"])
        return stated if stated in (1, 2) else 0

    @cached_property
    def words(self) -> Array:
        """Every trace's words of geometry and timing. Longitudes and latitudes went through `projection`."""
        words = self.columns(STATED, FOUND)
        self.projection = settle(words, self.unit.metres, self.projection, self.counit)
        return words

    @cached_property
    def is_weighted(self) -> bool:
        """Are its samples to be multiplied by 2^-trwf? SU's have been already."""
        weights = self.words["trwf"][self.words["trid"] != keys.DEAD]
        return bool(
            not self.is_su and weights.any() and 0 <= weights.min() <= weights.max() <= _LARGEST_WEIGHT
        )

    def component(self, name: str) -> Array:
        """The numbers of the traces of the component p, z, y or x: as recorded, or else as rotated."""
        codes = self.words["trid"]
        plain = (keys.SEISMIC,) if name == "p" and keys.SEISMIC in keys.components_in(codes) else ()
        found = (np.flatnonzero(codes == code) for code in (*keys.COMPONENTS[name], *plain))
        return next((numbers for numbers in found if numbers.size), np.zeros(0, int))

    def warn_of_oddities(self) -> None:
        layout = self.layout
        if layout.index and np.ptp(layout.index.samples):
            warn(
                f"{self.name}: its traces have {layout.index.samples.min()} to {layout.samples} samples; "
                "the short ones are padded with zeros"
            )
        stated = int(self._binary["traces"]) if keys.is_revision_2(self._binary) else 0
        if stated > self.count:
            warn(f"{self.name} says that it has {stated} traces, but has {self.count}; it may be cut short")
        if self._has_own_layout():
            warn(
                f"{self.name} defines its own layout of trace headers; the standard one is used all the same"
            )
        if self._sample_order != layout.order:
            warn(f"{self.name}: its samples are not in its headers' byte order; each is read in its own")
        if self._format != layout.format:
            kind = "IBM" if self._format == formats.IBM else "IEEE"
            warn(f"{self.name} states sample format {layout.format}, but holds {kind} floats, and is read so")

    def _has_own_layout(self) -> bool:
        starts = range(FILE_HEADER, self.layout.start, TEXT_HEADER)
        titles = (os.pread(self._file.fileno(), 80, start) for start in starts)
        return any(
            "((seg:layout" in title.decode(code).lower().replace(" ", "")
            for title in titles
            for code in ("latin-1", "cp037")
        )

    def columns(self, kinds: dict[str, str], spare: dict[str, str] | None = None) -> Array:
        """The true values of some words on every trace, as numbers of these `kinds`; and `spare` zeros."""
        out = np.zeros(self.count, list((kinds | (spare or {})).items()))

        def fill(part: slice) -> None:
            headers, extensions = self._split_headers(self._header_bytes(part))
            for name in kinds:
                out[name][part] = keys.true_values(name, headers, extensions)

        for_blocks(fill, self.count, 8 * self.block_traces)
        return out

    def time(self, dt: float | None = None, among: Array | slice = slice(None)) -> Axis:
        """The time axis of the earliest of the traces `among`. A given `dt` (s) overrides the file's."""
        require_positive(dt=dt)
        require(dt is None or dt <= _LONGEST_INTERVAL, f"dt={dt} is not a sample interval in seconds")
        words = self.words[["ns", "dt", "delrt"]][self._timed(among)]
        with about(self.name):
            interval = dt or self._microseconds(words["dt"], words["ns"]) / 1e6
            return Axis(self.layout.samples, interval, float(words["delrt"].min()) / 1000)

    def starts(self, time: Axis, among: Array) -> Array:
        """How much later than `time` each trace of the file starts, s; zero for those not `among`."""
        starts = np.zeros(self.count)
        timed = self._timed(among)
        starts[timed] = self.words["delrt"][timed] / 1000 - time.o
        return starts

    def _timed(self, among: Array | slice) -> Array:
        """Those whose words of timing can be believed."""
        numbers = np.arange(self.count)[among]
        codes = self.words["trid"][numbers]
        seismic = numbers[(codes != keys.DEAD) & ~keys.is_auxiliary(codes)]
        numbers = seismic if seismic.size else numbers
        counts = self.words["ns"][numbers]
        # A header that disagrees on the count is rubbish.
        return numbers if self.layout.index else numbers[counts == counts[0]]

    def _microseconds(self, intervals: Array, counts: Array) -> float:
        in_traces = {value for value in np.unique(intervals).tolist() if 0 < value < _ABSURD_MICROSECONDS}
        in_binary = {float(self._binary["dt"])} - {0}
        exact = float(self._binary["exact_dt"])
        if keys.is_revision_2(self._binary) and 1e-6 < exact < _ABSURD_MICROSECONDS:
            in_binary = {exact}
            # The old words hold it rounded, or not at all.
            in_traces = {value for value in in_traces if abs(value - exact) >= 1 and exact < 2**16}
        elif any(value % 1 for value in in_traces):  # exact, from the traces' extensions
            in_binary = set()
        choices = in_traces | in_binary
        if len(choices) > 1:  # the header whose sample count is stale has the stale interval too
            traces_agree = bool(self.layout.index) or np.all(counts == self.layout.samples)
            if (self._binary["ns"] == self.layout.samples) != traces_agree:
                choices = in_traces if traces_agree else in_binary or in_traces
        require(choices, "it gives no sample interval; give dt= in seconds")
        listed = " and ".join(f"{value / 1e6:g}" for value in sorted(choices)[:4])
        require(len(choices) == 1, f"its headers give sample intervals of {listed} s; choose with dt=")
        return choices.pop()

    def headers(self, numbers: Array) -> Array:
        """The standard headers of the traces `numbers`, from 0."""
        return self._standard_headers(self._records(numbers, min(self.layout.header_bytes, 2 * TRACE_HEADER)))

    def read(self, numbers: Array, weighted: bool | None = None) -> tuple[Array, Array]:
        """Headers and samples of the traces `numbers`. Traces marked dead are zero.

        A caller who knows `is_weighted` gives it as `weighted`, and spares a pass over all headers.
        """
        layout = self.layout
        raw = self._records(numbers, layout.trace_bytes)
        headers = self._standard_headers(raw)
        # Only IEEE formats can hold a NaN, and any other fault is an overflow: so most need no search.
        faults = [formats.is_floating(self._format)]
        with np.errstate(over="call", invalid="ignore", call=lambda *_: faults.append(True)):
            samples = formats.decode(raw[:, layout.header_bytes :], self._format, self._sample_order)
        samples[headers["trid"] == keys.DEAD] = 0
        if any(faults) and not np.isfinite(samples).all():
            finite = np.isfinite(samples).all(axis=1)
            raise InputError(
                f"{self.name} has a NaN or an infinity in trace {numbers[np.argmin(finite)] + 1}; "
                "zero that trace or mark it dead (trid 2), or check the sample format"
            )
        if self.is_weighted if weighted is None else weighted:
            samples = np.ldexp(samples, -headers["trwf"][:, None].astype(np.int32))
        return headers, samples

    def _some_samples(self) -> Array:
        """The bytes of a few traces' samples, from all through the file."""
        count = min(PROBES, self.block_traces)
        numbers = np.unique(np.linspace(0, self.count - 1, count).astype(int))
        return self._records(numbers, self.layout.trace_bytes)[:, self.layout.header_bytes :]

    def _standard_headers(self, raw: Array) -> Array:
        headers, extensions = self._split_headers(raw)
        return headers if extensions is None else keys.with_extensions(headers, extensions)

    def _split_headers(self, raw: Array) -> tuple[Array, Array | None]:
        order = self.layout.order
        headers = raw[:, :TRACE_HEADER].view(keys.header_type(order))[:, 0]
        if not self.layout.extensions:
            return headers, None
        return headers, raw[:, TRACE_HEADER : 2 * TRACE_HEADER].view(keys.extension_type(order))[:, 0]

    def _header_bytes(self, part: slice) -> Array:
        layout = self.layout
        size = min(layout.header_bytes, 2 * TRACE_HEADER)
        if layout.index:
            return self._records(np.arange(part.start, part.stop), size)
        start = layout.start + part.start * layout.trace_bytes
        mapped = np.memmap(self._file, np.uint8, "r", start, (part.stop - part.start, layout.trace_bytes))
        return np.array(mapped[:, :size])  # one visit to each, not one for each word

    def _records(self, numbers: Array, size: int) -> Array:
        """The first `size` bytes of each trace, as they would lie if all had one length."""
        layout = self.layout
        positions = layout.positions(numbers).tolist()
        if layout.index and size == layout.trace_bytes:
            raw = np.zeros((len(numbers), size), np.uint8)
            for row, number, position in zip(raw, numbers, positions, strict=True):
                header = TRACE_HEADER * (1 + int(layout.index.extensions[number]))
                length = formats.width(layout.format) * int(layout.index.samples[number])
                self._fill(row[:header], position)
                self._fill(row[layout.header_bytes :][:length], position + header)
            return raw
        raw = np.empty((len(numbers), size), np.uint8)
        follows = np.diff(positions) == size
        starts = [0, *(np.flatnonzero(~follows) + 1), len(numbers)] if len(numbers) else []
        for start, stop in pairwise(starts):
            self._fill(raw[start:stop], positions[start])
        return raw

    def _fill(self, buffer: Array, position: int) -> None:
        size = os.preadv(self._file.fileno(), [buffer.data], position)
        require(size == buffer.size, f"{self.name} was cut short while being read")
