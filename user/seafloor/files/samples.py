"""The samples behind an RSF header, in every form. This is where a back end plugs in."""

import os
import stat
from typing import BinaryIO

import numpy as np

from seafloor.core.errors import InputError, require
from seafloor.core.grid import Array
from seafloor.files.header import Header

_TYPES = {
    "float": "f4",
    "double": "f8",
    "short": "i2",
    "int": "i4",
    "long": "i8",
    "char": "i1",
    "uchar": "u1",
    "byte": "u1",
}
_ORDERS = {"native": "=", "xdr": ">", "ascii": "="}


def sample_format(header: Header) -> tuple[str, np.dtype]:
    """The encoding (native, xdr or ascii) and the type that a header declares."""
    default = "ascii_float" if header.get("esize") == "0" else "native_float"
    name = header.get("data_format") or default
    form, _, kind = name.rpartition("_")
    require(kind != "complex", "its samples are complex; give real samples, in time")
    require((form or "native") in _ORDERS and kind in _TYPES, f"data_format={name} is not known")
    return form or "native", np.dtype(_ORDERS[form or "native"] + _TYPES[kind])


def open_samples(stream: BinaryIO, header: Header) -> "BinarySamples | TextSamples":
    form, dtype = sample_format(header)
    return TextSamples(stream) if form == "ascii" else BinarySamples(stream, dtype)


class BinarySamples:
    def __init__(self, stream: BinaryIO, dtype: np.dtype) -> None:
        self.stream = stream
        self.dtype = dtype
        regular = stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
        self.start = stream.tell() if regular else None

    def read(self, count: int) -> Array:
        """The next `count` samples, or as many as are left."""
        out = np.empty(count, self.dtype)
        size = self.stream.readinto(out.view(np.uint8))  # type: ignore[attr-defined]
        return out[: size // self.dtype.itemsize]

    def available(self) -> int | None:
        if self.start is None:
            return None
        return (os.fstat(self.stream.fileno()).st_size - self.start) // self.dtype.itemsize


class TextSamples:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._words: list[bytes] = []

    def read(self, count: int) -> Array:
        while len(self._words) < count and (line := self._stream.readline()):
            self._words += line.removeprefix(b"\xef\xbb\xbf").split()
        words = self._words[:count]
        self._words = self._words[count:]
        try:
            return np.array([float(word) for word in words])
        except ValueError as error:
            word = str(error).rpartition(": b")[2][:40]
            raise InputError(
                f"{word} among its samples is not a number; separate them by spaces, "
                "with a point for decimals"
            ) from None

    def has_surplus(self) -> bool:
        """Are typed numbers left over? A header that takes only the start of binary samples is usual."""
        return bool(self._words or self._stream.read(2**16).strip(b" \t\r\n\x1a"))
