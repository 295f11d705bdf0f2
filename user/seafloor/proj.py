"""Flow, Result and End for SCons books, with or without Madagascar.

The calling conventions are those of rsf.proj: names need no `.rsf` and programs no `sf`; flows may
hold pipes, `${SOURCES[1]}` and `${TARGETS[1]}`. Madagascar's own programs work where they exist.
"""

import json
from collections.abc import Sequence
from typing import Any

from seafloor.books.book import Files, current_book, file_names
from seafloor.books.commands import mentions_sources

__all__ = ["Check", "End", "Flow", "Result", "Shape", "Text"]


def Flow(target: Files, source: Files, flow: str, stdin: int = 1, stdout: int = 1) -> Any:
    """Make `target` from `source`. The first of each is piped, unless `stdin` or `stdout` is 0."""
    return current_book().step(file_names(target), file_names(source), flow, bool(stdin), stdout)


def Text(target: str, text: str) -> Any:
    """Make a text file, such as a table of layers, from the book's own words."""
    return current_book().text_file(target, text)


def Result(
    name: str,
    source: Files,
    flow: str | None = None,
    *,
    caption: str = "",
    draw: Sequence[dict[str, Any]] = (),
) -> Any:
    """Make Fig/<name>.png and .pdf by a flow that ends in `figure`.

    Sources that the flow does not mention are its panels. `draw` adds shapes to them; with no
    source, the shapes are a sketch. `Result(name, flow)` draws the file of that name.
    """
    if flow is None:
        source, flow = name, str(source)
    sources = file_names(source)
    flow += " ${SOURCES[1:%d]}" % len(sources) if not mentions_sources(flow) else ""  # noqa: UP031
    if draw:
        Text(f"{name}.json", json.dumps(list(draw)))
        flow += f" draw={name}.json"
    book, targets = current_book(), [f"Fig/{name}.png", f"Fig/{name}.pdf"]
    shapes = [f"{name}.json"] if draw else []
    nodes = book.step(targets, sources + shapes, flow + " pdf=${TARGETS[1]}", bool(sources), 1)
    book.figures[name] = {"nodes": nodes, "caption": " ".join(caption.split())}
    book.env.Alias(name, nodes)
    return nodes


def Check(figure: str, claim: str, source: Files, flow: str) -> Any:
    """Measure a `claim` about a figure by a flow that ends in `misfit`. If it fails, so does the book."""
    book = current_book()
    number = 1 + sum(check["figure"] == figure for check in book.checks)
    name = f"Fig/{figure}-{number}.misfit"
    book.checks.append({"figure": figure, "claim": claim, "file": name, "flow": flow})
    return Flow(name, source, flow)


def Shape(kind: str, *points: tuple[float, float], **style: Any) -> dict[str, Any]:
    """A line, ray, dots, text, band, box or ellipse through `points`, or a sketch's axes."""
    return {"kind": kind, "points": points, **style}


def End(title: str = "", about: str = "") -> None:
    """Close the book. The `title` and the words `about` it head its page in the gallery."""
    current_book().finish(title, " ".join(about.split()))
