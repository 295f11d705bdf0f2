"""A main's signature, read as Madagascar parameters; and the command line, read as their values."""

import difflib
import inspect
import math
import re
import types
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from seafloor.core.errors import InputError, about, remark, require, require_choice
from seafloor.core.grid import WATER_SPEEDS
from seafloor.files.output import Output
from seafloor.files.rsf import Input
from seafloor.files.text import read_text
from seafloor.files.types import Quantity, Role
from seafloor.files.units import LengthUnit, length_unit

REQUIRED = inspect.Parameter.empty
_BOOLEANS = {"y": True, "yes": True, "1": True, "true": True}
_BOOLEANS |= {"n": False, "no": False, "0": False, "false": False}
_COMMENT = re.compile(r"^\s+\*?(\w+): [^#\n]*#\s*(.+)$", re.MULTILINE)
_MAX_NESTING = 8
_NEARLY_THE_SAME = 0.85  # the likeness of two keys, as of vell and vel
_REPEAT = re.compile(r"([1-9][0-9]{0,3})[x*](.+)")  # in a list, as in Madagascar: 3x1 is 1,1,1


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Any  # a class, or a Literal of choices
    default: Any = None
    doc: str = ""
    marks: tuple[Any, ...] = ()
    is_list: bool = False
    positional: bool = False  # the bare words of the command line

    @property
    def quantity(self) -> Quantity | None:
        return next((mark for mark in self.marks if isinstance(mark, Quantity)), None)

    @property
    def choices(self) -> tuple[Any, ...]:
        return get_args(self.kind)

    @property
    def is_input(self) -> bool:
        return isinstance(self.kind, type) and issubclass(self.kind, Input)

    @property
    def is_output(self) -> bool:
        return self.kind is Output

    @property
    def is_keyword(self) -> bool:
        return not (self.positional or Role.STANDARD in self.marks or Role.DERIVED in self.marks)

    def parse(self, text: str) -> Any:
        """The value as typed, in the user's unit."""
        if not self.is_list:
            return self._parse_one(text.strip() if self.kind is not str else text)
        values = []
        for part in re.split(r"(?<!\\),", text):
            item = part.replace("\\,", ",").strip()
            repeat = _REPEAT.fullmatch(item) if self.kind in (int, float, bool) else None
            values += [self._parse_one(repeat[2])] * int(repeat[1]) if repeat else [self._parse_one(item)]
        return values

    def _parse_one(self, text: str) -> Any:
        typed = f"{self.name}={text}"
        if self.choices:
            require_choice(self.name, text.lower(), self.choices)
            return text.lower()
        if self.kind is bool:
            require(text.lower() in _BOOLEANS, f"{typed} must be y or n")
            return _BOOLEANS[text.lower()]
        if self.kind is LengthUnit:
            return length_unit(text)
        if self.kind not in (int, float):
            return text
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        require(
            not re.fullmatch(r"[-+]?\d+,\d+", text),
            f"{typed} has a comma; write one number, with a point for decimals and no grouping",
        )
        require(math.isfinite(number), f"{typed} is not a finite number")
        require(abs(number) < 1e18, f"{typed} is absurdly large")
        require(self.kind is float or number == int(number), f"{typed} must be a whole number")
        return self.kind(number)

    def to_si(self, value: Any, unit: LengthUnit) -> Any:
        assert self.quantity
        scale = unit.metres**self.quantity.power
        if self.is_list:
            return [item * scale for item in value]
        require(
            Role.WATER not in self.marks or WATER_SPEEDS[0] <= value * scale <= WATER_SPEEDS[1],
            f"{self.name}={value:g} is not a speed for water in {unit.name}/s, as lengths here are in "
            f"{unit.name}; it should be near {1500 / scale:.4g}",
        )
        return value * scale


COMMON = (
    Parameter("threads", int, doc="most threads to use (default: OMP_NUM_THREADS, else all cores)"),
    Parameter("datapath", str, doc="prefix for the files that hold an output's samples"),
    Parameter("par", str, doc="a file of more key=value pairs"),
)


