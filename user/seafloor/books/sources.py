"""The code behind each program, so that a figure is rebuilt when that changes and at no other time."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


@cache
def program_names() -> tuple[str, ...]:
    """Without the sf."""
    return tuple(sorted(path.stem[1:] for path in PACKAGE.glob("M*.py")))


@cache
def code_behind(program: str) -> list[Path]:
    found = set()
    waiting = [PACKAGE / f"M{program}.py"]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting += imported_files(path)
    return sorted(found)


@cache
def imported_files(path: Path) -> list[Path]:
    """The package's files that this one imports, directly or as `sf.name`."""
    candidates = (PACKAGE.joinpath(*name.split(".")[1:]) for name in _imported_modules(path))
    files = [file for base in candidates for file in (base.with_suffix(".py"), base / "__init__.py")]
    if path.parent.name == "tasks" and PACKAGE / "survey/stage.py" in files:  # it runs stages by their names
        files += PACKAGE.glob("survey/stages/*.py")
    return [file for file in files if file.is_file() and file != PACKAGE / "__init__.py"]


def _imported_modules(path: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("seafloor"):
            yield f"{node.module}"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "sf":
            yield _public_names().get(node.attr, "seafloor")


@cache
def _public_names() -> dict[str, str]:
    stub = ast.parse((PACKAGE / "__init__.pyi").read_text(encoding="utf-8"))
    imports = (node for node in stub.body if isinstance(node, ast.ImportFrom))
    return {alias.name: f"seafloor.{node.module}" for node in imports for alias in node.names}
