"""The manual's reference pages, from the programs' self-documentation and the functions' docstrings."""

import inspect
import re

import seafloor
from seafloor.books.install import manuals
from seafloor.cli.parameters import COMMON, Parameter
from seafloor.cli.selfdoc import UNITS_NOTE, default_text, description, type_name

_MADE = "`scons reference` makes this page from the source."


def _table(parameters: list[Parameter]) -> str:
    rows = [
        f"| `{p.name}={default_text(p)}` | {type_name(p)} | {description(p).replace('|', ', ')} |"
        for p in parameters
    ]
    return "\n".join(["| Parameter | Type | Meaning |", "|---|---|---|", *rows])


def programs() -> str:
    found = manuals()
    index = "\n".join(f"| [{m.name}](#{m.name}) | {m.summary} |" for m in found)
    parts = [
        "# Programs",
        f"{_MADE} {UNITS_NOTE}",
        f"| Program | Does |\n|---|---|\n{index}",
        "All of them take:",
        _table(list(COMMON)),
    ]
    for manual in found:
        parts += [
            f"## {manual.name}",
            manual.summary,
            f"`{manual.synopsis}`",
            manual.details,
            _table(manual.keywords),
        ]
    return "\n\n".join(filter(None, parts)) + "\n"


def functions() -> str:
    parts = [
        "# Python reference",
        f"{_MADE} Every name is `seafloor.<name>`; see [python.md](python.md) for use.",
    ]
    for name in sorted(seafloor.__all__, key=str.lower):
        item = getattr(seafloor, name)
        parts += [f"## {name}", *_entry(name, item)]
        for method, function in vars(item).items() if inspect.isclass(item) else ():
            if (
                inspect.isfunction(function)
                and function.__doc__
                and (method == "__call__" or method[0] != "_")
            ):
                parts += _entry(f"{name}.{method}", function)
    return "\n\n".join(filter(None, parts)) + "\n"


def _entry(name: str, item: object) -> list[str]:
    call = ""
    if callable(item) and not (inspect.isclass(item) and issubclass(item, Exception)):
        shown = [
            p.replace(annotation=p.empty)
            for p in inspect.signature(item).parameters.values()
            if p.name != "self"
        ]
        call = re.sub(r"=(\w+)\([^()]*(\([^()]*\)[^()]*)*\)", r"=\1()", f"`{name}{inspect.Signature(shown)}`")
    return [call, own_description(item)]


def own_description(item: object) -> str:
    """Its docstring, unless that is the bare list of fields that a NamedTuple or dataclass makes."""
    doc = inspect.cleandoc(item.__doc__ or "")
    return "" if doc.startswith(f"{getattr(item, '__name__', '')}(") else doc
