"""What the manual shows keeps working."""

import re

import pytest

import seafloor
from support import ROOT, parameters_of_programs

PAGES = [page for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")) if page.name != "programs.md"]
TEXT = "\n".join(page.read_text() for page in PAGES)


def test_every_function_that_the_manual_names_exists():
    assert set(re.findall(r"\bsf\.(\w+)", TEXT)) - {"proj"} <= set(seafloor.__all__)


@pytest.mark.parametrize("program", sorted(parameters_of_programs()))
def test_every_parameter_that_the_manual_shows_exists(program):
    shown = re.findall(rf"`{program} ([^`|]*)`", TEXT)
    assert {key for words in shown for key in re.findall(r"(\w+)=", words)} <= parameters_of_programs()[
        program
    ]
