"""What a file is, as far as later programs must know. SEG-Y keeps it on one card of the text header."""

import re
from collections.abc import Mapping

from seafloor.files.header import Header
from seafloor.files.segy.keys import TEXT_HEADER

# The RSF header's keys, and what each may be.
KEYS = {
    "mode": "udd|dgd|ugd",
    "unify": "y|n",
    "t0": r"-?\d+\.?\d*(e-?\d+)?",
    "point": "y|n",
    "ghost": "y|n",
    "shots": "floor|surface",
    "nodes": "surface",
    "mirror": "y",
}
_MARK = "SEAFLOOR:"
_CARD = 80
_LAST_FREE = 38  # the standard has words for the two after it


def kind_in(header: Header) -> dict[str, str]:
    found = {key: header.get(key) for key in KEYS}
    if re.fullmatch(KEYS["t0"], found["t0"]):
        found["t0"] = f"{float(found['t0']):.5g}"
    return {key: value for key, value in found.items() if re.fullmatch(KEYS[key], value)}


def kind_of(text: bytes) -> dict[str, str]:
    card = next((card for card in _cards(text) if _MARK in card), "")
    pairs = re.findall(r"(\w+)=(\S+)", card.lower())
    return {key: value for key, value in pairs if key in KEYS and re.fullmatch(KEYS[key], value)}


def with_kind(text: bytes, kind: Mapping[str, str]) -> bytes:
    """The card takes the place of an earlier one, or of the last that is blank, or of the last of all."""
    cards = _cards(text)
    earlier = [number for number, card in enumerate(cards, 1) if _MARK in card]
    if not kind and not earlier:
        return text
    blank = [number for number, card in enumerate(cards[:_LAST_FREE], 1) if not card[3:].strip(" \0")]
    number = (earlier or blank or [_LAST_FREE])[-1]
    words = [_MARK, *(f"{key}={value}".upper() for key, value in kind.items())] if kind else []
    cards[number - 1] = " ".join([f"C{number:2}", *words]).ljust(_CARD)[:_CARD]
    return "".join(cards).encode(encoding_of(text))


def encoding_of(text: bytes) -> str:
    """EBCDIC or not, by which space is the commoner."""
    return "cp037" if text.count(0x40) > text.count(0x20) else "latin-1"


def _cards(text: bytes) -> list[str]:
    plain = text.decode(encoding_of(text)).ljust(TEXT_HEADER)
    return [plain[start : start + _CARD] for start in range(0, TEXT_HEADER, _CARD)]
