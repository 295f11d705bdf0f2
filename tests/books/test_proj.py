import shutil

from seafloor.books.commands import command
from seafloor.books.sources import PACKAGE, code_behind
from support import ROOT, record

BOOK = """
from seafloor.proj import *
Flow("p vz", None, "obsmod vz=${TARGETS[1]} np=5 nt=100 depth=%s")
Flow("up", "p vz", "updown vz=${SOURCES[1]} | obsedit scale=2")
Flow("other", None, "obsmod np=3 nt=100")
Result("fig", "p up", 'figure titles="a|b,c"')
Check("fig", "They differ", "up p", "misfit truth=${SOURCES[1]} max=%s")
End()
"""


def test_flows_follow_rsf_proj():
    step = command(
        'updown vz=${SOURCES[1]} |\n figure title="a|b" ${SOURCES[1:3]}',
        ["a.rsf", "b c.rsf", "$d"],
        ["t"],
        True,
        1,
    )
    assert step.shown == """sfupdown vz='b c.rsf' < a.rsf | sffigure title="a|b" 'b c.rsf' '$d' > t"""


def test_a_program_depends_on_its_own_method_alone():
    behind = {str(path.relative_to(PACKAGE)) for path in code_behind("obsmdd")}
    assert {"methods/interferometry/mdd.py", "core/planewaves.py", "files/rsf.py"} <= behind
    assert not {"methods/wavefield/deconvolution.py", "plot/figure.py"} & behind


def test_a_book_rebuilds_only_what_changed_and_cleans_its_samples(sh):
    sh.env["DATAPATH"] = f"{sh.folder}/data/"
    book = sh.folder / "SConstruct"
    book.write_text(BOOK % (100, 20))
    sh("scons -Q")
    assert (sh.folder / "Fig/fig.pdf").exists()
    assert "up to date" in sh("scons -Q").stdout
    book.write_text(BOOK % (110, 20))
    rebuilt = sh("scons -Q").stdout
    assert "sffigure" in rebuilt
    assert "other" not in rebuilt
    book.write_text(BOOK % (110, -20))
    assert "above max=-20" in sh.attempt("scons -Q").stderr
    sh("scons -c")
    assert [p.name for p in sh.folder.rglob("[!.]*") if p.is_file()] == ["SConstruct"]


def test_the_water_bottom_book_takes_a_users_segy(sh):
    shutil.copy(ROOT / "book/seafloor/alyahya/SConstruct", sh.folder)
    sh(f"cp {record('streamer/viking_small.segy')} 'my line$1.sgy'; scons -Q 'data=my line$1.sgy' vel=1480")
    assert len(list(sh.folder.glob("Fig/fig?.png"))) == 7
    assert 0.46 < sh.number("decon.rsf", "lag") < 0.51


def test_plots_split_and_the_parts_of_file_names_follow_rsf_proj(sh):
    (sh.folder / "SConstruct").write_text(
        "from seafloor.proj import *\n"
        "Flow('p vz', None, 'obsmod np=5 nt=100 vz=${TARGETS[1].base}.rsf')\n"
        "Flow('twice', 'p', 'obsedit ${SOURCES[0].abspath}', split=[2, 5], reduce='cat')\n"
        "Plot('twice', 'figure')\nEnd()\n"
    )
    sh("scons -Q")
    assert (sh.read("twice.rsf") == 2 * sh.read("p.rsf")).all()
    assert sh.read("vz.rsf").any()
    assert (sh.folder / "twice.png").read_bytes().startswith(b"\x89PNG")
