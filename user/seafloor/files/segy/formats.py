"""SEG-Y's sample formats: how each is decoded, and whether samples look like the format that is stated."""

import numpy as np

from seafloor.core.grid import Array

IBM = 1
IEEE = 5
# numpy's kind of number, and its width in bytes.
FORMATS = {
    IBM: ("u", 4),
    2: ("i", 4),
    3: ("i", 2),
    IEEE: ("f", 4),
    6: ("f", 8),
    7: ("i", 3),
    8: ("i", 1),
    9: ("i", 8),
    10: ("u", 4),
    11: ("u", 2),
    12: ("u", 8),
    15: ("u", 3),
    16: ("u", 1),
}

_SAME_BYTES = 0.25  # the most by which the histograms of two bytes differ, if they play one part in a sample
_USUAL_OCTAVES = 40  # from the median, within which true samples lie
_SMOOTHER = 0.9  # of the roughness of the other reading
_FEWEST_DISTINCT = 300  # samples, to tell IBM from IEEE
_IEEE_AS_IBM = (0.03, 0.2)  # the share of IEEE floats that look like IBM floats which are not normalised


def width(format: int) -> int:
    return FORMATS[format][1]


def is_floating(format: int) -> bool:
    """Can it hold a NaN?"""
    return FORMATS[format][0] == "f"


def decode(raw: Array, format: int, order: str) -> Array:
    """Single-precision samples from their bytes, [trace, byte]."""
    kind, size = FORMATS[format]
    if size == 3:
        return _three_bytes(raw, kind, order)
    samples = raw.view(f"{order}{kind}{size}")
    return _ibm(samples) if format == IBM else samples.astype(np.float32)


def _three_bytes(raw: Array, kind: str, order: str) -> Array:
    triples = raw.reshape(len(raw), raw.shape[1] // 3, 3)
    words = np.zeros((*triples.shape[:2], 4), np.uint8)
    words[..., :3] = triples if order == ">" else triples[..., ::-1]
    return (words.view(f">{kind}4")[..., 0] >> 8).astype(np.float32)


def _ibm(samples: Array) -> Array:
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


def apparent_width(raw: Array) -> int:
    """The width of the samples in `raw` [trace, byte]. Exponents and high bytes vary less than low ones."""
    longest = 8
    columns = raw[:, : raw.shape[1] // longest * longest].reshape(-1, longest).T
    shares = np.array([np.bincount(column >> 4, minlength=16) for column in columns]) / max(
        columns.shape[1], 1
    )
    for period in (1, 2, 4):
        if np.abs(shares - np.roll(shares, period, axis=0)).sum(axis=1).max() / 2 < _SAME_BYTES:
            return period
    return longest


def are_swapped(raw: Array, order: str) -> bool:
    """Are these IEEE floats absurd in that byte order, and sane in the other?"""
    words = raw.view(f"{order}u4").ravel()
    words = words[words << 1 != 0]
    return words.size > 8 and _absurd_share(words) > 0.5 and _absurd_share(words.byteswap()) < 0.05


def _absurd_share(words: Array) -> float:
    exponents = (words >> 23 & 0xFF).astype(int)
    extreme = (exponents < 8) | (exponents > 247)
    return float(np.mean(extreme | (np.abs(exponents - np.median(exponents)) > _USUAL_OCTAVES)))


def likelier_float(raw: Array, format: int, order: str) -> int:
    """IBM or IEEE, whichever the samples look like. The first hex digit of an IBM fraction is not zero."""
    words = np.sort(raw.view(f"{order}u4").astype(np.uint32), axis=None)
    words = words[(np.diff(words, prepend=0) != 0) & (words & 0xFFFFFF != 0)]  # np.unique is far slower
    if len(words) < _FEWEST_DISTINCT:
        return format
    unnormalised = np.mean(words & 0xF00000 == 0)
    if format == IBM:  # some recorders do not normalise, and then IEEE would read steps into the traces
        is_like_ieee = _IEEE_AS_IBM[0] < unnormalised < _IEEE_AS_IBM[1]
        is_smoother = is_like_ieee and _roughness(raw, IBM, order) < _SMOOTHER * _roughness(raw, IEEE, order)
        return IEEE if is_like_ieee and not is_smoother else IBM
    # Floats within a few octaves may all miss the bits that make such a digit.
    return IBM if unnormalised == 0 and len(np.unique(words >> 24 & 0x7F)) > 2 else IEEE


def _roughness(raw: Array, format: int, order: str) -> float:
    """Of the traces as that format reads them: about 1 for white noise, and less for any signal."""
    with np.errstate(all="ignore"):
        traces = np.nan_to_num(decode(raw, format, order), posinf=0, neginf=0).astype(float)
    return float(
        np.abs(np.diff(traces, 2)).sum() / (np.sqrt(6) * np.abs(traces).sum() + np.finfo(float).tiny)
    )
