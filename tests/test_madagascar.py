"""Against a real Madagascar. Each test works on a copy of it, made of links."""

import os
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

from seafloor.books.sources import program_names
from support import ROOT, SCRIPTS, segy_bytes

pytestmark = pytest.mark.skipif(
    not os.environ.get("RSFROOT"), reason="RSFROOT is not set: no Madagascar here"
)
SCONS = f"{shlex.quote(sys.executable)} -m SCons -Q"


@pytest.fixture
def mad(sh):
    real, root = Path(os.environ["RSFROOT"]), sh.folder / "root"
    sh(
        f"mkdir root; cp -rs {shlex.quote(str(real.absolute()))}/{{bin,lib,share}} root; find root -name __pycache__ | xargs rm -rf"
    )
    registry = next(root.glob("lib/python*/*-packages/rsf/prog.py"))
    for path in (registry, root / "share/madagascar/etc/config.py"):  # these name the root
        text = path.read_text().replace(str(real), str(root))
        path.unlink()
        path.write_text(text)
    elsewhere = [folder for folder in sh.env["PATH"].split(os.pathsep) if folder != SCRIPTS]
    sh.env |= {"RSFROOT": str(root), "PYTHONPATH": str(registry.parents[1]), "DATAPATH": f"{sh.folder}/"}
    sh.env |= {"PATH": os.pathsep.join([str(root / "bin"), *elsewhere]), "PYTHONDONTWRITEBYTECODE": "1"}
    sh.env["LD_LIBRARY_PATH"] = str(root / "lib")
    sh(f"{SCONS} -C {ROOT} uninstall")
    sh.listing = lambda: {path: path.read_bytes() if path == registry else 0 for path in root.rglob("*")}
    sh.bare = sh.listing()
    sh(f"{SCONS} -C {ROOT} install")
    return sh


def test_install_documents_and_uninstall_leaves_no_trace(mad):
    assert "lagmin" in mad("PAGER=cat sfdoc sfwbdecon | sed 's/.\\x08//g'").stdout
    assert len(mad.listing()) == len(mad.bare) + len(program_names()) + 1
    mad(f"{SCONS} -C {ROOT} uninstall")
    assert mad.listing() == mad.bare
    (mad.folder / "root/bin/sfupdown").write_text("theirs")
    assert "not ours" in mad.attempt(f"{SCONS} -C {ROOT} install").stderr
    assert (mad.folder / "root/bin/sfupdown").read_text() == "theirs"


def test_a_plain_madagascar_book_uses_our_programs(mad):
    (mad.folder / "SConstruct").write_text(
        "from rsf.proj import *\n"
        "Flow('p vz true', None, 'obsmod np=5 nt=200 vz=${TARGETS[1]} up=${TARGETS[2]}')\n"
        "Flow('up', 'p vz', 'scale dscale=1 | updown vz=${SOURCES[1]} | window n1=150')\n"
        "Flow('db.txt', 'true up', 'window n1=150 | misfit truth=${SOURCES[1]} max=-90')\nEnd()\n"
    )
    mad(f"{SCONS} db.txt")
    assert float((mad.folder / "db.txt").read_text().split()[0]) < -90


@pytest.mark.parametrize("backend", ["m8r", "builtin"])
@pytest.mark.parametrize("form", ["form=native", "form=xdr", "form=ascii", "type=int", "type=short"])
def test_files_and_pipes_go_both_ways(mad, backend, form):
    mad.env["SEAFLOOR_RSF"] = backend
    mad(
        f"sfmath n1=5 n2=3 d1=1 o1=0 d2=1 o2=0 output='x1+10*x2' | sfdd {form} > a.rsf; sfobsedit < a.rsf a.rsf | sfscale dscale=0.5 > b.rsf"
    )
    mad("sfobsedit < b.rsf > c.rsf; sfin c.rsf; sfcp c.rsf d.rsf; sfrm c.rsf")
    assert np.array_equal(mad.read("d.rsf"), np.arange(5) + 10 * np.arange(3)[:, None])
    assert not (mad.folder / "c.rsf@").exists()


def test_trace_headers_are_madagascars(mad):
    traces = np.random.default_rng(0).standard_normal((6, 20))
    (mad.folder / "a.segy").write_bytes(segy_bytes(traces, sx=np.arange(6) * 7, gx=-40, tscalar=1, gwdep=99))
    mad(
        "sfobsread tape=a.segy tfile=h.rsf > a.rsf; sfsegyread tape=a.segy tfile=theirs.rsf hfile=t bfile=b > m.rsf"
    )
    assert np.array_equal(mad.read("h.rsf"), mad.read("theirs.rsf"))
    mad("sfheadermath < h.rsf output=gx-sx > x.rsf; sfsegywrite < a.rsf tfile=h.rsf tape=b.segy")
    mad("sfobsread tape=b.segy tfile=again.rsf > b.rsf; sfobswrite < m.rsf tfile=theirs.rsf > c.segy")
    assert np.array_equal(mad.read("x.rsf"), -40 - 7 * np.arange(6))
    assert np.allclose(mad.read("b.rsf"), traces, atol=1e-5)
    assert (mad.folder / "c.segy").read_bytes()[3600:] == (mad.folder / "a.segy").read_bytes()[3600:]


def test_m8r_drives_the_programs_and_reads_for_them(mad):
    (mad.folder / "use.py").write_text(
        "import m8r\nfrom seafloor.files.rsf import Input\n"
        "up = m8r.Filter('updown')(vz='vz.rsf').apply(m8r.Input('p.rsf'))\n"
        "print(abs(up[:] - m8r.Input('up.rsf').read()).max() < 1e-4, type(Input('p.rsf')._reader).__name__)\n"
    )
    mad("sfobsmod np=5 nt=200 vz=vz.rsf up=up.rsf > p.rsf")
    assert mad(f"{shlex.quote(sys.executable)} use.py").stdout.split() == ["True", "M8rSamples"]


def test_our_books_draw_with_madagascars_programs_too(mad):
    (mad.folder / "SConstruct").write_text(
        "from seafloor.proj import *\nFlow('p', None, 'obsmod np=5 nt=200')\n"
        "Plot('p', 'grey')\nPlot('q', 'p', 'wiggle')\nResult('both', 'p q', 'SideBySideAniso')\nEnd()\n"
    )
    mad(SCONS)
    assert (mad.folder / "Fig/both.vpl").stat().st_size > (mad.folder / "q.vpl").stat().st_size / 2
