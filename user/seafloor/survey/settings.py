"""What decides a survey's results, from the command line or a TOML file."""

import json
import tomllib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from seafloor.core.errors import (
    InputError,
    about,
    require,
    require_choice,
    require_not_negative,
    require_positive,
)
from seafloor.core.grid import WATER
from seafloor.files.text import read_text

PATHS = ("p", "z", "x", "y", "dir", "signature")
LENGTHS = ("depth", "zs", "vel")  # in the unit of the SEG-Y


@dataclass(frozen=True)
class Settings:
    """In SI. The meanings are those of sfobnflow's parameters."""

    mode: str = "udd"
    point: bool = True
    unify: bool = True
    adapt: bool = False
    vel: float = WATER.vel
    rho: float = WATER.rho
    depth: float | None = None
    zs: float | None = None
    tsig: float | None = None
    eps: float | None = None
    freq: float | None = None
    t0: float | None = None
    dt: float | None = None

    def __post_init__(self) -> None:
        require_choice("mode", self.mode, ("udd", "dgd", "ugd"))
        require_positive(depth=self.depth, zs=self.zs, freq=self.freq, dt=self.dt)
        require_not_negative(tsig=self.tsig, eps=self.eps, t0=self.t0)

    def toml(self, paths: dict[str, str], metres: float) -> str:
        """A file that `config=` reads back."""
        values = {k: v / metres if k in LENGTHS else v for k, v in asdict(self).items() if v is not None}
        return "".join(
            f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in (paths | values).items()
        )


def read_config(path: str) -> dict[str, str]:
    """The file's values as they would be typed. Its paths are relative to its own folder."""
    with about(path):
        try:
            table = tomllib.loads(
                read_text(path).replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
            )
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"it is not valid TOML ({error}); put text in straight quotes") from None
        pairs = _flattened(table)
    return {
        key: str(Path(path).parent / Path(v).expanduser()) if key in PATHS else v for key, v in pairs.items()
    }


def _flattened(table: dict[str, Any]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for key, value in table.items():
        require(not isinstance(value, list), f"{key} must be one value, not a list")
        more = _flattened(value) if isinstance(value, dict) else {key: str(value)}
        require(not more.keys() & pairs.keys(), f"{', '.join(more.keys() & pairs.keys())} is given twice")
        pairs |= more
    return pairs
