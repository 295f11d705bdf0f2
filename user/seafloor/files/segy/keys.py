"""The 91 words of a trace header, under the names that SU and Madagascar give them."""

from functools import cache

import numpy as np
from segyio import tracefield

from seafloor.core.errors import require
from seafloor.core.grid import Array

TRACE_HEADER = 240
NAMES = """
    tracl tracr fldr tracf ep cdp cdpt trid nvs nhs duse offset gelev selev sdepth gdel sdel swdep
    gwdep scalel scalco sx sy gx gy counit wevel swevel sut gut sstat gstat tstat laga lagb delrt
    muts mute ns dt gain igc igi corr sfs sfe slen styp stas stae tatyp afilf afils nofilf nofils
    lcf hcf lcs hcs year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav cdpx cdpy
    iline xline shnum shsca tval tconst4 tconst2 tunits device tscalar stype sendir unknown smeas4
    smeas2 smeasu unass1 unass2
""".split()  # noqa: SIM905
DEAD = 2  # trid
COMPONENTS = {"p": 11, "z": 12, "y": 13, "x": 14}  # trid: pressure, vertical, cross-line, in-line

_STARTS = sorted(byte - 1 for byte in tracefield.keys.values())
_SIZES = np.diff([*_STARTS, TRACE_HEADER])
_FILLER_MARK = int.from_bytes(b"FILL")


@cache
def header_type(order: str) -> np.dtype:
    """A trace header in byte order "<" or ">"."""
    kinds = ["u" if name in ("ns", "dt") else "i" for name in NAMES]
    return np.dtype([(n, f"{order}{k}{s}") for n, k, s in zip(NAMES, kinds, _SIZES, strict=True)])


def to_table(headers: Array) -> Array:
    """Headers as Madagascar's table of integers, [trace, word]."""
    return headers.astype([(name, np.int32) for name in NAMES]).view((np.int32, len(NAMES)))


def from_table(table: Array) -> Array:
    """Big-endian headers from the table. A short word may be signed or not."""
    for name, size, words in zip(NAMES, _SIZES, table.T, strict=True):
        fits = size == 4 or (words.min() >= -(2**15) and words.max() < 2**16)
        require(fits, f"a value of {name} does not fit the two bytes that SEG-Y has for it")
    named = np.ascontiguousarray(table, np.int32).view([(name, np.int32) for name in NAMES])
    return named[:, 0].astype(header_type(">"))


def filler_headers(count: int) -> Array:
    """Headers of the dead traces that fill a short gather, marked so that they can be left out."""
    headers = np.zeros(count, header_type(">"))
    headers["trid"], headers["unass2"] = DEAD, _FILLER_MARK
    return headers


def is_filler(headers: Array) -> Array:
    return (headers["trid"] == DEAD) & (headers["unass2"] == _FILLER_MARK)


def scaled(values: Array, scalar: Array) -> Array:
    """SEG-Y's scalars: 0 means 1, and a negative one divides."""
    size = np.maximum(np.abs(scalar.astype(float)), 1)
    return np.where(scalar < 0, values / size, values * size)


def delay_ms(headers: Array) -> Array:
    # Before revision 1 the scalar's bytes were free for any use.
    valid = np.isin(np.abs(headers["tscalar"]), (1, 10, 100, 1000, 10000))
    return scaled(headers["delrt"], headers["tscalar"] * valid)
