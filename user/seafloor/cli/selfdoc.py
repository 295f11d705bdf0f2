"""Self-documentation, from a main's docstring and the comments beside its parameters."""

import inspect
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from seafloor.cli.parameters import COMMON, REQUIRED, Parameter, parameters_of
from seafloor.files.types import Role
from seafloor.files.units import METRE, LengthUnit

UNITS_NOTE = (
    "Lengths, speeds and slownesses are in the data's unit (m, km or ft); defaults are shown in "
    "metres. Times are in seconds."
)


@dataclass(frozen=True)
class Manual:
    name: str
    summary: str
    details: str
    parameters: list[Parameter]

    @classmethod
    def of(cls, name: str, main: Callable[..., Any]) -> "Manual":
        summary, _, details = inspect.cleandoc(main.__globals__["__doc__"]).partition("\n")
        return cls(name, summary, details.strip(), parameters_of(main, with_comments=True))

    @property
    def keywords(self) -> list[Parameter]:
        return [parameter for parameter in self.parameters if parameter.is_keyword]

    @property
    def synopsis(self) -> str:
        words = [self.name]
        output = []
        for parameter in self.parameters:
            if parameter.positional:
                words.append(f"[{parameter.name}.rsf ...]")
            elif Role.STANDARD in parameter.marks and parameter.is_input:
                words.append(f"< {parameter.name}.rsf")
            elif Role.STANDARD in parameter.marks:
                output.append(f"> {parameter.name}.rsf")
            elif parameter.is_keyword and parameter.default is REQUIRED:
                words.append(f"{parameter.name}=")
        return " ".join([*words, "[key=value ...]", *output])

    def text(self) -> str:
        rows = [
            textwrap.fill(
                f"{type_name(p):<8}{p.name + '=' + default_text(p):<18} {description(p)}",
                96,
                subsequent_indent=" " * 27,
            )
            for p in (*self.keywords, *COMMON)
        ]
        has_units = any(parameter.quantity for parameter in self.parameters)
        sections = {
            "NAME": self.name,
            "DESCRIPTION": self.summary,
            "SYNOPSIS": self.synopsis,
            "COMMENTS": self.details,
            "PARAMETERS": "\n".join(rows),
            "UNITS": textwrap.fill(UNITS_NOTE, 96) if has_units else "",
        }
        return "\n".join(f"{k}\n{textwrap.indent(v, '    ')}" for k, v in sections.items() if v)


def type_name(parameter: Parameter) -> str:
    if parameter.is_input or parameter.is_output:
        return "file"
    name = {int: "int", float: "float", bool: "bool"}.get(parameter.kind, "string")
    return name + "s" * parameter.is_list


def default_text(parameter: Parameter) -> str:
    value = parameter.default
    if value is None or value is REQUIRED:
        return ""
    if isinstance(value, bool):
        return "y" if value else "n"
    if isinstance(value, LengthUnit):
        return value.name
    items = value if parameter.is_list else [value]
    return ",".join(f"{item:g}" if isinstance(item, float) else str(item) for item in items)


def description(parameter: Parameter) -> str:
    notes = ["|".join(parameter.choices)] if parameter.choices else []
    if parameter.quantity and default_text(parameter):
        notes.append(parameter.quantity.unit(METRE))
    if parameter.default is REQUIRED:
        notes.append("required")
    doc = f"output: {parameter.doc}" if parameter.is_output else parameter.doc
    return f"{doc} [{', '.join(notes)}]" if notes else doc
