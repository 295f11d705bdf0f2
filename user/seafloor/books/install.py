"""Putting the programs and their self-documentation into a Madagascar, and taking them out again."""

import importlib
import shlex
import sys
from pathlib import Path

from seafloor import __version__
from seafloor.books.sources import program_names
from seafloor.cli.parameters import COMMON
from seafloor.cli.selfdoc import Manual, default_text, description, type_name
from seafloor.core.errors import require
from seafloor.files.publish import whole_file

_MARK = "# installed by seafloor"
# rsf.prog imports each folder's self-documentation, and rsf.proj finds only programs that have some.
_HOOK = f"import rsf.sfseafloor  {_MARK}\n"


def manuals() -> list[Manual]:
    return [importlib.import_module(f"seafloor.M{name}").main.manual for name in program_names()]


def launcher(name: str, search_path: str = "") -> str:
    """It names this interpreter in full, because rsf.proj strips the environment."""
    setting = f'PYTHONPATH={shlex.quote(search_path)}"${{PYTHONPATH:+:$PYTHONPATH}}" ' if search_path else ""
    return f'#!/bin/sh\n{_MARK}\n{setting}exec {shlex.quote(sys.executable)} -m seafloor.M{name} "$@"\n'


def self_documentation() -> str:
    """The module that Madagascar's scraper would write, if it could read our signatures."""
    lines = [_MARK, "import rsf.doc"]
    for manual in manuals():
        about = (manual.name, f"user/seafloor/M{manual.name[2:]}.py", manual.summary)
        lines.append(f"prog = rsf.doc.progs[{manual.name!r}] = rsf.doc.rsfprog{about!r}")
        for p in (*manual.keywords, *COMMON):
            # Madagascar checks a "file" as an input that must exist, so an output is a "string".
            entry = (
                "string" if p.is_output else type_name(p),
                default_text(p),
                "[y/n]" if p.kind is bool else "",
                description(p),
            )
            lines.append(f"prog.par({p.name!r}, rsf.doc.rsfpar{entry!r})")
        lines += [f"prog.version({__version__!r})", f"prog.synopsis({manual.synopsis!r}, {manual.details!r})"]
    return "\n".join(lines) + "\n"


def install(root: Path) -> None:
    registry = _registry(root)
    files = {root / "bin" / f"sf{name}": launcher(name) for name in program_names()}
    files[registry.with_name("sfseafloor.py")] = self_documentation()
    for path in files:
        require(
            not path.exists() or _is_ours(path), f"{path} exists and is not ours, so nothing is installed"
        )
    uninstall(root)
    for path, text in files.items():
        _write(path, text, 0o644 if path.suffix else 0o755)
    _write(registry, registry.read_text() + _HOOK, registry.stat().st_mode)


def uninstall(root: Path) -> None:
    registry = _registry(root)
    if _HOOK in (text := registry.read_text()):
        _write(registry, text.replace(_HOOK, ""), registry.stat().st_mode)
    for path in (*root.glob("bin/sf*"), registry.with_name("sfseafloor.py")):
        if _is_ours(path):
            path.unlink()
    for compiled in registry.parent.glob("__pycache__/sfseafloor.*"):
        compiled.unlink()


def _registry(root: Path) -> Path:
    found = sorted(root.glob("lib*/python*/*-packages/rsf/prog.py")) + sorted(
        root.glob("local/lib*/python*/*-packages/rsf/prog.py")
    )
    require(found, f"there is no Madagascar under {root}; set RSFROOT to where it is installed")
    own = f"python{sys.version_info.major}.{sys.version_info.minor}"
    return next((path for path in found if own in path.parts), found[-1])


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _MARK.encode() in file.read(64)


def _write(path: Path, text: str, mode: int) -> None:
    with whole_file(path) as out:
        out.write(text.encode())
    path.chmod(mode)
