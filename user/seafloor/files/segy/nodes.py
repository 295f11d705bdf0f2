"""The nodes of an RSF file whose traces come in any order, by the headers that sfobsread kept."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Gather, Geometry
from seafloor.core.grid import Array
from seafloor.core.limits import require_gather_size
from seafloor.core.sea import Sea
from seafloor.files.rsf import Input
from seafloor.files.segy import geometry, keys
from seafloor.files.segy.placing import geometry_of, placed_words, require_headers_for


@dataclass
class Places:
    """Each node's `rows` in the files that `tfile` describes, and its `geometries`, in metres."""

    tfile: Input
    rows: list[Array]
    geometries: list[Geometry]

    @classmethod
    def on_axes(cls, data: Input, sea: Sea, zs: float) -> "Places":
        """Of one line of nodes on the floor of that `sea`, with offset on axis 2 and their x on axis 3."""
        require(data.count(3) == 1, f"{data.name} must be one line of nodes; it is {data.describe()}")
        for index in (2, 3):
            label = data.header.get(f"label{index}")
            require(
                not label.lower().startswith(("source", "shot")),
                f'{data.name}: axis {index} is "{label}", where offset and receiver x are needed; '
                "sfobsspread inv=y sorts a cube that way",
            )
        offsets = data.grid(remedy="give tfile=").distance
        x = data.axis(3, remedy="give tfile=").values
        geometries = [Geometry.of_node(offsets, x=at, depth=float(sea.depths_at(at)), zs=zs) for at in x]
        return cls(data, list(np.arange(data.count(1)).reshape(len(x), -1)), geometries)

    @classmethod
    def of(cls, tfile: Input) -> "Places":
        require_headers_for(None, tfile)
        is_real, words = placed_words(tfile)
        with tfile.blame():
            require(
                len(keys.components_in(words["trid"])) < 2,
                "it has several components; read one with sfobsread component=",
            )
            require(
                geometry.offset_vectors(words) is not None,
                "it has no coordinates (sx, sy, gx and gy), which this program needs",
            )
            placed = geometry_of(words, tfile.unit.metres)
        index = geometry.receiver_numbers(words)
        groups = np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
        rows = np.flatnonzero(is_real)
        geometries = [
            Geometry(placed.sources[group], np.median(placed.receivers[group], axis=0)) for group in groups
        ]
        return cls(tfile, [rows[group] for group in groups], geometries)

    @property
    def nodes(self) -> Array:
        """[node, (easting, northing, depth)]"""
        return np.array([own.receivers[0] for own in self.geometries])

    def give_depths(self, zs: float | None = None, depth: float | None = None) -> None:
        """In place of the headers'."""
        for index, own in enumerate(self.geometries):
            sources = own.sources.copy()
            node = own.receivers[0].copy()
            sources[:, 2] = sources[:, 2] if zs is None else zs
            node[2] = node[2] if depth is None else depth
            self.geometries[index] = Geometry(sources, node)


class NodeFile(Sequence[Gather]):
    """Each node's `Gather`, read when it is asked for."""

    def __init__(self, data: Input, places: Places) -> None:
        tfile = places.tfile
        require(
            data.domain == "tx",
            f"{data.name} is in tau-p, and time and offset are needed; see sfaataup inv=y",
        )
        if tfile is not data:
            require_headers_for(data, tfile)
        self._data = data
        self._places = places
        self.time = data.time
        sorting = [[n for n in file.header.shape[1:] if n > 1] for file in (data, tfile)]
        mismatch = f"{tfile.name} does not hold the headers of {data.name}; read both with one sfobsread"
        require(sorting[0] == sorting[1], mismatch)
        require_gather_size(max(map(len, places.rows)) * self.time.n, "the largest node")
        self._samples = data.seekable((1, data.count(1), self.time.n))

    def __len__(self) -> int:
        return len(self._places.rows)

    def __getitem__(self, node: int) -> Gather:  # type: ignore[override]
        rows = self._places.rows[node]
        runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
        with self._data.blame():
            parts = [self._samples[:1, run[0] : run[-1] + 1][0] for run in runs]
        traces = self._data.screened(np.concatenate(parts), rows)
        return Gather(traces, self.time, self._places.geometries[node])
