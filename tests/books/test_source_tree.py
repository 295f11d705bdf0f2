import shlex
import shutil
import sys

from seafloor.books.sources import PACKAGE

# As Madagascar's own top level calls each folder under user/.
TOP = """
env, bindir, pkgdir = Environment(tools=[]), Dir("root/bin").abspath, Dir("root/lib/rsf").abspath
VariantDir("build/user/seafloor", "user/seafloor")
SConscript(dirs="build/user/seafloor", name="SConstruct", exports="env bindir pkgdir")
"""


def test_the_folder_builds_in_a_madagascar_source_tree(sh):
    shutil.copytree(PACKAGE, sh.folder / "user/seafloor", ignore=shutil.ignore_patterns("__pycache__"))
    (sh.folder / "SConstruct").write_text(TOP)
    sh(f"{shlex.quote(sys.executable)} -m SCons -Q root")
    assert "vz=" in sh("root/bin/sfupdown --help").stdout
    assert "sfupdown" in (sh.folder / "root/lib/rsf/sfseafloor.py").read_text()
    assert (sh.folder / "root/lib/seafloor/survey/report.html").exists()
