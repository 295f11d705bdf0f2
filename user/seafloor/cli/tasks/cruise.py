"""sfobsfield's cruise: day files of miniSEED, a shot log, a station list, a chart and a cast."""

from collections.abc import Iterable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from seafloor.cli.tasks.field import FIRST_SHOT
from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis
from seafloor.files.publish import whole_file
from seafloor.files.segy.geographic import Projection
from seafloor.modelling.cruise import DITHER, LARGEST_SKEW, LEAD, SYNCS, Recorder
from seafloor.modelling.design import Defects, Design
from seafloor.modelling.field import FieldNode
from seafloor.modelling.images import Plane
from seafloor.survey.report import table

PROJECTION = Projection(-25)
ORIGIN = (510_000.0, 4_100_000.0)  # m, in the Atlantic
CHANNELS = {"p": "EDH", "z": "EHZ", "x": "EH2", "y": "EH1"}
GAP = 15.0  # s that the second station misses, a third of the way through
CHART_CELLS = 81  # each way
CHART_MARGIN = 500.0  # m


def with_cruise(
    nodes: Iterable[FieldNode], design: Design, defects: Defects, floor: Plane, folder: Path, seed: int
) -> Iterator[FieldNode]:
    """The same nodes, each of which is first written as a cruise would bring it home."""
    require(find_spec("obspy") and find_spec("rasterio"), 'cruise=y needs the extra ".[cruise]"')
    generator = np.random.default_rng([seed, 2])
    dither = generator.uniform(-DITHER, DITHER, design.nx * design.ny).round(6)
    stations = []
    for number, node in enumerate(nodes, 1):
        assert node.fired is not None
        fired = node.fired + dither
        code = f"OB{number:02}"
        recorder = Recorder(round(generator.uniform(-LARGEST_SKEW, LARGEST_SKEW), 6))
        for name, channel in CHANNELS.items():
            record = recorder.record(node.recorded[name], design.time, fired, defects.noise, generator)
            _write_days(record, design.time, code, channel, folder / "records", has_gap=number == 2)
        receiver = node.stated.receivers[:1]
        syncs = {"sync_start": _iso(SYNCS[0]), "sync_end": _iso(SYNCS[1]), "skew": f"{recorder.skew:.6f}"}
        stations.append({"station": code} | _places(receiver)[0] | syncs)
        yield node
    shots = [
        {"shot": str(1001 + index), "time": _iso(fired[index])} | place
        for index, place in enumerate(_places(node.stated.sources))
    ]
    speeds = ((0.0, defects.vel + defects.profile), (floor.depth, defects.vel))
    cast = [{"depth": f"{depth:g}", "speed": f"{speed:g}"} for depth, speed in speeds]
    for name, rows in (("shots.csv", shots), ("stations.csv", stations), ("cast.txt", cast)):
        with whole_file(folder / name) as out:
            out.write(table(rows, rows[0].keys()))
    _write_chart(floor, node.stated.sources[:, :2], folder / "bathymetry.tif")


def _iso(seconds: float) -> str:
    return f"{FIRST_SHOT + np.timedelta64(round(seconds * 1e6), 'us')}Z"


def _places(points: Array) -> Sequence[dict[str, str]]:
    degrees = PROJECTION.to_degrees(points[:, :2] + ORIGIN)
    return [
        {"longitude": f"{east:.8f}", "latitude": f"{north:.8f}", "depth": f"{depth:.2f}"}
        for (east, north), depth in zip(degrees, points[:, 2], strict=True)
    ]


def _write_days(record: Array, time: Axis, station: str, channel: str, folder: Path, has_gap: bool) -> None:
    """As an SDS tree."""
    from obspy import Stream, Trace, UTCDateTime

    start = UTCDateTime(str(FIRST_SHOT)) - LEAD
    names = {"network": "XX", "station": station, "channel": channel}
    whole = Stream([Trace(record, names | {"starttime": start, "delta": time.d})])
    end = whole[0].stats.endtime
    if has_gap:
        whole.cutout(start + (end - start) / 3, start + (end - start) / 3 + GAP)
    day = UTCDateTime(start.date)
    while day < end:
        path = (
            folder
            / f"{day.year}/XX/{station}/{channel}.D/XX.{station}..{channel}.D.{day.year}.{day.julday:03}"
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(path) as out:
            whole.slice(day, day + 86400 - 1e-6, nearest_sample=False).write(out, "MSEED")
        day += 86400


def _write_chart(floor: Plane, shots: Array, path: Path) -> None:
    """Elevations, in longitude and latitude."""
    from rasterio import Affine, MemoryFile

    corners = np.array([shots.min(axis=0) - CHART_MARGIN, shots.max(axis=0) + CHART_MARGIN])
    (west, south), (east, north) = PROJECTION.to_degrees(corners + ORIGIN)
    transform = Affine((east - west) / CHART_CELLS, 0, west, 0, (south - north) / CHART_CELLS, north)
    shares = (np.arange(CHART_CELLS) + 0.5) / CHART_CELLS
    centres = [
        own.ravel() for own in np.meshgrid(west + (east - west) * shares, north + (south - north) * shares)
    ]
    depths = [floor.depth_at(x, y) for x, y in PROJECTION.to_plane(np.column_stack(centres)) - ORIGIN]
    size = {"width": CHART_CELLS, "height": CHART_CELLS, "count": 1, "dtype": "float32"}
    with MemoryFile() as memory, whole_file(path) as out:
        with memory.open(driver="GTiff", crs="EPSG:4326", transform=transform, **size) as grid:
            grid.write(-np.reshape(depths, (1, CHART_CELLS, CHART_CELLS)))
        out.write(memory.read())
