"""A flow, as rsf.proj writes it, turned into a shell command."""

import math
import os
import re
import shlex
import shutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from seafloor.books.sources import program_names
from seafloor.core.errors import require, require_choice

_FILES = re.compile(
    r"\$\{(?P<side>SOURCE|TARGET)(?P<all>S(?:\[(?P<first>-?\d*)(?P<stop>:-?\d*)?\])?)?(?P<parts>(?:\.\w+)*)\}"
    r"|\$(?P<bare>SOURCE|TARGET)(?P<bare_all>S)?\b"
)
# A pipe or && that is outside quotes.
_JOINT = re.compile(r"""(\||&&)(?=(?:[^"']|"[^"]*"|'[^']*')*$)""")
# What SCons gives for ${TARGET.base} and its like.
_PARTS: dict[str, Callable[[str], str]] = {
    "base": lambda name: os.path.splitext(name)[0],
    "dir": lambda name: os.path.dirname(name) or ".",
    "file": os.path.basename,
    "name": os.path.basename,
    "filebase": lambda name: Path(name).stem,
    "suffix": lambda name: Path(name).suffix,
    "abspath": os.path.abspath,
    "path": str,
    "posix": str,
    "srcpath": str,
}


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


def ends_in_figure(flow: str) -> bool:
    return _JOINT.split(flow)[-1].split()[0].removeprefix("sf") == "figure"


def mentions_sources(flow: str) -> bool:
    return "SOURCE" in flow


def _executable(name: str) -> str:
    if name.startswith("sf") and name[2:] in program_names():
        return shlex.join([sys.executable, "-m", f"seafloor.M{name[2:]}"])
    madagascar = Path(os.environ.get("RSFROOT", "/"), "bin")
    search = os.pathsep.join([str(madagascar), os.environ.get("PATH", "")])
    found = shutil.which("sf" + name.removeprefix("sf"), path=search) or shutil.which(name, path=madagascar)
    return shlex.quote(found) if found else name


def _with_files(arguments: str, sources: Sequence[str], targets: Sequence[str]) -> str:
    def names(match: re.Match[str]) -> str:
        files = sources if "SOURCE" in (match["side"], match["bare"]) else targets
        if match["stop"] is not None:
            files = files[int(match["first"] or 0) : int(match["stop"][1:] or len(files))]
        elif match["first"] or not (match["all"] or match["bare_all"]):
            index = int(match["first"] or 0)
            require(-len(files) <= index < len(files), f"{match[0]} names a file that the flow does not have")
            files = [files[index]]
        for part in (match["parts"] or "").split(".")[1:]:
            require_choice("the part of a file name", part, _PARTS)
            files = [_PARTS[part](name) for name in files]
        return shlex.join(files)

    return _FILES.sub(names, arguments)


def joining_flow(way: str, count: int) -> str | None:
    """The flow that joins `count` Vplot files, or None if `way` is not one of rsf.proj's names."""
    half = math.ceil(count / 2)
    layouts = {
        "SideBySideAniso": f"gridnum={count},1 yscale={count}",
        "OverUnderAniso": f"gridnum=1,{count} xscale={count}",
        "SideBySideIso": f"gridnum={count},1 size=r",
        "OverUnderIso": f"gridnum=1,{count} size=r",
        "TwoRows": f"gridnum={half},2 size=r",
        "TwoColumns": f"gridnum=2,{half} size=r",
        "Overlay": "erase=o",
        "Movie": "",
    }
    return f"vppen vpstyle=n {layouts[way]} $SOURCES" if way in layouts else None
