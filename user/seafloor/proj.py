"""Flow, Result and End for SCons books, with or without Madagascar.

Flow, Plot and Result are called as in rsf.proj: names need no `.rsf` and programs no `sf`; flows may
hold pipes, `${SOURCES[1]}` and `${TARGET.base}`. Madagascar's own programs work where they exist.
"""

import json
from collections.abc import Sequence
from typing import Any

from seafloor.books.book import Files, current_book, file_names
from seafloor.books.commands import ends_in_figure, joining_flow, mentions_sources
from seafloor.core.errors import require_choice

__all__ = ["Check", "End", "Flow", "Plot", "Result", "Shape", "Text"]


# rsf.proj's ways to share a step among machines. They do not change its result, so here it runs whole.
_PARALLEL = {"split", "reduce", "np", "jobmult", "local", "noderotate", "wall", "rsfflow"}


def Flow(
    target: Files,
    source: Files,
    flow: str,
    stdin: int = 1,
    stdout: int = 1,
    *,
    suffix: str = ".rsf",
    src_suffix: str = ".rsf",
    **parallel: Any,
) -> Any:
    """Make `target` from `source`. The first of each is piped, unless `stdin` or `stdout` is 0."""
    for name in parallel:
        require_choice("a Flow's option", name, sorted(_PARALLEL))
    return current_book().step(
        file_names(target, suffix), file_names(source, src_suffix), flow, bool(stdin), stdout
    )


def Plot(
    target: str, source: Files, flow: str | None = None, *, suffix: str = "", vppen: str = "", **options: Any
) -> Any:
    """Make <target>.png by a flow that ends in `figure`, or <target>.vpl by Madagascar's own programs."""
    if flow is None:
        flow = str(source)
        source = target
    sources = file_names(source)
    if joining := joining_flow(flow, len(sources)):
        return Flow(target, source, f"{joining} {vppen}", stdin=0, suffix=".vpl", src_suffix=".vpl")
    if ends_in_figure(flow):
        return Flow(target, source, _with_panels(flow, sources), suffix=suffix or ".png", **options)
    return Flow(target, source, flow, suffix=suffix or ".vpl", **options)


def _with_panels(flow: str, sources: list[str]) -> str:
    return flow if mentions_sources(flow) else f"{flow} ${{SOURCES[1:{len(sources)}]}}"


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
    **options: Any,
) -> Any:
    """Make Fig/<name>.png and .pdf by a flow that ends in `figure`.

    Sources that the flow does not mention are its panels. `draw` adds shapes to them; with no
    source, the shapes are a sketch. `Result(name, flow)` draws the file of that name. Any other flow
    makes Fig/<name>.vpl, as `Plot` does.
    """
    if flow is None:
        flow = str(source)
        source = name
    if not ends_in_figure(flow):
        return Plot(f"Fig/{name}", source, flow, **options)
    sources = file_names(source)
    flow = _with_panels(flow, sources)
    if draw:
        Text(f"{name}.json", json.dumps(list(draw)))
        flow += f" draw={name}.json"
    book = current_book()
    targets = [f"Fig/{name}.png", f"Fig/{name}.pdf"]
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


def End(title: str = "", about: str = "", cover: str = "") -> None:
    """Close the book. The `title` and the words `about` it head its page in the gallery.

    `cover` names the figure that stands for it there (default: its first).
    """
    current_book().finish(title, " ".join(about.split()), cover)
