"""The parameters that name a cruise's files, and say how its records are cut."""

from dataclasses import dataclass
from importlib.util import find_spec

from seafloor.core.errors import require, require_positive
from seafloor.files.types import ReadFile

LONGEST = 300.0  # s, of a trace


@dataclass(frozen=True)
class Cruise:
    records: str | None = None  # a folder, or a file, of continuous miniSEED or SAC
    shots: ReadFile | None = None  # the shot log: a table of shot, time and place; or P1/90, or SPS
    stations: ReadFile | None = None  # StationXML, or a table of station, place, depth and any clock skew
    length: float | None = None  # of each trace, s (default: the usual time between shots)
    start: float | None = None  # the time of its first sample after the shot, s (default: 0)

    def __post_init__(self) -> None:
        if self.records is None:
            require(not any(vars(self).values()), "shots=, stations=, length= and start= go with records=")
            return
        require(self.shots and self.stations, "records= needs shots= and stations=")
        require_positive(length=self.length)
        require(
            max(self.length or 0, abs(self.start or 0)) <= LONGEST,
            f"length and start are in seconds, up to {LONGEST:g}",
        )
        require(find_spec("obspy"), 'records= needs ObsPy; install seafloor with its extra, ".[cruise]"')
