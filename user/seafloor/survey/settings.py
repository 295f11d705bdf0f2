"""A flow's parameters in a TOML file."""

import os
from collections.abc import Collection
from pathlib import Path

from seafloor.core.errors import about, require
from seafloor.core.grid import WATER
from seafloor.files.pairs import toml_pairs
from seafloor.files.text import parse_number, read_text
from seafloor.files.units import FOOT, METRE

PATHS = ("p", "z", "x", "y", "dir", "signature", "bathymetry", "guns", "cast", "records", "shots", "stations")
FIRST_RELEASE_KEYS = {"mode", "point", "unify", "adapt", "vel", "rho"}  # that its settings.toml always had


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
