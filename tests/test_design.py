"""The rules that keep the package in shape."""

import configparser
import re
import subprocess
import sys
from typing import NamedTuple

import pytest

import seafloor
from seafloor.books.reference import own_description
from seafloor.books.sources import PACKAGE, imported_files, program_names
from support import ROOT

LEVELS = {"core": 0, "files": 1, "plot": 1, "modelling": 1, "methods": 1, "survey": 2, "cli": 3, "books": 4}


def layer(path):
    return path.relative_to(PACKAGE).parts[0]


def test_imports_point_towards_the_core():
    for path in PACKAGE.rglob("*.py"):
        for imported in imported_files(path):
            if layer(imported) != layer(path):
                assert LEVELS.get(layer(imported), 5) < LEVELS.get(layer(path), 5), (path, imported)


def test_every_main_has_a_script():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    listed = config["options.entry_points"]["console_scripts"].strip().splitlines()
    assert listed == [f"sf{name} = seafloor.M{name}:main" for name in program_names()]


def heavy_libraries_of(modules):
    code = "".join(f"import seafloor.{name}\n" for name in modules)
    code += "import sys; print(*{'scipy', 'numba', 'matplotlib', 'segyio', 'dask'} & set(sys.modules))"
    return subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_help_loads_no_heavy_library():
    assert not heavy_libraries_of(f"M{name}" for name in program_names())


@pytest.mark.parametrize("name", seafloor.__all__)
def test_every_public_name_exists_and_is_documented(name):
    assert own_description(getattr(seafloor, name))


def test_a_result_type_with_no_description_is_noticed():
    assert not own_description(NamedTuple("Bare", [("up", float)]))


def test_only_native_touches_the_compiler_and_only_by_its_public_names():
    for path in PACKAGE.rglob("*.py"):
        imports = re.findall(r"^\s*(?:from|import) ((?:numba|llvmlite)\S*)", path.read_text(), re.MULTILINE)
        assert not imports or path.parent.name == "native", path
        assert set(imports) <= {"numba", "numba.extending", "llvmlite"}, path


def test_reading_a_cube_loads_no_slow_library():
    """They would take as long to load as sfvsource and sfobsmdd take to run."""
    assert not heavy_libraries_of(["cli.tasks.cubes"])
