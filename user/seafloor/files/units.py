"""The units that files and parameters may be in, and their size in SI."""

import re
from dataclasses import dataclass

from seafloor.core.errors import InputError


@dataclass(frozen=True)
class LengthUnit:
    name: str
    metres: float


METRE = LengthUnit("m", 1.0)
KILOMETRE = LengthUnit("km", 1000.0)
FOOT = LengthUnit("ft", 0.3048)

_LENGTHS = {r"m|met(er|re)s?": METRE, r"kms?|kilomet(er|re)s?": KILOMETRE, r"ft|f(oo|ee)t": FOOT}
_SECOND = r"s|secs?|seconds?"
_MILLISECOND = r"ms|msecs?|milli-?seconds?"


def _plain(text: str) -> str:
    return re.sub(r"[\s.()\[\]]", "", text).lower()


def length_unit(text: str) -> LengthUnit:
    for spelling, unit in _LENGTHS.items():
        if re.fullmatch(spelling, _plain(text)):
            return unit
    raise InputError(f'"{text}" is not a unit of length; use m, km or ft')


def speed_unit(text: str) -> LengthUnit:
    """The length in m/s, km/s or ft/s."""
    match = re.fullmatch(rf"(.+?)(?:(?:/|_|p|per)(?:{_SECOND})|[*·]?s\^?-1|s)", _plain(text))
    if match and (match[1] == "f" or any(re.fullmatch(spelling, match[1]) for spelling in _LENGTHS)):
        return FOOT if match[1] == "f" else length_unit(match[1])
    raise InputError(f'"{text}" is not a unit of speed; use m/s, km/s or ft/s')


def density_in(text: str) -> float:
    """The size of a unit of density, in kg/m^3."""
    letters = re.sub(r"[\^*/_·-]|per", "", _plain(text)).replace("³", "3")
    if letters == "kgm3":
        return 1.0
    if re.fullmatch(r"gr?m?(cc|cm3|ml)|tm3|kg(l|dm3)", letters):
        return 1000.0
    raise InputError(f'"{text}" is not a unit of density; use kg/m3 or g/cm3')


def is_slowness(text: str) -> bool:
    return bool(re.match(f"({_SECOND})/", _plain(text)))


def slowness_unit(text: str) -> LengthUnit:
    """The length in s/m, s/km or s/ft."""
    if not is_slowness(text):
        raise InputError(f'"{text}" is not a unit of slowness; use s/m, s/km or s/ft')
    return length_unit(text.split("/", 1)[1])


def seconds_in(text: str) -> float:
    if re.fullmatch(f"{_SECOND}|", _plain(text)):
        return 1.0
    if re.fullmatch(_MILLISECOND, _plain(text)):
        return 1e-3
    raise InputError(f'"{text}" is not a unit of time; use s or ms')


def is_time(text: str) -> bool:
    return bool(re.fullmatch(f"{_SECOND}|{_MILLISECOND}", _plain(text)))
