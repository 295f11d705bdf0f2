import sys

from support import ROOT


def test_the_benchmark_needs_no_extra_and_names_its_cases(sh):
    for name in ("pytest", "pylops", "devito"):
        (sh.folder / f"{name}.py").write_text("raise ImportError")
    done = sh.attempt(f"PYTHONPATH=. '{sys.executable}' '{ROOT}/tests/benchmark/run.py' fd nope")
    assert done.returncode == 1
    assert done.stderr.startswith("there is no case nope; the cases are aataup, ")
