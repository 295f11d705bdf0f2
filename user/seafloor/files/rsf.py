"""Reading RSF files, from a name or a pipe."""

import codecs
import math
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import cached_property
from io import BufferedReader
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from seafloor.core.cube import CubeOnDisk
from seafloor.core.errors import InputError, about, listed, remark, require, require_choice
from seafloor.core.grid import Array, Axis, Domain, Grid, require_finite
from seafloor.core.limits import require_gather_size
from seafloor.core.wavelet import Signature
from seafloor.core.wild import tamed
from seafloor.files import units
from seafloor.files.header import Dimension, Header
from seafloor.files.madagascar import M8R_TYPES, M8rSamples, compiled_m8r
from seafloor.files.publish import path_behind
from seafloor.files.samples import BinarySamples, TextSamples, open_samples

END_OF_HEADER = b"\x0c\x0c\x04"
_EVEN_AXIS = "this program takes only evenly spaced positions, with their interval and origin in the header"
_MAX_HEADER = 2**24
# Axes under these labels count things; sfobsread labels one with the header word that it sorted by.
_COUNTING_LABELS = (
    "trace", "traces", "channel", "gather", "component", "record", "ffid",
    "tracl", "tracr", "fldr", "tracf", "ep", "cdp", "cdpt", "iline", "xline", "shnum",
)  # fmt: skip
_STATION_LABELS = ("receiver", "node", "source", "shot")


