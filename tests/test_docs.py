"""Every command in the README and the manual."""

import importlib.util
import re
import shlex
import shutil
import sys

import numpy as np
import pytest

import truth
from seafloor.books import reference
from support import ROOT, segy_bytes
from surveys import make_survey

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def code_blocks(page):
    """Language, mark and code. Marks: `ci` is run by .ci/run, `top` from the checkout, `needs=` if it can be."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if code_blocks(page)], ids=lambda page: page.name)
def test_the_commands_work(sh, page):
    t, x = np.arange(400) * 0.004, np.arange(1, 13)[:, None] * 25
    shot = sum((-0.4) ** n * truth.ricker(t - np.hypot(0.3 * (n + 1), x / 1500)) for n in range(5))
    (sh.folder / "shots.segy").write_bytes(segy_bytes(shot, offset=x[:, 0]))
    make_survey(sh.folder, 2, (81, 1), 200)
    for language, mark, code in code_blocks(page):
        needs = mark.removeprefix("needs=").split(",") if mark.startswith("needs=") else []
        if mark == "ci":
            assert code in (ROOT / ".ci/run").read_text()
        elif mark == "top":  # a dry run: other tests and .ci/books do these in full
            sh(
                f"set -e; cd {shlex.quote(str(ROOT))}\n"
                + code.replace("scons", "scons -n").replace("shots.segy", f"{sh.folder}/shots.segy")
            )
        elif not all(importlib.util.find_spec(name) or shutil.which(name) for name in needs):
            compile(code, page.name, "exec") if language == "python" else sh(f"bash -n <<'END'\n{code}END")
        else:
            sh(f"set -e\n{code}" if language == "sh" else shlex.join([sys.executable, "-c", code]))


def test_the_reference_pages_are_current():
    assert (ROOT / "docs/programs.md").read_text() == reference.programs(), "run: scons reference"
    assert (ROOT / "docs/functions.md").read_text() == reference.functions(), "run: scons reference"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text()):
        assert (page.parent / target).exists(), target
