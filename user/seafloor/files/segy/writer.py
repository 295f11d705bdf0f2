"""SEG-Y with big-endian IEEE samples: revision 1, or revision 2 where that cannot hold the time axis."""

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Geometry
from seafloor.core.grid import Array, Axis
from seafloor.files.segy import keys
from seafloor.files.segy.formats import IEEE
from seafloor.files.segy.kind import with_kind
from seafloor.files.units import FOOT, LengthUnit

_UTC = 4  # the code of that time basis
_LARGEST_WORD = 2**16 - 1
_WHOLE_ENOUGH = 1e-5  # of the interval: headers are often written with six digits


def _old_word(value: float) -> int:
    """What revision 1's word for a count or an interval holds: zero, if it is too small for it."""
    return round(value) if round(value) <= _LARGEST_WORD else 0


def file_header(
    time: Axis,
    unit: LengthUnit,
    text: bytes = b"",
    per_gather: int = 0,
    polarity: int = 0,
    kind: dict[str, str] | None = None,
) -> bytes:
    """The text and binary headers. `text` is another file's text header, to be kept."""
    microseconds = time.d * 1e6
    is_whole = abs(_old_word(microseconds) - microseconds) <= _WHOLE_ENOUGH * microseconds
    revision = 1 if is_whole and time.n <= _LARGEST_WORD else 2
    if not text:
        cards = {1: "WRITTEN BY SEAFLOOR", 39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
        if revision == 2:
            cards[39] = "SEG-Y_REV2.0"
        text = "".join(f"C{n:2} {cards.get(n, ''):76}" for n in range(1, 41)).encode("cp037")
    raw = bytearray(with_kind(text[: keys.TEXT_HEADER], kind or {}).ljust(keys.FILE_HEADER, b"\0"))
    binary = np.frombuffer(raw, keys.binary_type(">"))
    binary["dt"] = _old_word(microseconds)
    binary["ns"] = _old_word(time.n)
    binary["format"] = IEEE
    binary["measurement"] = keys.FEET if unit == FOOT else 1
    binary["polarity"] = polarity
    binary["major_revision"] = revision
    binary["fixed_length"] = 1
    binary["ntrpr"] = per_gather if per_gather < 2**15 else 0
    if revision == 2:
        binary["long_ns"] = time.n
        binary["exact_dt"] = microseconds
        binary["byte_order"] = keys.BYTE_ORDER_MARK
        binary["first_trace"] = keys.FILE_HEADER
    return bytes(raw)


def record_type(time: Axis) -> np.dtype:
    return np.dtype([("header", keys.header_type(">")), ("samples", ">f4", (time.n,))])


def trace_records(
    headers: Array, samples: Array, time: Axis, weighted: bool = False, own_starts: bool = False
) -> Array:
    """Traces ready to write. Headers are kept, but for what they say of the time axis.

    `weighted` says that the headers' trwf has been applied to the samples, and so must not be again.
    With `own_starts`, each trace starts when its header says.
    """
    records = np.empty(len(headers), record_type(time))
    records["header"] = headers
    records["samples"] = samples
    kept = records["header"]
    kept["ns"] = _old_word(time.n)
    kept["dt"] = _old_word(time.d * 1e6)
    if weighted:
        kept["trwf"] = 0
    has_moved = np.abs(keys.true_values("delrt", kept) / 1000 - time.o) > 1e-3 * time.d
    stale = has_moved & (kept["trid"] != keys.DEAD)
    if stale.any() and not own_starts:
        keys.set_delay(kept, stale, time.o * 1000)
    return records


def set_firing_times(headers: Array, moments: Array) -> None:
    """In place, from `moments` in UTC. The words hold whole seconds."""
    years = moments.astype("datetime64[Y]")
    days, seconds = np.divmod((moments - years) // np.timedelta64(1, "s"), 24 * 3600)
    headers["year"] = 1970 + years.astype(int)
    headers["day"] = 1 + days
    headers["hour"], headers["minute"], headers["sec"] = np.unravel_index(seconds, (24, 60, 60))
    headers["timbas"] = _UTC


def headers_of(geometry: Geometry, first: int, gather: int, is_placed: bool = True) -> Array:
    """For the traces of one node, from the trace `first` on. `geometry` is in the file's unit."""
    count = len(geometry)
    headers = np.zeros(count, keys.header_type(">"))
    headers["tracl"] = headers["tracr"] = first + 1 + np.arange(count)
    headers["fldr"] = gather + 1
    headers["tracf"] = 1 + np.arange(count)
    headers["trid"] = keys.SEISMIC
    ends = np.hstack([geometry.sources, geometry.receivers])
    if ends[:, 2::3].any():
        headers["sdepth"], headers["gwdep"] = np.rint(ends[:, 2::3].T * 100)
        headers["scalel"] = -100
    if is_placed:  # the offset word is whole numbers, so coordinates carry the fractions
        require(np.abs(ends).max() < 2e7, "the positions are too large for SEG-Y; check their unit")
        scale = 1000 if np.abs(ends).max() < 2e5 else 100
        headers["offset"] = np.rint(np.copysign(geometry.distances, geometry.offsets[:, 0]))
        headers["sx"], headers["sy"], headers["gx"], headers["gy"] = np.rint(ends.T[[0, 1, 3, 4]] * scale)
        headers["scalco"] = -scale
        headers["counit"] = 1
    return headers