class Input(ExitStack):
    """An RSF file. Its header is read, and its length checked, on opening."""

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        super().__init__()
        self._done = 0
        self.is_mixed = False  # the program mixes its traces, so a wild sample must not get in
        if path is None:
            require(not sys.stdin.isatty(), "there is no input; give it with < file.rsf")
            self.path = path_behind(sys.stdin.fileno())
            self.name = self.path.name if self.path else "standard input"
        else:
            self.path = Path(path)
            self.name = os.fspath(path)
        try:
            with self.blame():
                self._attach(sys.stdin.buffer if path is None else self._opened(Path(path), "it"))
        except BaseException:
            self.close()
            raise

    def blame(self) -> AbstractContextManager[None]:
        """Within this block, faults name this file."""
        return about(self.name)

    # The axes

    @property
    def domain(self) -> Domain:
        domain = self.header.get("domain") or "tx"
        with self.blame():
            require_choice("domain", domain, ("tx", "taup"))
        return cast(Domain, domain)

    @property
    def time(self) -> Axis:
        with self.blame():
            interval = self.header.number("d1")
            axis = self.header.dimension(1)
            require(interval > 0, f"the sample interval is d1={interval:g}; set it above zero")
            scale = units.seconds_in(axis.unit)
            return Axis(axis.n, axis.d * scale, axis.o * scale)

    def counts_traces(self, index: int = 2) -> bool:
        """Is this axis a mere trace number, which must not be taken for a distance?"""
        axis = self.header.dimension(index)
        name = re.sub(r"[\s_]*(number|index|no\.?|#)?$", "", (axis.unit or axis.label).lower())
        # "Receiver" with no unit counts them only if it goes in ones.
        return name in _COUNTING_LABELS or (name in _STATION_LABELS and axis.d == 1)

    @property
    def declared_unit(self) -> units.LengthUnit | None:
        """The length unit that the file names, if any."""
        text = self.header.get("unit2")
        if self.counts_traces():
            return None
        if not text.strip():  # a model may name only its depths' unit
            first = self.header.get("unit1")
            return None if units.is_time(first) or not first.strip() else self._unit_of(first, False)
        return self._unit_of(text, self.domain == "taup")

    @property
    def unit(self) -> units.LengthUnit:
        return self.declared_unit or units.METRE

    def axis(
        self,
        index: int,
        slowness: bool = False,
        default: units.LengthUnit | None = None,
        remedy: str = _EVEN_AXIS,
    ) -> Axis:
        """An axis of distance or slowness, in SI. With no unit of its own it has that of axis 2."""
        axis = self.header.dimension(index)
        with self.blame():
            require(
                not self.counts_traces(index),
                f'axis {index} ("{axis.label or axis.unit}") counts {"traces" if index == 2 else "gathers"}, '
                f"and distances are needed; {remedy}",
            )
            require(axis.n == 1 or self.header.number(f"d{index}"), f"d{index} is zero; set it")
        own = axis.unit.strip() and self._unit_of(axis.unit, slowness)
        metres = (own or default or self.unit).metres
        scale = 1 / metres if slowness else metres
        with self.blame():
            return Axis(axis.n, (axis.d or 1.0) * scale, axis.o * scale)

    def says(self, key: str, default: bool) -> bool:
        """What its header has for a key that is y or n."""
        return {"y": True, "n": False}.get(self.header.get(key), default)

    def signature(self) -> Signature:
        time = self.time
        trace = self.single(1, "one trace")
        with self.blame():
            return Signature(trace, time)

    def grid(self, dim: int = 2, radial: bool | None = False, remedy: str = _EVEN_AXIS) -> Grid:
        """With None, a line is `radial` if its header says that it was recorded, or shot with points."""
        if radial is None:
            radial = dim == 2 and self.domain == "tx" and self.says("point", self.says("recorded", False))
        require_choice("dim", dim, (2, 3))
        space = tuple(self.axis(index, self.domain == "taup", remedy=remedy) for index in range(2, dim + 1))
        time = self.time
        with self.blame():
            return Grid(time, space, self.domain, radial)

    def _unit_of(self, text: str, slowness: bool) -> units.LengthUnit:
        with self.blame():
            require(
                slowness or not units.is_slowness(text),
                f'"{text}" is a slowness where a length is needed; a tau-p gather has domain=taup',
            )
            return units.slowness_unit(text) if slowness else units.length_unit(text)

    # The samples

    def shape(self, rank: int) -> tuple[int, ...]:
        """The array shape of one block of the first `rank` axes, axis 1 last."""
        return tuple((self.header.shape + (1,) * rank)[:rank][::-1])

    def count(self, rank: int) -> int:
        """How many such blocks there are."""
        return math.prod(self.header.shape[rank:])

    def take(self, shape: tuple[int, ...], dtype: type = np.float32) -> Array:
        """The next samples."""
        size = math.prod(shape)
        with self.blame():
            require_gather_size(size, "one gather")
            self._require_samples(self._done + size, self._available or self._done + size)
            values = self._reader.read(size)
            self._require_samples(self._done + size, self._done + len(values))
        with np.errstate(over="ignore"):
            values = values.astype(dtype, copy=False).reshape(shape)
        require_finite(self.name, values, self._done // self.header.shape[0])
        values = self.screened(values, range(self._done // shape[-1], self._done + size))
        self._done += size
        is_typed_out = self._done == math.prod(self.header.shape) and isinstance(self._samples, TextSamples)
        if is_typed_out and cast(TextSamples, self._samples).has_surplus():
            raise InputError(
                f"{self.name} holds more numbers than its header's {self.describe()}; check n1 and n2"
            )
        return values

    def screened(self, traces: Array, numbers: Sequence[int] | Array) -> Array:
        """Traces of this file, which have those `numbers` from 0, without wild samples if it `is_mixed`."""
        if not self.is_mixed or self.domain != "tx":
            return traces
        traces, mended = tamed(traces)
        if mended:
            which = listed("trace", [numbers[row] + 1 for row in mended])
            remark(f"{self.name}: a spike that towers over its neighbours is mended in {which}")
        return traces

    def blocks(self, rank: int, dtype: type = np.float32) -> Iterator[Array]:
        return (self.take(self.shape(rank), dtype) for _ in range(self.count(rank)))

    def read(self, dtype: type = np.float32) -> Array:
        """The whole file, axis 1 last."""
        return self.take(self.header.shape[::-1], dtype)

    def single(self, rank: int, what: str, dtype: type = np.float32) -> Array:
        """The whole file, which must have no more than `rank` axes."""
        require(self.count(rank) == 1, f"{self.name} must hold {what}; it is {self.describe()}")
        return self.take(self.shape(rank), dtype)

    def seekable(self, shape: tuple[int, ...]) -> CubeOnDisk:
        """Its samples as a cube of that `shape`. A pipe or text is first copied."""
        samples = self._samples
        if isinstance(samples, BinarySamples) and samples.start is not None:
            return CubeOnDisk(samples.stream, shape, samples.start, samples.dtype)
        import tempfile

        copy = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        for plane in self.blocks(2):
            plane.tofile(copy)
        return CubeOnDisk(copy, shape)

    def describe(self) -> str:
        return " x ".join(map(str, self.header.shape)) + " samples"

    # Opening

    def _opened(self, path: Path, what: str) -> BinaryIO:
        try:
            return self.enter_context(path.open("rb"))
        except OSError as error:
            raise InputError(f"cannot open {what}: {error.strerror}") from None

    def _attach(self, stream: BinaryIO) -> None:
        text, inline = _read_header(cast(BufferedReader, stream))
        require(text.strip(), "it is empty; the step that should have written it has failed")
        self.header = Header.parse(text)
        require(
            "n1" in self.header.keys and "\0" not in text,
            "it is not an RSF file (no n1= in a text header); SEG-Y is read by sfobsread",
        )
        self.samples_path = None
        where = self.header.get("in", "stdin" if inline else "")
        require(where, "its header has no in=, so it names no samples")
        if where != "stdin":
            self.samples_path = self._find_samples(Path(where))
            stream = self._opened(self.samples_path, f"its samples, {where}")
        self._samples = open_samples(stream, self.header)
        self._available = self._samples.available() if isinstance(self._samples, BinarySamples) else None
        if self._available is not None:
            self._require_samples(math.prod(self.header.shape), self._available)

    @cached_property
    def _reader(self) -> M8rSamples | BinarySamples | TextSamples:
        """m8r where it is there, for a named file that it will read as we do. Else our own reader."""
        m8r = compiled_m8r()
        data_format = self.header.get("data_format")
        plain = self.header.history.isascii() and "\r" not in self.header.history
        same = self.samples_path == Path(self.header.get("in")) and self._available is not None
        if m8r and self.path and self.path.is_file() and plain and same and data_format in M8R_TYPES:
            return M8rSamples(m8r, self.path, data_format)
        return self._samples

    def _find_samples(self, where: Path) -> Path:
        if self.path is None:
            return where
        # The working folder first, as Madagascar does. The last choice finds samples that were moved
        # along with their header.
        folder = self.path.resolve().parent
        return next((p for p in (where, folder / where, folder / where.name) if os.path.exists(p)), where)

    def _require_samples(self, needed: int, present: int) -> None:
        length, *traces = self.header.shape
        require(
            present >= needed,
            f"it is shorter than its header says, with {present // length} whole traces of "
            f"{math.prod(traces)}; make or copy it again",
        )


def _read_header(stream: BufferedReader) -> tuple[str, bool]:
    """The header's text, and whether samples follow it. Not a byte of them is consumed."""
    raw = bytearray()
    while not raw.endswith(END_OF_HEADER) and (ahead := stream.peek(1)):
        raw += stream.read(ahead.find(END_OF_HEADER[-1:]) + 1 or len(ahead))
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        if len(raw) > _MAX_HEADER or (b"\0" in raw and not wide):
            return "\0", False
    body = bytes(raw).removesuffix(END_OF_HEADER)
    wide = body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = body.decode("utf-16", "replace") if wide else body.decode("utf-8-sig", "surrogateescape")
    return text, len(body) < len(raw)


def is_rsf(path: str) -> bool:
    try:
        with open(path, "rb") as file:
            return bool(re.search(r"(?<!\S)n1=", _read_header(file)[0]))
    except OSError as error:
        raise InputError(f"{path}: cannot open it: {error.strerror}") from None


class TraceHeaders(Input):
    """The headers that sfobsread keeps, whose lengths are in their SEG-Y's unit."""

    @property
    def declared_unit(self) -> units.LengthUnit | None:
        name = self.header.get("length_unit")
        return self._unit_of(name, slowness=False) if name else None


class Points(Input):
    """Positions off a grid: n1 coordinates of each of n2 points, in the unit `unit1`."""

    @property
    def declared_unit(self) -> units.LengthUnit | None:
        text = self.header.get("unit1")
        return self._unit_of(text, slowness=False) if text.strip() else None

    def sets(self, width: int, fallback: units.LengthUnit, count: int | None = None) -> Iterator[Array]:
        """Each set of `count` points (default: n2) in metres, [point, coordinate]."""
        n1, n2 = self.shape(2)[::-1]
        size = math.prod(self.header.shape)
        plain_list = width == 1 and n1 > 3 and count in (None, n1)  # as Madagascar's programs write offsets
        require(
            n1 == width or plain_list,
            f"{self.name} must have n1={width}, the coordinates of a point; it has n1={n1}",
        )
        points = n1 if plain_list else n2
        count = count or points
        require(
            points == count or size == count * width,
            f"{self.name} has {points} points for {count} traces; it needs one for each",
        )
        self.points_in_a_set = count
        self.set_count = size // (count * width)
        metres = (self.declared_unit or fallback).metres
        shape = (count, width)
        return (metres * self.take(shape, np.float64) for _ in range(self.set_count))

    def dimension(self, points: Array, unit: units.LengthUnit) -> Dimension:
        """The axis of traces at these points: their x if that is evenly spaced, else their number."""
        x = points[:, 0]
        step = (x[-1] - x[0]) / max(len(x) - 1, 1)
        if step and np.abs(x - x[0] - step * np.arange(len(x))).max() < 0.01 * abs(step):
            return Dimension.length(
                Axis(len(x), float(f"{step:.6g}"), float(f"{x[0]:.7g}")), unit, "Distance"
            )
        return Dimension.count(len(x), "Receiver")

    def positions(self, width: int, fallback: units.LengthUnit, count: int | None = None) -> Array:
        """The one set of points that the file must hold."""
        sets = self.sets(width, fallback, count)
        require(self.set_count == 1, f"{self.name} must hold one set of points, not {self.set_count}")
        return next(sets)
