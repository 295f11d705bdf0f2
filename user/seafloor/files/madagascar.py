"""The m8r back end: samples read by Madagascar's own library, once our checks have passed.

m8r ends the process on any fault, and cannot hold an output back until it is whole. So it is given
only files that are known to be sound, and never an output.
"""

import importlib
import importlib.util
import os
from pathlib import Path
from types import ModuleType

import numpy as np

from seafloor.core.errors import require, require_choice
from seafloor.core.grid import Array

M8R_TYPES = {"native_float": np.float32, "xdr_float": np.float32, "native_int": np.int32}


def compiled_m8r() -> ModuleType | None:
    """m8r, if its compiled core imports and SEAFLOOR_RSF does not say builtin."""
    choice = os.environ.get("SEAFLOOR_RSF") or ""
    module = None
    if choice:
        require_choice("SEAFLOOR_RSF", choice, ("m8r", "builtin"))
    if choice != "builtin" and importlib.util.find_spec("c_m8r"):
        try:
            importlib.import_module("c_m8r")
            module = importlib.import_module("m8r")
        except ImportError:
            module = None
    require(
        module or choice != "m8r", "SEAFLOOR_RSF=m8r, but m8r's compiled core does not import; set PYTHONPATH"
    )
    return module


class M8rSamples:
    def __init__(self, m8r: ModuleType, path: Path, data_format: str) -> None:
        self._file = m8r.Input(str(path.absolute()))
        self._dtype = M8R_TYPES[data_format]

    def read(self, count: int) -> Array:
        self._file.read(out := np.empty(count, self._dtype))
        return out
