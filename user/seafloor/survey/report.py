"""nodes.csv and report.html."""

import base64
import csv
import io
from collections import Counter
from collections.abc import Iterator
from html import escape
from pathlib import Path
from string import Template

import numpy as np

from seafloor.files.publish import whole_file
from seafloor.files.units import LengthUnit
from seafloor.survey import quality, state
from seafloor.survey.inventory import Node
from seafloor.survey.job import Outcome

Row = dict[str, str]
_MOST_EMBEDDED = 300  # with more nodes than this, pictures are files beside the page


def node_row(node: Node, outcome: Outcome, unit: LengthUnit) -> Row:
    found = outcome.estimates

    def number(value: float | None, digits: int, scale: float = 1.0) -> str:
        return "" if value is None else f"{value / scale:.{digits}f}"

    return {
        "node": str(node.number),
        "status": quality.status(outcome.fault, found),
        "x": number(node.place[0], 2),
        "y": number(node.place[1], 2),
        "shots": number(found.shots, 0),
        "layout": found.layout,
        "depth": number(found.depth, 2, unit.metres),
        "zs": number(node.zs, 2, unit.metres),
        "tsig": number(found.tsig, 2),
        "angle": number(found.angle, 1),
        "calibration_db": number(found.calibration_db, 1),
        "change_db": number(found.change_db, 1),
        "notes": outcome.fault or "; ".join(quality.complaints(found)),
    }


def table(rows: list[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    for row in rows:
        notes = row["notes"]
        if notes.lstrip().startswith(tuple("=+-@")):  # a spreadsheet would run it as a formula
            notes = f"'{notes}"
        writer.writerow(row | {"notes": notes})
    return text.getvalue().encode("utf-8", "replace")


def page(
    rows: list[Row], files: list[Path | None], folder: Path, unit: LengthUnit, settings: str, text: bytes
) -> Iterator[bytes]:
    """The report, a piece at a time. `files` holds each node's state file."""
    counts = Counter(row["status"] for row in rows)
    places = np.array([(row["x"], row["y"]) for row in rows], float)
    width, height = np.ptp(places, axis=0)
    head = Template(Path(__file__).with_name("report.html").read_text(encoding="utf-8")).substitute(
        summary=f"{len(rows)} nodes: " + ", ".join(f"{counts[s]} {s}" for s in quality.STATUSES) + ".",
        map=_map(rows, places),
        extent=f"North is up; the nodes span {width:.0f} by {height:.0f} {unit.name}.",
        headings="".join(f"<th><button>{name}</button></th>" for name in rows[0]),
        rows="\n".join(map(_table_row, rows)),
        settings=escape(settings),
        text=escape(_decoded(text)),
    )
    yield head.encode("utf-8", "replace")
    for row, file in zip(rows, files, strict=True):
        section = (
            f'<h3 id="node{row["node"]}" class="{row["status"]}">Node {row["node"]}: {row["status"]}</h3>'
        )
        if row["notes"]:
            section += f"<p>{escape(row['notes'])}</p>"
        if file and (picture := state.load(file, "picture")) is not None:
            source = f"pictures/node{row['node']}.png"
            if len(rows) <= _MOST_EMBEDDED:
                source = "data:image/png;base64," + base64.b64encode(picture.tobytes()).decode()
            else:
                (folder / "pictures").mkdir(exist_ok=True)
                with whole_file(folder / source) as out:
                    out.write(picture.tobytes())
            section += f'<img loading="lazy" width="1000" height="336" alt="Panels" src="{source}">'
        yield f"{section}\n".encode("utf-8", "replace")


def _table_row(row: Row) -> str:
    cells = {name: escape(value) for name, value in row.items()}
    cells["node"] = f'<a href="#node{row["node"]}">{row["node"]}</a>'
    cells["status"] = f'<span class="{row["status"]}">{row["status"]}</span>'
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells.values()) + "</tr>"


def _map(rows: list[Row], places: np.ndarray) -> str:
    points = (places - places.min(axis=0)) * 1000 / (np.ptp(places, axis=0).max() or 1)
    radius = max(3, min(10, 400 / len(rows) ** 0.5))
    (width, height) = points.max(axis=0)
    dots = "".join(
        f'<a href="#node{row["node"]}">'
        f'<circle class="{row["status"]}" cx="{x:.1f}" cy="{height - y:.1f}" r="{radius:.1f}">'
        f"<title>Node {row['node']}: {row['status']}</title></circle></a>"
        for row, (x, y) in zip(rows, points, strict=True)
    )
    view = f"{width / 2 - 540:.0f} -40 1080 {height + 80:.0f}"
    return f'<svg role="img" aria-label="Map of the nodes" viewBox="{view}">{dots}</svg>'


def _decoded(text: bytes) -> str:
    plain = text.decode("cp037" if text.count(0x40) > text.count(0x20) else "latin-1")
    plain = "".join(character if character.isprintable() else " " for character in plain)
    return "\n".join(plain[start : start + 80].rstrip() for start in range(0, len(plain), 80)).rstrip()
