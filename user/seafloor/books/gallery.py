"""The books as web pages: each figure with its caption, its flow and its measured claims."""

import json
import os
import re
from html import escape
from pathlib import Path
from typing import Any

from seafloor.books.book import CONTENTS

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
img { max-width: 100% }
figure { margin: 0 0 .6rem }
pre { overflow-x: auto; background: #f5f5f5; padding: .6rem; font-size: 13px }
td, th { padding: .1rem 1.2rem .1rem 0; text-align: left }
figcaption { color: #444 }
section { margin-bottom: 2.5rem } section img { max-height: 34rem }
"""
_READING_ORDER = {
    "start": 0,
    "survey": 1,
    "surface": 2,
    "field": 3,
    "structure": 4,
}  # the papers' books follow
_BOUNDS = {"max": "at most", "min": "at least"}


def write_gallery(books: list[Path], index: Path) -> None:
    entries = []
    for folder in sorted(books, key=lambda folder: _READING_ORDER.get(folder.name, len(_READING_ORDER))):
        book = json.loads((folder / CONTENTS).read_text())
        figures = os.path.relpath(folder / "Fig", index.parent)
        ordered = sorted(
            book["figures"], key=lambda figure: (not figure["name"].startswith("fig"), figure["name"])
        )
        sections = "".join(_section(figure, folder, figures) for figure in ordered)
        intro = f'<p><a href="{index.name}">All books</a></p><p>{escape(book["about"])}</p>'
        index.with_name(f"{folder.name}.html").write_text(
            _page(book["title"], intro + sections), encoding="utf-8"
        )
        cover = next((figure for figure in ordered if figure["name"] == book.get("cover")), ordered[0])
        caption = escape(cover["caption"])
        link = f'<a href="{folder.name}.html">'
        entries.append(
            f"<section><h2>{link}{escape(book['title'])}</a></h2><p>{escape(book['about'])}</p>"
            f'<figure>{link}<img src="{figures}/{cover["name"]}.png" alt="{caption}"></a>'
            f"<figcaption>{caption}</figcaption></figure></section>"
        )
    index.write_text(_page("The seafloor books", "".join(entries)), encoding="utf-8")


def _section(figure: dict[str, Any], folder: Path, figures: str) -> str:
    name = figure["name"]
    caption = escape(figure["caption"])
    rows = "".join(
        f"<tr><td>{escape(check['claim'])}</td><td>{escape((folder / check['file']).read_text())}</td>"
        f"<td>{_required(check['flow'])}</td></tr>"
        for check in figure["checks"]
    )
    table = f"<table><tr><th>Claim</th><th>Measured</th><th>Required</th></tr>{rows}</table>" if rows else ""
    heading = f"Figure {name[3:].replace('-', ', ')}" if name.startswith("fig") else name.capitalize()
    flow = escape("\n".join(figure["flow"]))
    return (
        f'<h2>{escape(heading)}</h2><figure><a href="{figures}/{name}.pdf">'
        f'<img src="{figures}/{name}.png" alt="{caption}"></a>'
        f"<figcaption>{caption}</figcaption></figure>{table}"
        f"<details><summary>The flow</summary><pre>{flow}</pre></details>"
    )


def _required(flow: str) -> str:
    return ", ".join(f"{_BOUNDS[key]} {value} dB" for key, value in re.findall("(max|min)=([-.0-9]+)", flow))


def _page(title: str, body: str) -> str:
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>{escape(title)}</title>"
    return (
        f'<!doctype html><html lang="en">{head}<style>{_STYLE}</style><h1>{escape(title)}</h1>{body}</html>\n'
    )
