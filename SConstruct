"""scons             every book, and the gallery
scons <book>      one book; `scons start` draws the main chain
scons test        the tests
"""

import subprocess
import sys
from pathlib import Path

from SCons.Script import COMMAND_LINE_TARGETS, Action, Environment, Help

from seafloor.books.shelf import add_books

Help(__doc__)
env = Environment(tools=[])
asked = set(COMMAND_LINE_TARGETS)
everything = not asked or asked & {".", "gallery"}
folders = sorted(path.parent for path in Path("book/seafloor").absolute().glob("*/SConstruct"))
books = add_books(env, [folder for folder in folders if everything or folder.name in asked])


def task(name, run, after=()):
    action = Action(lambda target, source, env: run(), None)
    env.AlwaysBuild(env.Alias(name, after, action))


if "start" in asked:
    task("start", lambda: print("The figure is", Path("book/seafloor/start/Fig/chain.png").absolute()))
task("test", lambda: subprocess.call([sys.executable, "-m", "pytest", "-q", "-n", "auto"]))
env.Default(list(books.values()))
