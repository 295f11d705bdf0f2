"""Where SEG-Y keeps each header word, and what its codes and scalars mean. No other file knows a byte."""

from functools import cache

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Array

TEXT_HEADER = 3200
FILE_HEADER = 3600
TRACE_HEADER = 240

# The 91 words of a trace header in order, under the names that SU and Madagascar give them.
NAMES = """
    tracl tracr fldr tracf ep cdp cdpt trid nvs nhs duse offset gelev selev sdepth gdel sdel swdep
    gwdep scalel scalco sx sy gx gy counit wevel swevel sut gut sstat gstat tstat laga lagb delrt
    muts mute ns dt gain igc igi corr sfs sfe slen styp stas stae tatyp afilf afils nofilf nofils
    lcf hcf lcs hcs year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav cdpx cdpy
    iline xline shnum shsca tval tconst4 tconst2 tunits device tscalar stype sendir unknown smeas4
    smeas2 smeasu unass1 unass2
""".split()  # noqa: SIM905
_FOUR_BYTES = """
    tracl tracr fldr tracf ep cdp cdpt offset gelev selev sdepth gdel sdel swdep gwdep sx sy gx gy
    cdpx cdpy iline xline shnum tconst4 sendir smeas4 unass1 unass2
""".split()  # noqa: SIM905

