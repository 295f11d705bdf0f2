"""RSF headers: text in which the last value of each key wins."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from seafloor.core.errors import InputError, require
from seafloor.core.grid import Axis, Domain
from seafloor.files.units import LengthUnit

MAX_DIMENSIONS = 9
Value = str | int | float
PRESSURE = {"label": "Pressure", "unit": "Pa"}
VELOCITY = {"label": "Velocity", "unit": "m/s"}

_PAIR = re.compile(r"""(?<!\S)([^\s="']+)=(?:"([^"\n]*)"|'([^'\n]*)'(?!\S)|(\S*))""")
_QUOTED = re.compile(r'"[^"\n]*"')
_AXIS_KEY = r"(?:[ndo]|unit)[1-9]"
_SPACED_KEY = re.compile(rf"(?<!\S)({_AXIS_KEY})\s*[=:]\s*\S+", re.IGNORECASE)
_VALUE_APART = re.compile(r"(?<!\S)([ndo][1-9])=[ \t]+[-+.\d]\S*")


def parse_pairs(text: str) -> list[tuple[str, str]]:
    """Each key=value in `text`, in order and unquoted."""
    return [(key, a or b or c) for key, a, b, c in _PAIR.findall(text)]


def without_pairs(text: str) -> str:
    return _PAIR.sub(" ", text)


def _require_no_slip(text: str, keys: Mapping[str, str]) -> None:
    """A typed axis key that is not key=value would leave that axis at its default, unseen."""
    for line in text.splitlines():
        slip = _SPACED_KEY.search(without_pairs(line)) or _VALUE_APART.search(_QUOTED.sub("", line))
        if slip and not keys.get(slip[1].lower()):
            raise InputError(f'"{slip[0].strip()}" in its header is not read; write {slip[1].lower()}=value')
    for key in keys:
        is_miscased = key != key.lower() and re.fullmatch(_AXIS_KEY, key.lower()) and key.lower() not in keys
        require(not is_miscased, f"{key}= in its header is not read; write it in lower case")


@dataclass(frozen=True)
class Dimension:
    """An axis as a file holds it, in the file's own unit."""

    n: int
    d: float = 1.0
    o: float = 0.0
    label: str = ""
    unit: str = ""

    @classmethod
    def time(cls, axis: Axis, label: str = "Time") -> "Dimension":
        return cls(axis.n, axis.d, axis.o, label, "s")

    @classmethod
    def length(cls, axis: Axis, unit: LengthUnit, label: str) -> "Dimension":
        return cls(axis.n, axis.d / unit.metres, axis.o / unit.metres, label, unit.name)

    @classmethod
    def slowness(cls, axis: Axis, unit: LengthUnit, label: str = "Slowness") -> "Dimension":
        return cls(axis.n, axis.d * unit.metres, axis.o * unit.metres, label, f"s/{unit.name}")

    @classmethod
    def count(cls, n: int, label: str) -> "Dimension":
        return cls(n, 1.0, 1.0, label)

    @property
    def axis(self) -> Axis:
        return Axis(self.n, self.d or 1.0, self.o)


def lateral_dimensions(axes: Iterable[Axis], domain: Domain, unit: LengthUnit) -> list[Dimension]:
    """The axes of offset or slowness, with their labels."""
    axes = list(axes)
    make = Dimension.slowness if domain == "taup" else Dimension.length
    name = "Slowness" if domain == "taup" else "Offset"
    labels = [name] if len(axes) == 1 else [f"{name} x", f"{name} y"]
    return [make(axis, unit, label) for axis, label in zip(axes, labels, strict=True)]


@dataclass(frozen=True)
class Header:
    """The text that a file came with, and the changes to be written after it."""

    history: str = ""
    changes: Mapping[str, str] = field(default_factory=dict)
    keys: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> "Header":
        keys = dict(parse_pairs(text))
        _require_no_slip(text, keys)
        return cls(text, {}, keys)

    @classmethod
    def of(cls, *dimensions: Dimension, **keys: Value) -> "Header":
        return cls().reshaped(*dimensions).put(**keys)

    def get(self, key: str, default: str = "") -> str:
        return self.keys.get(key, default)

    def number(self, key: str, default: float | None = None) -> float:
        if not self.get(key) and default is not None:
            return default
        require(key in self.keys, f"the header has no {key}=; set it")
        try:
            value = float(self.keys[key])
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{key}={self.keys[key][:40]} in the header is not a number")
        return value

    def put(self, **keys: Value) -> "Header":
        texts = {key: _text(value) for key, value in keys.items()}
        return Header(self.history, {**self.changes, **texts}, {**self.keys, **texts})

    @property
    def shape(self) -> tuple[int, ...]:
        """n1, n2, ... up to the last that is not 1."""
        sizes = [self._size(index) for index in range(1, MAX_DIMENSIONS + 1)]
        while len(sizes) > 1 and sizes[-1] == 1:
            sizes.pop()
        return tuple(sizes)

    def dimension(self, index: int) -> Dimension:
        return Dimension(
            self._size(index),
            self.number(f"d{index}", 1.0),
            self.number(f"o{index}", 0.0),
            self.get(f"label{index}"),
            self.get(f"unit{index}"),
        )

    def dimensions(self, first: int = 1) -> list[Dimension]:
        return [self.dimension(index) for index in range(first, len(self.shape) + 1)]

    def reshaped(self, *dimensions: Dimension) -> "Header":
        """With these axes, and no others. Keys that already say the same stay as they are."""
        require(len(dimensions) <= MAX_DIMENSIONS, f"RSF holds at most {MAX_DIMENSIONS} axes")
        keys: dict[str, Value] = {}
        for index in range(1, MAX_DIMENSIONS + 1):
            given = index <= len(dimensions)
            dimension = dimensions[index - 1] if given else Dimension(1)
            for name, value in vars(dimension).items():
                key = f"{name}{index}"
                if (given and value != "" or key in self.keys) and self.get(key) != _text(value):
                    keys[key] = value
        return self.put(**keys)

    def text(self, signature: str) -> str:
        lines = [f"\t{key}={_quoted(value)}" for key, value in self.changes.items()]
        history = self.history.rstrip() + "\n\n" if self.history.strip() else ""
        return history + "\n".join([signature, "", *lines]) + "\n\n"

    def _size(self, index: int) -> int:
        size = self.number(f"n{index}", None if index == 1 else 1)
        require(size >= 1 and size == int(size), f"n{index}={size:g} must be a whole number from 1")
        return int(size)


def _text(value: Value) -> str:
    if isinstance(value, str):  # a quote or a line break would end the value and start new keys
        return re.sub(r"[\x00-\x1f]", " ", value).replace('"', "'")
    return f"{value + 0:.12g}"


def _quoted(text: str) -> str:
    return text if re.fullmatch(r"[-+.\d][-+.\de]*", text) else f'"{text}"'


def points_header(count: int, unit: LengthUnit) -> Header:
    return Header.of(Dimension(2, label="x, z", unit=unit.name), Dimension.count(count, "Point"))
