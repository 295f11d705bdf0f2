"""What must not matter to any program: where its record starts, if nothing is in the difference, and its scale."""

import re
import shutil

import numpy as np
import pytest

import truth
from seafloor.books.sources import program_names
from support import Shell

# Every record is silent for its first 0.04 s. Those named *0 have no time axis of a record, and stay as they are.
INPUTS = """
L="depth=120 t0=0.1 nt=300 dt=0.004"
sfobsmod $L nx=161 dx=12.5 vz=vz.rsf vx=vx.rsf up=up.rsf down=down.rsf source=source.rsf signature=gun0.rsf > p.rsf
sfobsmod $L np=41 dp=2.5e-5 up=tup.rsf down=tdown.rsf > tp.rsf
sfobsmod $L depth=200 nt=400 point=y zr=9 nx=60 x0=100 dx=12.5 streamer=shot.rsf > /dev/null
sfobsedit < vz.rsf geophone=12 scale=1e6 > z.rsf
sfobsedit < vx.rsf scale=0.5 > h2.rsf
sfobsmult < tup.rsf down=tdown.rsf depth=120 | sfobsedit scale=0.8 > tmult.rsf
for f in up down; do sfobsspread < $f.rsf ns=41 s0=-500 ds=25 nr=21 r0=-250 dr=25 > c$f.rsf; done
sfobsedit < up.rsf up.rsf up.rsf cat=y o3=-50 d3=50 > nodes.rsf
sfobsedit < tup.rsf tup.rsf tup.rsf cat=y o3=-50 d3=50 > tnodes.rsf
echo 1500 1000 > water.txt; sfobslayers layers=water.txt nz=60 nx=41 dz=10 x0=-200 > vel0.rsf
sfcable x0=-500 x1=500 > cable0.rsf; sfcable x0=-100 x1=100 z0=85 > points0.rsf
sfcagniard < cable0.rsf nt=400 t0=0.1 vz=cvz.rsf > cp.rsf
sfwaternmo < shot.rsf t0=0.1 > flat.rsf
"""
# A command, the power of its input's scale that its output has, and the misfit allowed in dB.
COMMANDS = [
    ("sfaataup < p.rsf np=41 dp=2.5e-5", 1, -50),
    ("sfaataup < p.rsf np=41 dp=2.5e-5 alias=interp", 1, -50),
    ("sfaataup < tp.rsf adj=y nx=21 dx=5", 1, -50),
    ("sfadapsub < tup.rsf model=tmult.rsf", 1, -50),
    ("sfadapsub < tup.rsf model=tmult.rsf traces=9", 1, -50),
    ("sfgreendeghost < cp.rsf vz=cvz.rsf cable=cable0.rsf points=points0.rsf", 1, -50),
    ("sfobsclean < p.rsf", 1, -50),
    ("sfobslocate < p.rsf point=n signature=gun > /dev/null; sfobsedit < gun max1=0.5", 1, -50),
    ("sfobsdatum < tnodes.rsf depth=120 zs=6", 1, -50),
    ("sfobsdecon < up.rsf down=down.rsf", 0, -50),
    ("sfobsdecon < tup.rsf down=tdown.rsf", 0, -50),
    ("sfobsdecon < tup.rsf down=tdown.rsf freq=25", 0, -50),
    ("sfobsdecon < up.rsf down=down.rsf unify=y depth=120", 0, -50),
    ("sfobsdecon < down.rsf mode=dgd source=source.rsf", 0, -50),
    ("sfobsdecon < tup.rsf down=tdown.rsf mode=ugd signature=gun0.rsf zs=6 depth=120", None, -50),
    ("sfobsedit < vz.rsf tpow=1 geophone=10", 1, -50),
    ("sfobsimage < nodes.rsf velocity=vel0.rsf depth=120 t0=0.1", 1, -50),
    ("sfobsmdd < cup.rsf down=cdown.rsf", 0, -50),
    ("sfobsmult < up.rsf down=down.rsf depth=120", 1, -50),
    ("sfobsqc < shot.rsf", 0, -50),
    ("sfobsqc < shot.rsf show=velocity nv=10 dv=100", 0, -50),
    ("sfobsrotate < vx.rsf h2=h2.rsf depth=120", 1, -50),
    ("sfobsspread < p.rsf ns=5 nr=3", 1, -50),
    ("sfobsstack < nodes.rsf velocity=1600 t0=0.1", 1, -50),
    ("sfobswrite < p.rsf | sfobsread", 1, -50),
    ("sfpzcal < p.rsf z=z.rsf", 1, -50),
    ("sfpzcal < p.rsf z=z.rsf h1=vx.rsf", 1, -50),
    ("sfsurfmult < shot.rsf", 1, -50),
    ("sfupdown < p.rsf vz=vz.rsf", 1, -50),
    ("sfvsedge < cup.rsf receiver=3 depth=120", 0, -50),
    ("sfvsource < cup.rsf maxlag=0.4", 2, -50),
    ("sfvsource < cup.rsf maxlag=0.4 receiver=3 to=5 stack=n", 2, -50),
    ("sfwaternmo < p.rsf t0=0.1", 1, -50),
    ("sfwbdecon < flat.rsf tpow=1 t0=0.1", 1, -50),
    ("sfwbdecon < tp.rsf order=1", 1, -50),
    (
        "sfobswrite < p.rsf depth=120 > P.segy; sfobswrite < z.rsf depth=120 > Z.segy;"
        "sfobnflow p=P.segy z=Z.segy dir=out point=n > log; sfobsread tape=out/demultiple.segy",
        1,
        -50,
    ),
    (
        "sfobswrite < p.rsf depth=120 | sfobsread gather=receiver tfile=headers > P;"
        "sfobswrite < z.rsf depth=120 | sfobsread gather=receiver > Z;"
        "sfobsearth < P z=Z tfile=headers point=n by=floor",
        1,
        -40,  # dozens of conjugate gradients magnify what little the gridder changes
    ),
    (
        "sfobswrite < shot.rsf > S.segy; sfstreamerflow p=S.segy dir=line > log; sfobsread tape=line/demultiple.segy",
        1,
        -50,
    ),
]
READ_NO_RECORD = {"cable", "cagniard", "obsfd", "obsfield", "obslayers", "obsmod"}
# Records of other formats have tests of their own.
OTHER_FORMATS = {"obscut"}
GIVE_NO_RECORD = {"figure", "misfit"}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    sh = Shell(tmp_path_factory.mktemp("inputs"))
    sh(f"set -e\n{INPUTS}")
    return sh