# The words that each scalar applies to.
SCALED_BY = {
    "scalco": ("sx", "sy", "gx", "gy", "cdpx", "cdpy"),
    "scalel": ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep"),
    "tscalar": ("sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "delrt", "muts", "mute"),
}
TRANSDUCTION = ("tconst4", "tconst2", "tunits")  # the constant's mantissa, its exponent and its unit

# Each word's first byte, counted from 1 as the standard does, and its type.
_BINARY_WORDS = {
    "ntrpr": (3213, "u2"),
    "dt": (3217, "u2"),
    "ns": (3221, "u2"),
    "format": (3225, "u2"),
    "measurement": (3255, "u2"),
    "polarity": (3257, "u2"),
    "long_ns": (3269, "u4"),
    "exact_dt": (3273, "f8"),
    "byte_order": (3297, "u4"),
    "major_revision": (3501, "u1"),
    "minor_revision": (3502, "u1"),
    "fixed_length": (3503, "u2"),
    "extended_texts": (3505, "i2"),
    "extensions": (3507, "u4"),
    "short_extensions": (3507, "u2"),  # revision 2.1 gave the other two bytes a new use
    "traces": (3513, "u8"),
    "first_trace": (3521, "u8"),
    "trailers": (3529, "i4"),
}
# Revision 2's first extension of the trace header. A word that is not zero overrides its namesake.
_EXTENSION_WORDS = {
    "tracl": (1, "u8"),
    "tracr": (9, "u8"),
    "fldr": (17, "i8"),
    "cdp": (25, "i8"),
    "gelev": (33, "f8"),
    "selev": (49, "f8"),
    "sdepth": (57, "f8"),
    "gdel": (65, "f8"),
    "sdel": (73, "f8"),
    "swdep": (81, "f8"),
    "gwdep": (89, "f8"),
    "sx": (97, "f8"),
    "sy": (105, "f8"),
    "gx": (113, "f8"),
    "gy": (121, "f8"),
    "offset": (129, "f8"),
    "ns": (137, "u4"),
    "dt": (145, "f8"),
    "extensions": (157, "u2"),
    "cdpx": (161, "f8"),
    "cdpy": (169, "f8"),
    "name": (233, "S8"),
}
_EXTENSION_NAMES = (b"SEG00001", "SEG00001".encode("cp037"))

FEET = 2  # measurement
BYTE_ORDER_MARK = 0x01020304
PAIRS_SWAPPED = 0x02010403

# trid
SEISMIC = 1
DEAD = 2
AUXILIARY = (*range(3, 11), *range(18, 23))  # time breaks, sweeps, near-field signatures and the like
RADIAL = 17
# Pressure, vertical, cross-line and in-line; after each, its code once it has been rotated.
COMPONENTS = {"p": (11,), "z": (12, 15), "y": (13, 16), "x": (14, RADIAL)}
COMPONENT_CODES = sorted(code for codes in COMPONENTS.values() for code in codes)

_FILLER_MARK = int.from_bytes(b"FILL")
_TIME_SCALARS = (1, -10, -100, -1000, -10000, 10, 100, 1000, 10000)
_LENGTH_SCALARS = (-1000, -100, -10, 1, 10, 100, 1000, 10000)
_ABSURD = 2.0**53  # an extension's word that is not below this is junk
_SAME_LENGTH = 0.005  # m or ft: an extension that differs by less says nothing new


@cache
def header_type(order: str) -> np.dtype:
    """A trace header in byte order "<" or ">"."""
    kinds = {name: "i4" if name in _FOUR_BYTES else "i2" for name in NAMES}
    kinds |= {"ns": "u2", "dt": "u2"}
    return np.dtype([(name, order + kind) for name, kind in kinds.items()])


@cache
def binary_type(order: str) -> np.dtype:
    """The text and binary headers together."""
    return _placed(_BINARY_WORDS, order, FILE_HEADER)


@cache
def extension_type(order: str) -> np.dtype:
    return _placed(_EXTENSION_WORDS, order, TRACE_HEADER)


def _placed(words: dict[str, tuple[int, str]], order: str, size: int) -> np.dtype:
    formats = [order + kind for _, kind in words.values()]
    offsets = [byte - 1 for byte, _ in words.values()]
    return np.dtype({"names": list(words), "formats": formats, "offsets": offsets, "itemsize": size})


def is_revision_2(binary: Array) -> bool:
    """Before it, the bytes of its new words were free for any use."""
    # Some write the revision as one word of two bytes, which a little-endian file turns round.
    stated = binary["major_revision"] or binary["minor_revision"]
    return bool(stated == 2 or binary["byte_order"] == BYTE_ORDER_MARK)


def is_standard_extension(extensions: Array) -> Array:
    """False for a private header in the first extension's place. Many leave the name blank."""
    return np.isin(extensions["name"], [*_EXTENSION_NAMES, b""])


def is_named_extension(extensions: Array) -> Array:
    return np.isin(extensions["name"], _EXTENSION_NAMES)


def to_table(headers: Array) -> Array:
    """Headers as Madagascar's table of integers, [trace, word]."""
    return headers.astype([(name, np.int32) for name in NAMES]).view((np.int32, len(NAMES)))


def from_table(table: Array) -> Array:
    """Big-endian headers from the table. A short word may be signed or not."""
    for name, words in zip(NAMES, table.T, strict=True):
        bits = 32 if name in _FOUR_BYTES else 16
        fits = words.min() >= -(2 ** (bits - 1)) and words.max() < 2**bits
        require(fits, f"a value of {name} does not fit the {bits // 8} bytes that SEG-Y has for it")
    named = np.ascontiguousarray(table, np.int32).view([(name, np.int32) for name in NAMES])
    return named[:, 0].astype(header_type(">"))


def filler_headers(count: int) -> Array:
    """Headers of the dead traces that fill a short gather, marked so that they can be left out."""
    headers = np.zeros(count, header_type(">"))
    headers["trid"] = DEAD
    headers["unass2"] = _FILLER_MARK
    return headers


def is_filler(headers: Array) -> Array:
    return (headers["trid"] == DEAD) & (headers["unass2"] == _FILLER_MARK)


def is_auxiliary(codes: Array) -> Array:
    """True for each trid that is no seismic trace. Where all are so, they are what the file is for."""
    auxiliary = np.isin(codes, AUXILIARY)
    return auxiliary if np.any(~auxiliary & (codes != DEAD)) else np.zeros(len(codes), bool)


def components_in(codes: Array) -> Array:
    """The distinct trids that are components. Beside geophones, a plain seismic trace is the hydrophone."""
    found = np.intersect1d(codes, COMPONENT_CODES)
    if not found.size or COMPONENTS["p"][0] in found:
        return found
    is_a_component = np.sum(codes == SEISMIC) >= np.sum(codes == found[0]) / 2
    return np.append(SEISMIC, found) if is_a_component else found


def scaled(values: Array, scalar: Array) -> Array:
    """SEG-Y's scalars: 0 means 1, and a negative one divides."""
    size = np.maximum(np.abs(scalar.astype(float)), 1)
    return np.where(scalar < 0, values / size, values * size)


def true_values(name: str, headers: Array, extensions: Array | None = None) -> Array:
    """What the word `name` means on each trace: its scalar applied, or its extension where that is set."""
    values = headers[name]
    for scalar_name, names in SCALED_BY.items():
        if name in names:
            scalar = headers[scalar_name]
            if scalar_name == "tscalar":  # before revision 1 its bytes were free for any use
                scalar = np.where(np.isin(scalar, _TIME_SCALARS), scalar, 1)
            values = scaled(values, scalar)
    if extensions is not None and name in _EXTENSION_WORDS:
        longer = extensions[name]
        is_set = is_standard_extension(extensions) & (longer != 0) & (np.abs(longer) < _ABSURD)
        values = np.where(is_set, longer.astype(longer.dtype.kind.replace("u", "i") + "8"), values)
    return values


def with_extensions(headers: Array, extensions: Array) -> Array:
    """The headers, holding what their extensions say as nearly as 32 bits can."""
    merged = headers.copy()
    for name in ("tracl", "tracr", "fldr", "cdp", "offset"):
        values = np.rint(true_values(name, headers, extensions))
        merged[name] = np.where(np.abs(values) < 2**31, values, headers[name])
    for scalar_name in ("scalco", "scalel"):
        names = SCALED_BY[scalar_name]
        stated = np.array([true_values(name, headers) for name in names])
        values = np.array([true_values(name, headers, extensions) for name in names])
        waiting = np.abs(values - stated).max(axis=0) > _SAME_LENGTH
        for scalar in _LENGTH_SCALARS:
            words = np.rint(scaled(values, np.array(-scalar)))
            fits = waiting & (np.abs(words).max(axis=0) < 2**31)
            _store(merged, fits, scalar_name, scalar, words)
            waiting &= ~fits
    return merged


def set_delay(headers: Array, rows: Array, milliseconds: float) -> None:
    """Give the traces `rows` that start time. The other words under its scalar keep their meaning."""
    names = SCALED_BY["tscalar"]
    values = np.array([true_values(name, headers) for name in names])
    values[names.index("delrt")] = milliseconds
    waiting = rows.copy()
    for scalar in _TIME_SCALARS:
        exact = scaled(values, np.array(-scalar))
        words = np.rint(exact)
        fits = waiting & np.all((np.abs(words) < 2**15) & (np.abs(exact - words) < 1e-4), axis=0)
        _store(headers, fits, "tscalar", 0 if scalar == 1 else scalar, words)
        waiting &= ~fits
    require(
        not waiting.any(),
        f"SEG-Y cannot hold a start time of {milliseconds / 1000:g} s beside the headers' statics and "
        "mutes; start on a whole millisecond, within 32 s",
    )


def _store(headers: Array, rows: Array, scalar_name: str, scalar: int, words: Array) -> None:
    headers[scalar_name][rows] = scalar
    for name, values in zip(SCALED_BY[scalar_name], words, strict=True):
        headers[name][rows] = values[rows]
