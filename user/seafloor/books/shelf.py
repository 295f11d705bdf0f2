"""Several books under one top-level SConstruct. Each keeps its own SCons, as in Madagascar."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from SCons.Action import Action
from SCons.Script import ARGLIST, GetLaunchDir, GetOption

from seafloor.books.book import CONTENTS


def _argument(pair: tuple[str, str]) -> str:
    """key=value for a book, which runs in another folder than the user's files."""
    key, value = pair
    return f"{key}={Path(GetLaunchDir(), value) if Path(GetLaunchDir(), value).is_file() else value}"


def _scons(folder: Path, *options: str, quiet: bool = False) -> int:
    command = [sys.executable, "-m", "SCons", "-Q", *options, *map(_argument, ARGLIST)]
    return subprocess.run(command, cwd=folder, capture_output=quiet, check=False).returncode


def add_books(env: Any, folders: list[Path]) -> dict[str, Any]:
    """A node for each book, which runs only if something in that book is out of date."""
    if GetOption("clean"):
        for folder in folders:
            _scons(folder, "-c")
    with ThreadPoolExecutor() as pool:
        stale = pool.map(lambda folder: GetOption("clean") or _scons(folder, "-q", quiet=True), folders)
    nodes = {}
    options = [f"-j{GetOption('num_jobs')}"]
    if GetOption("keep_going"):
        options.append("-k")
    for folder, is_stale in zip(folders, stale, strict=True):
        node = nodes[folder.name] = env.File(str(folder / CONTENTS))
        if is_stale:  # else it is a source, whose stamp the gallery follows
            build = Action(
                lambda target, source, env, folder=folder: _scons(folder, *options), f"Building {folder.name}"
            )
            env.Precious(env.AlwaysBuild(env.Command(node, [], build)))
        env.Alias(folder.name, node)
    return nodes
