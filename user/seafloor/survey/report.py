"""A survey's table, and report.html."""

import base64
import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from string import Template

from PIL import Image

from seafloor.files.publish import whole_file
from seafloor.files.segy.kind import encoding_of
from seafloor.plot.qc import COLUMNS, ROW_HEIGHT, WIDTH
from seafloor.survey import state
from seafloor.survey.inventory import Node
from seafloor.survey.job import Outcome
from seafloor.survey.stage import Check, Column

FLIPPER = """<details class="flip"><summary>Flip between before, after and the difference</summary>
<p><input type="range" min="0" max="2" value="0" aria-label="Before, after or difference"></p>
<canvas></canvas></details>"""
Row = dict[str, str]
STATUSES = ("good", "doubtful", "failed")
_MOST_EMBEDDED = 300  # with more nodes than this, pictures are files beside the page


def row(noun: str, node: Node, outcome: Outcome, columns: Sequence[Column]) -> Row:
    """A gather is good if it passes every check and no stage has warned of it."""
    found = outcome.found
    doubts = [own.complaint(found) for own in columns if isinstance(own, Check) and own.fails(found)]
    doubts += filter(None, [found.get("notes")])
    cells = {
        noun: str(node.number),
        "status": "failed" if outcome.fault else "doubtful" if doubts else "good",
        "x": f"{node.place[0]:z.2f}",
        "y": f"{node.place[1]:z.2f}",
    }
    for own in columns:
        value = found.get(own.name, "")
        scale = node.unit.metres if own.is_length else 1.0
        cells[own.name] = value if isinstance(value, str) else f"{value / scale:z.{own.digits}f}"
    return cells | {"notes": outcome.fault or "; ".join(filter(None, [*doubts, found.get("remarks")]))}


def figure(title: str, png: bytes, caption: str = "") -> str:
    return f'<h2>{title}</h2>\n<img alt="{title}" src="{_embedded(png)}">\n<p>{caption}</p>\n'


def table(rows: Iterable[Row], names: Collection[str]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, names)
    writer.writeheader()
    for cells in rows:
        writer.writerow({name: _as_text(value) for name, value in cells.items()})
    return text.getvalue().encode("utf-8", "replace")


def _as_text(cell: str) -> str:
    """A spreadsheet would run one that starts as a formula does."""
    return f"'{cell}" if re.match(r"\s*[-=+@](?![\d.]+$)", cell) else cell


def page(
    rows: list[Row],
    columns: Sequence[Column],
    figures: str,
    files: list[Path | None],
    folder: Path,
    settings: str,
    text: bytes,
) -> Iterator[bytes]:
    """The report, a piece at a time. `files` holds each gather's state file.

    The rows' first column numbers the gathers, and its name says what they are.
    """
    noun = next(iter(rows[0]))
    checks = [own for own in columns if isinstance(own, Check)]
    explained = [own for own in columns if own.meaning and own not in checks]
    counts = Counter(row["status"] for row in rows)
    head = Template(Path(__file__).with_name("report.html").read_text(encoding="utf-8")).substitute(
        noun=noun,
        title=f"{noun.capitalize()}s",
        summary=f"{len(rows)} {noun}s: " + ", ".join(f"{counts[s]} {s}" for s in STATUSES) + ".",
        overview=figures,
        legend=" ".join(f"<code>{own.name}</code> is {escape(own.meaning)}." for own in explained),
        checks="\n".join(map(_check_row, checks)),
        headings="".join(f"<th><button>{name}</button></th>" for name in _shown(rows[0])),
        rows="\n".join(_table_row(row, noun) for row in rows),
        settings=escape(settings),
        panel_width=WIDTH // COLUMNS,
        panel_height=ROW_HEIGHT,
        text=escape(_decoded(text)),
    )
    yield head.encode("utf-8", "replace")
    for row, file in zip(rows, files, strict=True):
        name = noun + row[noun]
        section = (
            f'<h3 id="{name}" class="{row["status"]}">{noun.capitalize()} {row[noun]}: {row["status"]}</h3>'
        )
        if row["notes"]:
            section += f"<p>{escape(row['notes'])}</p>"
        if file:
            section += _checks_of(row, checks)
        if file and (picture := state.load(file, "picture")) is not None:
            source = f"pictures/{name}.png"
            if len(rows) <= _MOST_EMBEDDED:
                source = _embedded(picture.tobytes())
            else:
                (folder / "pictures").mkdir(exist_ok=True)
                with whole_file(folder / source) as out:
                    out.write(picture.tobytes())
            width, height = Image.open(io.BytesIO(picture.tobytes())).size
            section += f'<img loading="lazy" width="{width}" height="{height}" alt="Panels" src="{source}">'
            section += FLIPPER
        yield f"{section}\n".encode("utf-8", "replace")


def _embedded(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _table_row(row: Row, noun: str) -> str:
    cells = {name: escape(value) for name, value in _shown(row).items()}
    cells[noun] = f'<a href="#{noun}{row[noun]}">{row[noun]}</a>'
    cells["status"] = f'<span class="{row["status"]}">{row["status"]}</span>'
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells.values()) + "</tr>"


def _shown(row: Row) -> Row:
    """The notes stand with each node's picture, where there is room for them."""
    return {name: value for name, value in row.items() if name != "notes"}


def _check_row(check: Check) -> str:
    cells = (f"<code>{check.name}</code>", escape(check.meaning), f"{check.limit:g}", escape(check.remedy))
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"


def _checks_of(row: Row, checks: Sequence[Check]) -> str:
    parts = [
        f'<span class="{"good" if float(value) <= check.limit else "doubtful"}">'
        f"<code>{check.name}</code> {value} (limit {check.limit:g})</span>"
        for check in checks
        if (value := row[check.name])
    ]
    return f'<p class="checks">{" ".join(parts)}</p>'


def _decoded(text: bytes) -> str:
    plain = text.decode(encoding_of(text))
    plain = "".join(character if character.isprintable() else " " for character in plain)
    return "\n".join(plain[start : start + 80].rstrip() for start in range(0, len(plain), 80)).rstrip()
