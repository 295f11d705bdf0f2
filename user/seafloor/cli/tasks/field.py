"""sfobsfield's files: a synthetic survey and its truth, as SEG-Y."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seafloor.core.geometry import Geometry
from seafloor.core.grid import Array, Axis
from seafloor.files.publish import whole_file
from seafloor.files.segy import writer
from seafloor.files.units import METRE
from seafloor.modelling.field import FieldNode

FILES = {"p": "P.segy", "z": "Z.segy", "x": "X.segy", "y": "Y.segy"}
TRUE_FILES = {name: f"true-{name}.segy" for name in ("p", "p0", "up", "up0", "direct", "ghost0")}
FIRST_SHOT = np.datetime64("2024-12-31T23:50:00")
ORIGIN = (500_000.0, 1_000_000.0, 0.0)  # m: a place in a UTM zone


def write_survey(nodes: Iterable[FieldNode], time: Axis, folder: Path, is_towed: bool = False) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        files: dict[str, BinaryIO] = {}
        for number, node in enumerate(nodes):
            headers = _headers(node.stated, number, is_towed)
            if node.fired is not None:
                writer.set_firing_times(headers, FIRST_SHOT + (node.fired * 1e6).astype("timedelta64[us]"))
            for names, gathers in ((FILES, node.recorded), (TRUE_FILES, node.truth)):
                for field in names.keys() & gathers.keys():
                    name = names[field]
                    if name not in files:
                        files[name] = stack.enter_context(whole_file(folder / name))
                        files[name].write(writer.file_header(time, METRE))
                    files[name].write(writer.trace_records(headers, gathers[field], time).tobytes())


def _headers(geometry: Geometry, node: int, is_towed: bool) -> Array:
    headers = writer.headers_of(
        Geometry(geometry.sources + ORIGIN, geometry.receivers + ORIGIN), node * len(geometry), node
    )
    if is_towed:  # each gather is a shot, and its receivers are not on the floor
        headers["gelev"] = -headers["gwdep"]
        headers["gwdep"] = 0
    else:
        headers["fldr"], headers["tracf"] = headers["tracf"].copy(), headers["fldr"].copy()
    return headers
