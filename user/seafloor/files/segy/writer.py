"""SEG-Y revision 1, with big-endian IEEE samples."""

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis
from seafloor.files.segy.keys import DEAD, delay_ms, header_type
from seafloor.files.segy.layout import FEET, IEEE, TEXT_HEADER, Layout, binary_type
from seafloor.files.units import FOOT, LengthUnit

_LARGEST_WORD = 2**16 - 1


def _microseconds(time: Axis) -> int:
    interval = round(time.d * 1e6)
    require(time.n <= _LARGEST_WORD, f"SEG-Y holds {_LARGEST_WORD} samples a trace at most; window it")
    require(
        0 < interval <= _LARGEST_WORD and abs(interval - time.d * 1e6) <= 1e-4 * interval,
        f"SEG-Y needs an interval of 1 to {_LARGEST_WORD} whole microseconds, not {time.d:g} s",
    )
    return interval


def file_header(time: Axis, unit: LengthUnit, text: bytes = b"", per_gather: int = 0) -> bytes:
    """The text and binary headers. `text` is another file's text header, to be kept."""
    if not text:
        cards = {1: "WRITTEN BY SEAFLOOR", 39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
        text = "".join(f"C{n:2} {cards.get(n, ''):76}" for n in range(1, 41)).encode("cp037")
    raw = bytearray(text[:TEXT_HEADER].ljust(binary_type(">").itemsize, b"\0"))
    binary = np.frombuffer(raw, binary_type(">"))
    binary["dt"], binary["ns"], binary["format"] = _microseconds(time), time.n, IEEE
    binary["measurement"] = FEET if unit == FOOT else 1
    binary["revision"], binary["fixed_length"] = 0x0100, 1
    binary["ntrpr"] = per_gather if per_gather < 2**15 else 0
    return bytes(raw)


def trace_records(headers: Array, samples: Array, time: Axis) -> Array:
    """Traces ready to write. Headers are kept, but for what they say of the time axis."""
    records = np.empty(len(headers), Layout(">", IEEE, 0, time.n, 0).record)
    records["header"], records["samples"] = headers, samples
    kept = records["header"]
    kept["ns"], kept["dt"] = time.n, _microseconds(time)
    delay = time.o * 1000
    stale = (np.abs(delay_ms(kept) - delay) > 1e-3 * time.d * 1000) & (kept["trid"] != DEAD)
    if stale.any():
        scalar = next((s for s in (1, 10, 100, 1000) if abs(delay * s - round(delay * s)) < 1e-4), 0)
        require(scalar and abs(delay * scalar) < 2**15, f"SEG-Y cannot hold a start time of {time.o:g} s")
        kept["delrt"][stale], kept["tscalar"][stale] = round(delay * scalar), -scalar * (scalar > 1)
    return records


def headers_from_axes(
    first: int, gather: int, offsets: Array | None, count: int, receiver: float, depths: tuple[float, float]
) -> Array:
    """Headers for `count` traces of one node at x = `receiver`, in the file's unit.

    `offsets` are [trace, (x, y)], and `depths` those of the source and the receiver.
    """
    headers = np.zeros(count, header_type(">"))
    headers["tracl"] = headers["tracr"] = first + 1 + np.arange(count)
    headers["fldr"], headers["tracf"], headers["trid"] = gather + 1, 1 + np.arange(count), 1
    if any(depths):
        headers["sdepth"], headers["gwdep"], headers["scalel"] = *np.rint(np.multiply(depths, 100)), -100
    if offsets is not None:
        # The offset word is whole numbers, so coordinates carry the fractions.
        farthest = np.abs(offsets).max() + abs(receiver)
        require(farthest < 2e7, "the positions are too large for SEG-Y; check their unit")
        scale = 1000 if farthest < 2e6 else 100
        headers["offset"] = np.rint(np.copysign(np.hypot(*offsets.T), offsets[:, 0]))
        headers["sx"], headers["sy"] = np.rint(((receiver, 0) - offsets).T * scale)
        headers["gx"], headers["scalco"], headers["counit"] = round(receiver * scale), -scale, 1
    return headers