def result(inputs, folder, command, added=0, scale=1.0):
    """The output and its header, with that many samples of silence `added` to the start of each record."""
    folder.mkdir()
    sh = Shell(folder)
    for name in re.findall(r"\w+\.rsf", command):
        if name.endswith("0.rsf"):
            shutil.copy(inputs.folder / name, folder)
            continue
        keys = {k: v for k, v in inputs.header(name).items() if k not in ("in", "n1")}
        values = np.pad(inputs.read(name), [(0, 0)] * (inputs.read(name).ndim - 1) + [(max(added, 0), 0)])
        keys["o1"] = -added * float(keys["d1"])
        sh.write(name, values[..., max(-added, 0) :].astype(float) * scale, **keys)
    sh(f"{command} > out.rsf")
    return sh.read("out.rsf").astype(float), sh.header("out.rsf")


@pytest.mark.parametrize(("command", "power", "limit"), COMMANDS, ids=lambda value: str(value)[:70])
def test_the_start_and_the_scale_do_not_matter(inputs, tmp_path, command, power, limit):
    plain, header = result(inputs, tmp_path / "plain", command)
    misfits = []
    for added in (-5, 10):
        moved, keys = result(inputs, tmp_path / str(added), command, added)
        lead = round((float(header["o1"]) - float(keys["o1"])) / float(header["d1"]))
        ours, theirs = moved[..., max(lead, 0) :], plain[..., max(-lead, 0) :]
        common = min(ours.shape[-1], theirs.shape[-1])
        misfits.append(truth.db(ours[..., :common], theirs[..., :common]))
    for scale in (2.0**-70, 2.0**70) if power is not None else ():
        scale = scale**0.7 if power == 2 else scale
        scaled = result(inputs, tmp_path / str(scale), command, scale=scale)[0]
        misfits.append(truth.db(scaled / scale**power, plain))
    assert max(misfits) < limit, misfits


def test_every_program_is_tried():
    tried = {name for command, *_ in COMMANDS for name in re.findall(r"\bsf(\w+)", command)}
    assert tried | OTHER_FORMATS | READ_NO_RECORD | GIVE_NO_RECORD == set(program_names())
