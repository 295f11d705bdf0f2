"""Times of day, as seconds from 1970 with no leap seconds counted; and an instrument's clock."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np

from seafloor.core.errors import InputError, require
from seafloor.core.grid import Array

# The days that began after a leap second.
LEAPS = np.array(
    "1996-01-01 1997-07-01 1999-01-01 2006-01-01 2009-01-01 2012-07-01 2015-07-01 2017-01-01".split(),  # noqa: SIM905
    "datetime64[s]",
).astype(float)
DATE = (
    r"(?P<year>\d{4})(?:[-/.]?(?P<month>\d\d)[-/.]?(?P<day>\d\d)"
    r"|[-/](?P<m>\d\d?)[-/](?P<d>\d\d?)"
    r"|[-/.:,+ ]?(?P<doy>\d{3}))"
)
CLOCK = r"(?P<hour>\d\d?)[:.,]?(?P<minute>\d\d)(?:[:.,]?(?P<second>\d\d(?:[.,]\d+)?))?"
ZONE = r"\s*(?:Z|UTC|GMT|(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d))?"
_MOMENT = re.compile(rf"{DATE}(?:(?:[T_:,.+-]|\s+){CLOCK})?{ZONE}", re.IGNORECASE)
LARGEST_SKEW = 3.0  # s, and then
FASTEST_DRIFT = 3e-6  # s for each second


def parse_moment(text: str) -> float:
    """The year comes first, and then the month and the day, or the day of the year."""
    match = _MOMENT.fullmatch(text.strip())
    require(
        match, f'"{text[:40]}" is not a time; write it as 2024-12-31T23:59:58.25, or 2024:366:23:59:58.25'
    )
    assert match
    part = match.groupdict("0")
    clock = (int(part["hour"]), int(part["minute"]), float(part["second"].replace(",", ".")))
    east = int(f"{part['sign']}1") * (int(part["hours"]) * 60 + int(part["minutes"])) * 60
    month = int(match["month"] or part["m"])
    day = int(match["day"] or match["d"] or part["doy"])
    return moment_of(int(part["year"]), None if match["doy"] else month, day, *clock) - east


def moment_of(year: int, month: int | None, day: int, hour: float, minute: float, second: float) -> float:
    """With no `month`, the `day` is of the year. A leap second is given the next day's first second."""
    require(0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 61, "that is no time of day")
    try:
        date = datetime(year, 1 if month is None else month, 1, tzinfo=UTC) + timedelta(day - 1)
    except (ValueError, OverflowError):
        raise InputError("that is no date") from None
    require(date.year == year and month in (None, date.month), "that is no date")
    return date.timestamp() + (hour * 60 + minute) * 60 + second


def iso(moment: float) -> str:
    return datetime.fromtimestamp(moment, UTC).strftime("%Y-%m-%dT%H:%M:%S")


@dataclass(frozen=True)
class Clock:
    """At each of the true times `synced` it was ahead by its `skews`, s."""

    synced: Array = field(default_factory=lambda: np.zeros(0))
    skews: Array = field(default_factory=lambda: np.zeros(0))
    missed_leaps: bool = False  # it ran on through them, but the skews leave them out

    @classmethod
    def checked(cls, synced: Array, skews: Array, missed_leaps: bool = False) -> "Clock":
        require(np.all(np.diff(synced) > 0), "its clock's syncs are not in order of time")
        require(
            np.ptp(skews) <= LARGEST_SKEW + FASTEST_DRIFT * np.ptp(synced),
            f"a skew of {np.ptp(skews):g} s is more than a clock drifts; give it in seconds",
        )
        leaps = _leaps_between(synced[0], synced)
        if leaps[-1] and abs(skews[-1] - leaps[-1]) < abs(skews[-1]):  # the skews hold them
            return cls(synced, skews - leaps, missed_leaps=True)
        return cls(synced, skews, missed_leaps)

    def ahead_at(self, moments: Array) -> Array:
        """It goes on at the same rate past the syncs."""
        if len(self.synced) < 2:
            return np.zeros(len(moments))
        from scipy.interpolate import make_interp_spline

        drift = make_interp_spline(self.synced, self.skews, k=1)(moments)
        return drift + self.missed_leaps * _leaps_between(self.synced[0], moments)


def _leaps_between(start: float, moments: Array) -> Array:
    """A moment within a second after midnight is taken to be the leap second itself."""
    return np.searchsorted(LEAPS + 1, moments, "right") - np.searchsorted(LEAPS, start, "right")
