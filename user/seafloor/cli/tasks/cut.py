"""A cruise's gathers in a folder. They are cut again only if something that they depend on has changed."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from seafloor.core.errors import noting_warnings, warn
from seafloor.core.reduction import require_reduction_speed
from seafloor.files.cruise.records import files_in
from seafloor.files.publish import require_no_overwrite, whole_file
from seafloor.survey import report
from seafloor.survey.cruise import survey_of
from seafloor.survey.cruisefiles import Cruise
from seafloor.survey.cutting import cut, path_of
from seafloor.survey.engine import Engine
from seafloor.survey.job import code_digest

STAMP = "cut.json"
TABLE = "gathers.csv"


def cut_gathers(
    cruise: Cruise, vred: float | None, folder: Path, engine: Engine
) -> tuple[dict[str, str], list[str]]:
    """Each component's file, and the stations in the order in which the first of those holds them."""
    assert cruise.records and cruise.shots and cruise.stations
    require_reduction_speed(vred)
    ours = [*(path_of(folder, name) for name in "pzxy"), folder / STAMP, folder / TABLE]
    lists = [Path(cruise.shots), Path(cruise.stations)]
    require_no_overwrite(lists, ours)

    def digest() -> str:
        records = (own for own in files_in(Path(str(cruise.records))) if not _is_a_result(own))
        files = [own for own in (*records, *lists, *ours[:4]) if own.is_file()]
        states = [(str(own.resolve()), own.stat().st_size, own.stat().st_mtime_ns) for own in files]
        return hashlib.sha256(
            code_digest() + repr((states, cruise.length, cruise.start, vred, engine.dt)).encode()
        ).hexdigest()

    done = {}
    with suppress(OSError, ValueError):
        done = json.loads((folder / STAMP).read_bytes())
    if done.get("digest") != digest():
        with engine.started() as workers, noting_warnings() as notes:
            deployed, schedule = survey_of(cruise, workers, engine.dt)
            components = cut(deployed, schedule, vred, folder, workers)
        for name in set(done.get("components", ())) - set(components):
            path_of(folder, name).unlink(missing_ok=True)
        rows = [
            {"tracf": str(own.number), "station": own.station.code}
            | {name: own.components[name][0].name for name in own.components}
            for own in deployed
        ]
        stations = [row["station"] for row in rows if components[0] in row]
        with whole_file(folder / TABLE) as out:
            out.write(report.table(rows, ("tracf", "station", *"pzxy")))
        done = {"digest": digest(), "components": components, "stations": stations, "notes": notes}
        with whole_file(folder / STAMP) as out:
            out.write(json.dumps(done).encode())
    for note in done["notes"]:
        warn(note)
    return {name: str(path_of(folder, name).absolute()) for name in done["components"]}, done["stations"]


def _is_a_result(path: Path) -> bool:
    """The results may lie under the records' folder."""
    return path.suffix in (
        ".segy",
        ".npz",
        ".json",
        ".csv",
        ".toml",
        ".html",
        ".rsf",
        ".rsf@",
        ".png",
        ".lock",
    )
