"""The manual's two indexes, from the programs' self-documentation and the functions' docstrings."""

import inspect
import re

import seafloor
from seafloor.books.install import manuals
from seafloor.cli.parameters import COMMON, Parameter
from seafloor.cli.selfdoc import default_text

_MADE = "`scons reference` makes this page from the source."


def _with_defaults(parameters: list[Parameter]) -> str:
    return "`" + " ".join(f"{own.name}={default_text(own)}" for own in parameters) + "`"


def programs() -> str:
    parts = [
        "# Programs",
        "Each program's full manual, with the meaning of every parameter, is its `--help`. Defaults are "
        f"shown in metres. All of them also take {_with_defaults(list(COMMON))}. {_MADE}",
    ]
    for manual in manuals():
        parts += [f"## {manual.name}", manual.summary, _with_defaults(manual.keywords)]
    return "\n\n".join(parts) + "\n"


def functions() -> str:
    lines = [
        "# Python reference\n",
        f"Every name is `seafloor.<name>`, and `help()` gives its full description. {_MADE}\n",
    ]
    for name in sorted(seafloor.__all__, key=str.lower):
        item = getattr(seafloor, name)
        summary = own_description(item).partition("\n\n")[0].replace("\n", " ")
        lines.append(f"- `{name}{_arguments(item)}`: {summary}".removesuffix(": "))
    return "\n".join(lines) + "\n"


def _arguments(item: object) -> str:
    if not callable(item) or (inspect.isclass(item) and issubclass(item, Exception)):
        return ""
    shown = [own.replace(annotation=own.empty) for own in inspect.signature(item).parameters.values()]
    # A default that is an object is shown by its class alone.
    return re.sub(r"=(\w+)\([^()]*(\([^()]*\)[^()]*)*\)", r"=\1()", str(inspect.Signature(shown)))


def own_description(item: object) -> str:
    """Its docstring, unless that is the bare list of fields that a NamedTuple or dataclass makes."""
    doc = inspect.cleandoc(item.__doc__ or "")
    return "" if doc.startswith(f"{getattr(item, '__name__', '')}(") else doc
