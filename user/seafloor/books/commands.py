"""A flow, as rsf.proj writes it, turned into a shell command."""

import os
import re
import shlex
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from seafloor.books.sources import program_names

_FILES = re.compile(r"\$\{(SOURCE|TARGET)(?:S(?:\[(-?\d*)(:-?\d*)?\])?)?\}|\$(SOURCE|TARGET)S?\b")
# A pipe or && that is outside quotes.
_JOINT = re.compile(r"""(\||&&)(?=(?:[^"']|"[^"]*"|'[^']*')*$)""")


@dataclass(frozen=True)
class Command:
    shown: str  # as a user would type it
    run: str  # with each program's full path
    programs: tuple[str, ...]  # ours, without sf
    ends_in_ours: bool


def command(flow: str, sources: Sequence[str], targets: Sequence[str], stdin: bool, stdout: int) -> Command:
    """`stdout` is 1 to write the first target, 0 to discard it, and -1 to leave it alone."""
    pieces = _JOINT.split(re.sub(r"\s*\n\s*", " ", flow))
    stages = [(stage.strip() + " ").split(" ", 1) for stage in pieces[::2]]
    names = [name.removeprefix("sf") for name, _ in stages]
    ours = tuple(name for name in names if name in program_names())

    def joined(programs: Sequence[str]) -> str:
        words = []
        for index, (program, (_, arguments)) in enumerate(zip(programs, stages, strict=True)):
            words += [program, _with_files(arguments.strip(), sources, targets)]
            words += [f"< {shlex.quote(sources[0])}"] if index == 0 and stdin and sources else []
            words += pieces[2 * index + 1 : 2 * index + 2]
        words += {1: [f"> {shlex.quote(targets[0])}"], 0: ["> /dev/null"]}.get(stdout, [])
        return " ".join(filter(None, words))

    shown = [f"sf{n}" if n in ours else typed for n, (typed, _) in zip(names, stages, strict=True)]
    return Command(joined(shown), joined([_executable(n) for n in shown]), ours, names[-1] in ours)


def mentions_sources(flow: str) -> bool:
    return "SOURCE" in flow


def _executable(name: str) -> str:
    if name.startswith("sf") and name[2:] in program_names():
        return shlex.join([sys.executable, "-m", f"seafloor.M{name[2:]}"])
    madagascar = Path(os.environ.get("RSFROOT", "/"), "bin")
    search = os.pathsep.join([str(madagascar), os.environ.get("PATH", "")])
    found = shutil.which("sf" + name.removeprefix("sf"), path=search)
    return shlex.quote(found) if found else name


def _with_files(arguments: str, sources: Sequence[str], targets: Sequence[str]) -> str:
    def names(match: re.Match[str]) -> str:
        files = sources if "SOURCE" in (match[1], match[4]) else targets
        if match[3] is not None:
            files = files[int(match[2] or 0) : int(match[3][1:] or len(files))]
        elif match[2] or not match[0].rstrip("}").endswith("S"):
            files = [files[int(match[2] or 0)]]
        return shlex.join(files)

    return _FILES.sub(names, arguments)
