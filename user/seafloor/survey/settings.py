"""What decides a survey's results, from the command line or a TOML file."""

import json
import math
import os
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from seafloor.core.errors import about, require, require_choice, require_not_negative, require_positive
from seafloor.core.grid import WATER, Axis, Water
from seafloor.core.limits import require_depth
from seafloor.core.reduction import SLOWEST_REDUCTION
from seafloor.core.wavelet import Ricker
from seafloor.files.pairs import toml_pairs
from seafloor.files.text import parse_number, read_text
from seafloor.files.units import FOOT, METRE

PATHS = ("p", "z", "x", "y", "dir", "signature")
LENGTHS = ("depth", "zs", "zr", "vel", "vred")  # in the unit of the SEG-Y
FIRST_RELEASE_KEYS = {"mode", "point", "unify", "adapt", "vel", "rho"}  # that its settings.toml always had


@dataclass(frozen=True)
class Settings:
    """In SI. The meanings are those of sfobnflow's parameters."""

    mode: str = "udd"
    point: bool = True
    unify: bool = True
    adapt: bool = False
    vel: float | None = None
    rho: float = WATER.rho
    depth: float | None = None
    zs: float | None = None
    tsig: float | None = None
    eps: float | None = None
    freq: float | None = None
    t0: float | None = None
    dt: float | None = None
    coords: bool = True
    correct: bool = False
    vred: float | None = None

    def __post_init__(self) -> None:
        require_choice("mode", self.mode, ("udd", "dgd", "ugd"))
        require_positive(depth=self.depth, zs=self.zs, freq=self.freq, dt=self.dt)
        require(
            (self.vred or SLOWEST_REDUCTION) >= SLOWEST_REDUCTION and self.vred != 0,
            "vred must be a speed above the water's; check its unit",
        )
        require_not_negative(tsig=self.tsig, eps=self.eps, t0=self.t0)

    @property
    def pulse_time(self) -> float:
        """Of the pulse that shapes a deconvolution, s."""
        return (self.t0 or 0.0) if self.freq is None else Ricker(self.freq, self.t0).centre

    def require_possible(self, time: Axis) -> None:
        """Refuse what no node with a record on `time` could bear."""
        vel = Water(self.vel or WATER.vel, self.rho).vel
        end = f"the record, which ends at {time.last:g} s"
        for name, length in (("depth", self.depth), ("zs", self.zs)):
            if length is not None:
                require_depth(length, name)
                require(length / vel < time.last, f"{name} is {length:g} m, too deep for {end}")
        require((self.zs or 0) < (self.depth or math.inf), "zs must be less than depth")
        after_direct = time.last - (self.depth or 0) / vel
        require(
            (self.tsig or 0) < after_direct, f"tsig={self.tsig} leaves nothing of {end}; give it in seconds"
        )
        require((self.t0 or 0) < time.last, f"t0={self.t0} lies past {end}; give it in seconds")
        require((self.eps or 0) <= 1, "eps is a fraction of the divisor's largest amplitude, and at most 1")
        if self.freq:
            Ricker(self.freq, self.t0).check(time)


def as_toml(settings: Any, paths: Mapping[str, object], metres: float) -> str:
    """A dataclass of settings and those `paths`, as a file that `config=` reads back."""
    values = {k: v / metres if k in LENGTHS else v for k, v in asdict(settings).items() if v is not None}
    return "".join(
        f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in {**paths, **values}.items()
    )


def read_config(path: str, known: Collection[str]) -> dict[str, str]:
    """The file's values as they would be typed. Its paths are relative to its own folder."""
    with about(path):
        pairs = toml_pairs(read_text(path), known)
        require("\0" not in "".join(pairs.values()), "a value holds a character that is not text")
    if _is_from_the_first_release(pairs):
        pairs = {key: v for key, v in pairs.items() if not (key == "vel" and _was_the_default_speed(v))}
    folder = Path(path).parent
    paths = PATHS if parse_number(pairs.get("velocity", "0")) is not None else (*PATHS, "velocity")
    return {key: str(folder / os.path.expanduser(v)) if key in paths else v for key, v in pairs.items()}


def _is_from_the_first_release(pairs: dict[str, str]) -> bool:
    """It wrote the water's speed even if none was given. Later ones always write coords."""
    return pairs.keys() >= FIRST_RELEASE_KEYS and "coords" not in pairs


def _was_the_default_speed(text: str) -> bool:
    return text in (str(WATER.vel / unit.metres) for unit in (METRE, FOOT))
