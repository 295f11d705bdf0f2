"""A stage is a function whose signature and decorator declare all that a flow must know of it.

It needs the values that its plain arguments name, and does without those that have a default. Its
keyword-only arguments are the flow's parameters, and later stages may need those by name. It returns what it
declares, in a dict unless that is one thing. What it leaves out, or gives as None, is not given.
A column that it gives as None is blank, whatever an earlier stage has put there.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

Values = dict[str, Any]
Scope = Literal["gather", "neighbours", "survey"]


@dataclass(frozen=True)
class Product:
    """A value for later stages."""

    name: str


@dataclass(frozen=True)
class Output(Product):
    """A `Gather` that becomes NAME.segy. kind(the survey's values) is what its text header says of it.

    A `response` has been deconvolved, so it has no shot's strength and is on no node's clock.
    """

    kind: Callable[[Values], dict[str, str]] = lambda _: {}
    is_response: bool = False


@dataclass(frozen=True)
class Column(Product):
    """Of the table, with so many `digits`. It is kept in `found`. Lengths and speeds take the files' unit."""

    digits: int = 0
    is_length: bool = False
    meaning: str = ""


@dataclass(frozen=True, kw_only=True)
class Check(Column):
    """A gather is doubtful if this is above the `limit`. Any column `cause` picks one of the `remedies`."""

    limit: float
    remedy: str
    digits: int = 1
    remedies: Mapping[str, str] = field(default_factory=dict, compare=False)

    def fails(self, found: Values) -> bool:
        return not found.get(self.name, self.limit) <= self.limit

    def complaint(self, found: Values) -> str:
        remedy = self.remedies.get(found.get("cause", ""), self.remedy)
        return f"{self.name} is {found[self.name]:.3g}, above {self.limit:g}: {remedy}"


class Kept(Product):
    """An array that stays in the gather's file in the state."""


class Pause(Product):
    """Arrays by name, which stay in the gather's file in the state while its stages stop there.

    The survey's stages that need the outcomes that are `paused` then run, and those gathers start again.
    """


class StateFiles(Product):
    """The names of files in the state that a stage of the survey will want again."""


class File(Product):
    """The bytes, in pieces, of the file of that name."""


class Figure(Product):
    """HTML for the top of the report."""


@dataclass(frozen=True)
class Each:
    """What a stage of a wider scope gives where every gather has its own value: of(the gather)."""

    of: Callable[[Any], Any]


Kind = TypeVar("Kind", bound=Product)


class Stage:
    def __init__(self, function: Callable[..., Any], gives: list[Product], scope: Scope) -> None:
        self.function = function
        self.gives = gives
        self.scope = scope
        arguments = inspect.signature(function).parameters.values()
        self.takes = {own.name for own in arguments}
        self.needs = {own.name for own in arguments if own.default is own.empty}
        self.defaults = {own.name: own.default for own in arguments if own.kind is own.KEYWORD_ONLY}

    def __reduce__(self) -> tuple[Any, ...]:
        """It goes to a worker by its name."""
        return pkgutil.resolve_name, (f"{self.function.__module__}:{self.function.__name__}",)

    def __call__(self, values: Values) -> Values:
        result = self.function(**{name: values[name] for name in self.takes & values.keys()})
        given: Values = {self.gives[0].name: result} if len(self.gives) == 1 else result or {}
        undeclared = given.keys() - {product.name for product in self.gives}
        assert not undeclared, f"the stage {self.function.__name__} does not declare {undeclared}"
        return given

    def put(self, given: Values, values: Values) -> list[Product]:
        """Put what it has `given` among the `values`, and say what that was."""
        for product in self.gives:
            if isinstance(product, Column) and product.name in given:
                values["found"].pop(product.name, None)
        products = [product for product in self.gives if given.get(product.name) is not None]
        for product in products:
            place = values["found"] if isinstance(product, Column) else values
            place[product.name] = given[product.name]
        return products


def stage(*gives: str | Product, scope: Scope = "gather") -> Callable[[Callable[..., Any]], Stage]:
    """Its `scope` is one gather; or a block of gathers, which it gets as `neighbours`; or the survey.

    One of the survey runs as soon as it has what it needs: at once, or with `workers`, or after `outcomes`.
    """
    products = [Product(own) if isinstance(own, str) else own for own in gives]
    return lambda function: Stage(function, products, scope)


@dataclass(frozen=True)
class Flow:
    stages: tuple[Stage, ...]

    @classmethod
    def of(cls, *files: str) -> "Flow":
        """The stages that those files of `survey/stages` define, in order."""
        modules = [importlib.import_module(f"seafloor.survey.stages.{name}") for name in files]
        found = (
            (own, module) for module in modules for own in vars(module).values() if isinstance(own, Stage)
        )
        return cls(tuple(own for own, module in found if own.function.__module__ == module.__name__))

    @property
    def defaults(self) -> Values:
        return {name: value for own in self.stages for name, value in own.defaults.items()}

    def products(self, kind: type[Kind]) -> list[Kind]:
        return list(
            {own.name: own for step in self.stages for own in step.gives if isinstance(own, kind)}.values()
        )

    def within(self, *scopes: Scope) -> "Flow":
        return Flow(tuple(own for own in self.stages if own.scope in scopes))

    def possible(self, names: Collection[str]) -> "Flow":
        """Without the stages whose needs cannot be met, if it starts with values of those `names`."""
        known = set(names)
        kept = []
        for own in self.stages:
            if own.needs <= known:
                kept.append(own)
                known |= {product.name for product in own.gives if not isinstance(product, Column)}
        return Flow(tuple(kept))

    def run(
        self, values: Values, keep: Collection[str], call: Callable[[Stage, Values], Values] = Stage.__call__
    ) -> Iterator[Product]:
        """Each stage whose needs are met. Values go after their last use, or a large node would not fit."""
        for index, own in enumerate(self.stages):
            if own.needs <= values.keys():
                yield from own.put(call(own, values), values)
            later = {name for other in self.stages[index + 1 :] for name in other.takes}
            for name in values.keys() - later - {"found", *keep}:
                del values[name]


def for_gather(values: Mapping[str, Any], gather: object) -> Values:
    return {name: own.of(gather) if isinstance(own, Each) else own for name, own in values.items()}