def parameters_of(
    main: Callable[..., Any], with_comments: bool = False, settings_only: bool = False
) -> list[Parameter]:
    hints = get_type_hints(main, include_extras=True)
    declarers = main.__mro__[:-1] if isinstance(main, type) else [main]
    comments = dict(_COMMENT.findall("".join(map(inspect.getsource, declarers)))) if with_comments else {}
    found = []
    for name, declared in inspect.signature(main).parameters.items():
        if settings_only and declared.kind is not declared.KEYWORD_ONLY:
            continue
        kind, marks, is_list = _unwrap(hints[name])
        if declared.kind is declared.VAR_KEYWORD:
            found += settings_of(marks[0].name, with_comments)
            continue
        if Role.GROUP in marks:
            found += parameters_of(kind, with_comments)
            continue
        marks += (Role.SETTING,) * settings_only
        doc = comments.get(name) or next((m for m in marks if isinstance(m, str)), "")
        positional = declared.kind is declared.VAR_POSITIONAL
        default = () if positional else declared.default
        found.append(Parameter(name, kind, default, doc, marks, is_list, positional))
    return found


def grouped(main: Callable[..., Any], values: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `main`, with each group made of the values that are its fields."""
    arguments = dict(values)
    for name, hint in get_type_hints(main, include_extras=True).items():
        kind, marks, _ = _unwrap(hint)
        if Role.GROUP in marks:
            arguments[name] = kind(
                **{key: arguments.pop(key) for key in get_type_hints(kind) if key in values}
            )
    return arguments


def settings_of(flow: str, with_comments: bool = False) -> list[Parameter]:
    """The parameters that the stages of that flow declare."""
    from seafloor.survey.flows import FLOWS
    from seafloor.survey.stage import Flow

    stages = (own.function for own in Flow.of(*FLOWS[flow]).stages if own.defaults)
    return [
        parameter for own in stages for parameter in parameters_of(own, with_comments, settings_only=True)
    ]


def _unwrap(hint: Any) -> tuple[Any, tuple[Any, ...], bool]:
    origin = get_origin(hint)
    inner = get_args(hint)
    if origin is None or origin is Literal:
        return hint, (), False
    kind, marks, is_list = _unwrap(inner[0])
    if origin in (Union, types.UnionType):
        return kind, (*marks, Role.OPTIONAL), is_list
    return (kind, marks + inner[1:], is_list) if origin is Annotated else (kind, marks, True)


def split_arguments(arguments: Iterable[str], known: Collection[str]) -> tuple[dict[str, str], list[str]]:
    """The key=value pairs, of which the last wins, and the bare words. `known` are the program's keys."""
    pairs = []
    words = []
    for argument in arguments:
        match = re.fullmatch(r"(-{0,2}\w+)=(.*)", argument, re.DOTALL)
        if match:
            pairs.append((match[1], match[2]))
        else:
            words.append(argument)
    return dict(_expand(pairs, known, 0)), words


def _expand(
    pairs: Iterable[tuple[str, str]], known: Collection[str], depth: int
) -> Iterator[tuple[str, str]]:
    """A par= file may serve several programs, so its other keys are passed over."""
    for key, value in pairs:
        if key != "par":
            yield key, value
            continue
        from seafloor.files.pairs import par_pairs

        require(depth < _MAX_NESTING, "par= files include one another without end")
        with about(f"par={value}"):
            more = list(par_pairs(read_text(value), known, value))
        for inner, text in _expand(more, known, depth + 1):
            if inner in known:
                yield inner, text
            elif nearest := difflib.get_close_matches(inner, known, n=1, cutoff=_NEARLY_THE_SAME):
                remark(f"par={value}: {inner}= is taken to be another program's, and not {nearest[0]}=")


def typed_values(
    parameters: Iterable[Parameter], pairs: dict[str, str], doc_of: Callable[[str], str]
) -> dict[str, Any]:
    """The values of the keys that were given. An unknown key is refused."""
    known = {parameter.name: parameter for parameter in parameters if parameter.is_keyword}
    for name in pairs.keys() & {name for name, parameter in known.items() if Role.CONFIG in parameter.marks}:
        from seafloor.survey.settings import read_config

        pairs = read_config(pairs[name], known) | pairs
    for key in sorted(pairs.keys() - known.keys()):
        nearest = difflib.get_close_matches(key.lower(), known, n=1, cutoff=0)[0]
        raise InputError(f"{key}= is not known; the nearest is {nearest}=")
    for name, parameter in known.items():
        if parameter.default is REQUIRED and name not in pairs:
            raise InputError(f"{name}= is missing: {doc_of(name)}")
        require(pairs.get(name) != "" or parameter.kind is str, f"{name}= has no value; give it one")
    return {key: known[key].parse(text) for key, text in pairs.items()}
