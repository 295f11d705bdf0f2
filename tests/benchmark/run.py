"""Each heavy program beside its peer, on two threads. Name cases to run only those.

Our side is the whole program, with its start-up and files. The peer is warm and in memory; where it
would take minutes it does a share of the job, and its time is scaled up. A missing peer is skipped.
"""

import importlib
import itertools
import os
import shlex
import shutil
import sys
import tempfile
import time
import timeit
import warnings
from functools import partial
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "2"
sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
from scipy import fft
from scipy.signal.windows import tukey

import peers
import seafloor as sf
import truth
from harness import PEER_OUTPUT, Cost, by_turns, compare, cost, growth, race, scaling
from seafloor.core.fourier import Frequencies
from seafloor.methods.demultiple.products import powers
from support import Shell, record_path, segy_bytes
from surveys import make_survey

GATHER = "nx=481 dx=6.25 nt=2000 dt=0.002 t0=0.1"
TIME, OFFSET = sf.Axis(2000, 0.002), sf.Axis(481, 6.25, -1500.0)
SLANT, PLANE = "sfaataup np=481 dp=2.7e-6", sf.Grid(TIME, (sf.Axis(481, 2.7e-6, -240 * 2.7e-6),), "taup")


def peer_module(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        print(f'| ({name} is missing: pip install ".[peers]") | | | | | |')
        return None


def repeated(sh, name, counts):
    """Files <name><count>.rsf that hold that many copies of a gather."""
    for count in counts:
        sh(f"for i in $(seq {count}); do cat {name}.rsf@; done > {name}{count}.rsf@")
        sh(f"(cat {name}.rsf; echo n3={count} in=$PWD/{name}{count}.rsf@) > {name}{count}.rsf")


def aataup(sh):
    sh(f"sfobsmod {GATHER} > p.rsf; sfobsedit < p.rsf noise=0.02 > n.rsf")
    repeated(sh, "p", (10, 100, 1000))
    repeated(sh, "n", (100,))
    command = f"{SLANT} alias={{}} < {{}}.rsf > t.rsf".format
    ours = cost(sh, command("none", "p100"))
    if pylops := peer_module("pylops"):
        steepest = PLANE.space[0].reach * OFFSET.d / TIME.d
        radon = pylops.signalprocessing.ChirpRadon2D(TIME.values, OFFSET.values, steepest, dtype="float32")
        for name, work, target in (("n", "with noise at every frequency", None), ("p", "alias=none", 8)):
            gather = sh.read(f"{name}.rsf")
            ours, seconds, _ = race(sh, command("none", f"{name}100"), lambda g=gather: radon @ g, 1 / 100)
            exact = sf.slant_stack(gather.astype(float), OFFSET.values, PLANE, alias="none")
            accuracy = f"{truth.db(sh.read('t.rsf')[0], exact):.0f} dB"
            compare(f"sfaataup {work}", ours, "PyLops ChirpRadon2D", seconds, target, accuracy)
    yield growth("sfaataup, 10 gathers", cost(sh, command("none", "p10")), ours)
    yield scaling(sh, "sfaataup, 100 gathers", command("none", "p100"), command("none", "p1000"))


def antialias(sh):
    """Against the plain sum of shots at 6.25 m, which are not aliased. The line's ends are tapered."""
    sh(f"sfobsmod {GATHER} nx=1921 > long.rsf")
    command = f"{SLANT} alias={{}} < c{{}}.rsf > t.rsf".format
    for step, line in ((1, sh.read("long.rsf")[720:1201]), (4, sh.read("long.rsf"))):
        line, fine = line * tukey(len(line), 0.4)[:, None], sf.Axis(len(line), 6.25, -1500.0 * step)
        exact = sf.slant_stack(line, (fine,), PLANE, alias="none")
        sh.write("c.rsf", line[::step], d1=TIME.d, d2=fine.d * step, o2=fine.o)
        repeated(sh, "c", (10, 100))
        plain = cost(sh, command("none", 100), repeats=3)
        before = truth.db(sh.read("t.rsf")[0], exact)
        for alias, target in (("scale", 1 / 3), ("interp", 1 / 30)):
            ours = cost(sh, command(alias, 100))
            accuracy = f"{truth.db(sh.read('t.rsf')[0], exact):.0f} dB; peer {before:.0f} dB"
            work = f"sfaataup alias={alias}, shots at {fine.d * step:g} m"
            compare(work, ours, "our plain sum", plain.seconds, target, accuracy)
            if step > 1:
                few, gain = by_turns(sh, command(alias, 10), command(alias, 10))
                yield growth(f"{work}, 10 gathers", few, ours, gain)
    sh.write("c.rsf", np.random.default_rng(0).standard_normal((481, 2000)), d1=TIME.d, d2=25, o2=-6000)
    repeated(sh, "c", (100,))
    plain = cost(sh, command("none", 100), repeats=3)
    for alias in ("scale", "interp"):
        ours = cost(sh, command(alias, 100), repeats=1)
        compare(
            f"sfaataup alias={alias}, white noise at 25 m", ours, "our plain sum", plain.seconds, None, ""
        )


def surfmult(sh):
    """Beside the interpolation that it needs. A Viking Graben shot, or a synthetic of its shape."""
    if (viking := record_path("streamer/viking_small.segy")).exists():
        sh(f"sfobsread tape={shlex.quote(str(viking))} gather=fldr | sfobsedit gather=1 > v.rsf")
    else:
        sh("sfobsmod point=y nx=120 x0=262 dx=25 nt=600 dt=.004 depth=350 zr=10 streamer=v.rsf > /dev/null")
    repeated(sh, "v", (1, 40, 400))
    command = "sfsurfmult < v{}.rsf > p.rsf".format
    for count in (1, 40):
        peer = f"sfaataup alias=interp < v{count}.rsf > t.rsf"
        runs = [(cost(sh, command(count), repeats=1), cost(sh, peer, repeats=1)) for _ in range(4)]
        ours, theirs = map(min, zip(*runs, strict=True))
        change = f"late energy {sh.number('p.rsf', 'change'):.1f} dB"
        compare(f"sfsurfmult, shots: {count}", ours, "sfaataup alias=interp", theirs.seconds, 1 / 3, change)
    yield scaling(sh, "sfsurfmult, 40 shots", command(40), command(400))


def updown(sh):
    sh(f"sfobsmod {GATHER} vz=vz.rsf up=up.rsf > p.rsf")
    for name in ("p", "vz"):
        repeated(sh, name, (10, 100, 1000))
    sh("sfobsedit < p.rsf noise=0.02 > pn.rsf; sfobsedit < vz.rsf noise=0.02 seed=2 > vzn.rsf")
    for name in ("pn", "vzn"):
        repeated(sh, name, (100,))
    command = "sfupdown < p{0}.rsf vz=vz{0}.rsf > u.rsf".format
    ours, grid = cost(sh, command(100)), sf.Grid(TIME, (OFFSET,))
    if pylops := peer_module("pylops"):
        up = truth.inner(sh.read("up.rsf"), grid)
        for name, work, target in (
            ("n", "sfupdown with noise at every frequency", None),
            ("", "sfupdown", 10),
        ):
            decompose = partial(
                pylops.waveeqprocessing.WavefieldDecomposition,
                *(sh.read(f"p{name}.rsf"), sh.read(f"vz{name}.rsf"), TIME.n, OFFSET.n, TIME.d, OFFSET.d, 1000, 1500),
                nffts=(512, 2048), kind="analytical", dtype="complex64",
            )  # fmt: skip
            ours, seconds, (theirs, _) = race(sh, command(f"{name}100"), decompose, 1 / 100)
            errors = (truth.db(truth.inner(np.real(u), grid), up) for u in (sh.read("u.rsf")[0], theirs))
            accuracy = "{:.0f} dB; peer {:.0f} dB".format(*errors)
            compare(work, ours, "PyLops WavefieldDecomposition", seconds, target, accuracy)
    yield growth("sfupdown, 10 gathers", cost(sh, command(10)), ours)
    yield scaling(sh, "sfupdown, 100 gathers", command(100), command(1000))


def green(sh):
    sh(
        "sfcable x0=-3000 x1=3000 > c.rsf; sfcable x0=-3000 x1=3000 z0=85 > o.rsf; sfcable x0=-3000 x1=3000 z0=85 dx=.625 > o10.rsf"
    )
    sh(
        "sfcagniard < c.rsf nt=1000 vz=vz.rsf > p.rsf; sfcagniard < o.rsf nt=1000 events=primary,sghost > up.rsf"
    )
    command = "sfgreendeghost < p.rsf vz=vz.rsf cable=c.rsf points={}.rsf > u.rsf".format
    p, up, some = sh.read("p.rsf"), sh.read("up.rsf"), slice(476, 484)
    dn = np.fft.irfft(np.fft.rfft(sh.read("vz.rsf"), 2000) * -2e3j * np.pi * np.fft.rfftfreq(2000, 0.002))[
        :, :1000
    ]
    direct = partial(peers.hankel_sum, p, dn, 0.002, sh.read("c.rsf"), sh.read("o.rsf")[some], 90)
    ours, seconds, theirs = race(sh, command("o"), direct, 8 / 961)
    errors = f"{truth.db(sh.read('u.rsf')[some], up[some]):.0f} dB; peer {truth.db(theirs, up[some]):.0f} dB"
    compare("sfgreendeghost", ours, "scipy Hankel sum", seconds, 100, errors)
    yield scaling(sh, "sfgreendeghost", command("o"), command("o10"))


def vsource(sh):
    sh("sfobsmod nx=3841 dx=25 nt=1500 dt=.004 freq=12 depth=1050 > g.rsf")
    sh("for n in 360 3600; do sfobsspread < g.rsf ns=$n s0=-$((n*25/2)) nr=120 r0=-2950 > c$n.rsf; done")
    command = "sfvsource maxlag=3 < c{}.rsf > v.rsf".format
    ours, seconds, theirs = race(sh, command(360), partial(peers.bare_correlation, sh.read("c360.rsf"), 750))
    compare(
        "sfvsource",
        ours,
        "bare FFTs and products",
        seconds,
        1 / 2,
        f"{truth.db(sh.read('v.rsf')[..., 750:], 0.1 * theirs[..., :751]):.0f} dB",
    )
    yield scaling(sh, "sfvsource", command(360), command(3600))


def mdd(sh):
    grid = sf.CubeGrid(sf.Axis(300, 0.008), sf.Axis(121, 25.0, -1500.0), sf.Axis(97, 25.0, -1200.0))
    up, down, response = truth.cubes_with_multiples(
        grid.time, grid.sources, grid.receivers, truth.dipping_layers
    )
    for name, cube in (("u", up), ("d", down)):
        sh.write(f"{name}.rsf", cube, d1=0.008, d2=25, o2=-1500, d3=25, o3=-1200)
        sh.write(f"{name}10.rsf", np.repeat(cube, 10, axis=1), d1=0.008, d2=2.5, o2=-1500, d3=25, o3=-1200)
    command = "sfobsmdd < u{0}.rsf down=d{0}.rsf freq=12 t0=.12 > r.rsf".format
    middle = np.s_[32:65, 32:65, :255]
    if pylops := peer_module("pylops"):
        G, d = (cube.transpose(1, 0, 2).astype("f4") for cube in (down, up))
        settings = {"nfmax": 210, "fftengine": "scipy", "iter_lim": 50, "damp": 1e-10}
        solve = partial(pylops.waveeqprocessing.MDD, G, d, 0.008, 25.0, **settings)
        ours, seconds, theirs = race(sh, command(""), solve, rounds=2)
        shaped = np.fft.irfft(
            np.fft.rfft(theirs, 1200) * np.fft.rfft(truth.ricker(grid.time.values - 0.12, 12), 1200)
        )[..., 299:599][middle]
        shaped *= np.vdot(shaped, response[middle]) / np.vdot(shaped, shaped)
        errors = f"{truth.db(sh.read('r.rsf')[middle], response[middle]):.0f} dB; peer, rescaled, {truth.db(shaped, response[middle]):.0f} dB"
        compare("sfobsmdd", ours, "PyLops MDD, 50 iterations", seconds, 10, errors)
    yield scaling(sh, "sfobsmdd", command(""), command(10))


def fd(sh):
    from seafloor.modelling.fd import _Clock
    from seafloor.modelling.mesh import Mesh

    (sh.folder / "m.txt").write_text("1500 1000\n2000 1900 300\n3000 2300 900\n")
    for nx in (1000, 10000):
        sh(f"sfobslayers layers=m.txt nz=400 nx={nx} density=rho{nx}.rsf > v{nx}.rsf")
    command = "sfobsfd < v{0}.rsf density=rho{0}.rsf s0=2500 nr=80 r0=500 depth=300 nt=2000 > p.rsf".format
    ours = cost(sh, command(1000))
    models = [sf.Model(sh.read(f"{n}1000.rsf"), sf.Axis(400, 5.0), sf.Axis(1000, 5.0)) for n in ("v", "rho")]
    dt = Mesh(*models, np.array([[2500.0, 6.0]]), True, 1000).dt
    steps = _Clock(sf.Axis(2000, 0.004), sf.Ricker(), dt).steps
    (sh.folder / "e.txt").write_text("600 2000 0 1900\n0 3000 0 2300\n")
    sh("sfobsmod layers=e.txt depth=300 zs=6 nx=80 dx=50 x0=-2000 nt=2000 dt=.004 > exact.rsf")
    accuracy = f"{truth.db(sh.read('p.rsf'), sh.read('exact.rsf')):.0f} dB; {steps} steps"
    if peer_module("devito"):
        operator = peers.devito_operator(1000, 400)
        ours, seconds, _ = race(sh, command(1000), partial(operator.apply, time_M=steps - 1))
        compare("sfobsfd", ours, "Devito, no absorbing sides", seconds, 1, accuracy)
    if awefd := shutil.which("sfawefd2d", path=os.environ.get("RSFROOT", "") + "/bin"):
        sh.write("w.rsf", truth.ricker(np.arange(1000) * dt / 2 - 0.06)[:, None], d2=dt / 2, o2=0, d1=1, o1=0)
        sh.write("s.rsf", [[2500.0, 50.0]], d1=1, d2=1, o1=0, o2=0)
        theirs = cost(
            sh,
            f"{awefd} < w.rsf vel=v1000.rsf den=rho1000.rsf sou=s.rsf rec=s.rsf fdorder=8 free=y dabc=y nb=24 > m.rsf 2> m.log",
        )
        compare("sfobsfd", ours, "Madagascar sfawefd2d", theirs.seconds * steps / 1000, 5, accuracy)
    yield scaling(sh, "sfobsfd", command(1000), command(10000))


def vectors(sh):
    """Each program that has vector code, beside itself with the plain twin of that code."""
    plain = (
        "python -c 'import {0} as code; code.IS_COMPILING = False; from seafloor.M{1} import main; main()'"
    )
    sh("sfobsmod nx=241 dx=25 nt=1000 > p.rsf; sfobsedit < p.rsf noise=0.01 > n.rsf")
    (sh.folder / "m.txt").write_text("1500 1000\n2000 1900 300\n")
    sh("sfobslayers layers=m.txt nz=200 nx=500 > v.rsf")
    for module, name, rest in (
        ("seafloor.methods.gridding.dealias", "aataup", "alias=interp np=201 < n.rsf"),
        ("seafloor.modelling.propagation", "obsfd", "s0=1200 nr=20 r0=500 depth=300 nt=1000 < v.rsf"),
    ):
        ours = cost(sh, f"sf{name} {rest} > a.rsf")
        twin = cost(sh, f"{plain.format(module, name)} {rest} > b.rsf")
        accuracy = f"{truth.db(sh.read('a.rsf'), sh.read('b.rsf')):.0f} dB"
        compare(f"sf{name}", ours, "its plain twin", twin.seconds, 1.5, accuracy)
    return []


def obsmod(sh):
    from seafloor.core.planewaves import Waves
    from seafloor.modelling.earth import layer_table
    from seafloor.modelling.reflectivity import floor_response

    rng = np.random.default_rng(0)
    for count in (1000, 100):
        vp = np.linspace(1700, 3500, count) + rng.uniform(-80, 80, count)
        layers = np.column_stack([np.full(count, 2000 / count), vp, vp / 2, 1500 + vp / 4])
        np.savetxt(sh.folder / f"e{count}.txt", layers)
    command = f"sfobsmod {GATHER} layers=e{{}}.txt > p.rsf".format
    # The plane waves that the program takes: 1050 frequencies, and on average 690 wavenumbers.
    omega = 2 * np.pi * np.linspace(0.1, 105, 40) - 1j
    p = np.linspace(0, 1, 690)[:, None] * np.hypot(omega.real / 1500, 14 / 114) / omega
    ours, seconds, floor = race(sh, command(100), partial(peers.numpy_recursion, omega, p, layers), 40 / 1050)
    waves = Waves(omega, p, sf.Water())
    found = floor_response(waves, layer_table([sf.Layer(*row) for row in layers]), 30.0)[0]
    expected = (floor - waves.impedance) / (floor + waves.impedance)
    accuracy = f"{truth.db(*(np.stack([r.real, r.imag]) for r in (found, expected))):.0f} dB"
    compare("sfobsmod", ours, "the recursion in numpy", seconds, 10, accuracy)
    yield scaling(sh, "sfobsmod", command(100), command(1000))


def read(sh):
    import segyio

    words = np.random.default_rng(0).integers(0x40100000, 0x40FFFFFF, (1000, 2000))
    content = segy_bytes(words, code=1)
    for name, copies in (("small", 12), ("a", 122)):
        with (sh.folder / f"{name}.segy").open("wb") as file:
            file.writelines([content[:3600], *[content[3600:]] * copies])

    def theirs():
        with segyio.open(sh.folder / "a.segy", ignore_geometry=True) as file:
            file.mmap()
            file.trace.raw[:].tofile(sh.folder / PEER_OUTPUT)

    command = "sfobsread tape={}.segy > a.rsf".format
    ours, seconds, _ = race(sh, command("a"), theirs, rounds=6)
    same = np.array_equal(sh.read("a.rsf").ravel(), np.fromfile(sh.folder / PEER_OUTPUT, "f4"))
    compare("sfobsread, 1 GB", ours, "segyio and a write", seconds, 1, "identical" if same else "DIFFERENT")
    yield growth("sfobsread, 0.1 GB", cost(sh, command("small"), repeats=4), ours)
    yield growth("sfobsread, 1 GB", ours, gain=by_turns(sh, command("a"), command("a"), 6)[1])


def image(sh):
    """Nine nodes under 31 x 31 shots, to 61 x 61 x 101 points. Both sides have a constant speed."""
    if not (pylops := peer_module("pylops")):
        return
    lattice = 50.0 * np.arange(-15, 16)
    shots = np.array([(x, y, 6.0) for x in lattice for y in lattice])
    nodes = np.array([(x, y, 300.0) for x in (-300, 0, 300) for y in (-300, 0, 300)])
    t = 0.004 * np.arange(500)
    paths = np.linalg.norm(shots * (1, 1, -1) + (0, 0, 1400) - nodes[:, None], axis=-1)[..., None]
    data = (0.2 * truth.ricker(t - paths / truth.VEL) / (4 * np.pi * paths)).astype("f4")
    s, g = np.tile(shots, (9, 1)), np.repeat(nodes, len(shots), axis=0)
    words = {"sx": s[:, 0], "sy": s[:, 1], "sdepth": s[:, 2], "gx": g[:, 0], "gy": g[:, 1], "gwdep": g[:, 2]}
    (sh.folder / "a.segy").write_bytes(segy_bytes(data.reshape(-1, 500), **words))
    sh("sfobsread tape=a.segy tfile=t.rsf > a.rsf; echo 1500 1000 > water.txt")
    sh("sfobslayers layers=water.txt nz=101 dz=10 nx=61 dx=20 x0=-600 ny=61 y0=-600 > vel.rsf")
    x, z = -600 + 20.0 * np.arange(61), 10.0 * np.arange(101)
    wavelet = truth.ricker(0.004 * np.arange(-20, 21))
    with warnings.catch_warnings(action="ignore"):
        operator = pylops.waveeqprocessing.Kirchhoff(
            z, x, t, nodes[:, [1, 0, 2]].T, shots[:, [1, 0, 2]].T, 1500.0, wavelet, 20, y=x,
            mode="analytic", engine="numba", dtype="float32",
        )  # fmt: skip
    command = "sfobsimage < a.rsf tfile=t.rsf velocity=vel.rsf > b.rsf"
    ours, seconds, theirs = race(sh, command, lambda: operator.H @ data, rounds=2)
    depths = [
        z[40 + np.abs(own[30, 30, 40:]).argmax()] for own in (sh.read("b.rsf"), theirs.reshape(61, 61, -1))
    ]
    found = f"a reflector at 700 m comes to {depths[0]:g}; {depths[1]:g}"
    compare("sfobsimage, 9 nodes of 961 shots, 61 x 61 x 101", ours, "PyLops Kirchhoff", seconds, 3, found)
    yield growth("sfobsimage", ours, gain=by_turns(sh, command, command, 1)[1])


def pressure(sh):
    """Forty shots on a flat cable. PyLops does one, with 60 iterations."""
    if not (pylops := peer_module("pylops")):
        return
    model = "sfcagniard sz=7 depth=300 nt=1000 dt=0.002 t0=0.06"
    sh("sfcable z0=20 x0=-750 x1=750 > cable.rsf")
    sh(f"{model} < cable.rsf events=primary,sghost,rghost,srghost > p.rsf")
    sh(f"{model} < cable.rsf events=primary,sghost > up.rsf; sfobsedit < p.rsf {'p.rsf ' * 39} cat=y > a.rsf")
    p = sh.read("p.rsf")

    def theirs():
        return pylops.waveeqprocessing.Deghosting(
            p.T, 1000, len(p), 0.002, 6.25, 1500.0, 20.0, win=np.ones(p.T.shape), npad=11, ntaper=11,
            dtype="complex128", damp=1e-10, iter_lim=60,
        )[0].T.real  # fmt: skip

    ours, seconds, result = race(
        sh, "sfgreendeghost < a.rsf cable=cable.rsf > b.rsf", theirs, 1 / 40, rounds=2
    )
    misfits = [
        truth.db(own[48:-48, :850], sh.read("up.rsf")[48:-48, :850]) for own in (sh.read("b.rsf")[0], result)
    ]
    work = "sfgreendeghost, pressure alone, 40 shots of 241 x 1000"
    compare(work, ours, "PyLops Deghosting", seconds, 10, "{:.0f}; {:.0f}".format(*misfits))
    yield from ()


def streamer(sh):
    """The products of one block of shots, in memory, beside the same FFTs and products with nothing else."""
    shots, own, reach, behind, count = 25.0 * np.arange(132), np.arange(16, 80), 120, 32, 340
    traces = np.random.default_rng(0).standard_normal((132, reach, 600), np.float32)
    stations = sf.Axis(2 * len(own) + reach + behind + 4, 12.5, shots[16] - 12.5 * (behind + 2))
    frequencies = Frequencies(sf.Axis(600, 0.004), 4.0)
    matrix = np.ones((stations.n, stations.n), np.complex64) / stations.n

    def ours():
        spectra = np.ascontiguousarray(np.moveaxis(frequencies.forward(traces, count=count), -1, 0))
        frequencies.inverse(powers(spectra, shots, own, stations, behind, np.full(count, 1e-2, "c8"))[0])

    def bare():
        with fft.set_workers(2):
            spectra = fft.rfft(traces, 1200)
            for _ in range(3 * count):
                matrix[: len(own)] @ matrix
            fft.irfft(spectra[own], 1200)

    mine, theirs = (min(timeit.repeat(work, number=1, repeat=4)) for work in (ours, bare))
    compare(
        "Multiples across 64 shots of 120 x 600", Cost(mine, 0), "bare FFTs and products", theirs, 1 / 3, ""
    )
    for count in (70, 280):
        sh(f"sfobsfield dir={count} channels=96 nx={count} depth=400 slope=1 nt=400")
    command = "rm -rf out; sfstreamerflow p={}/P.segy dir=out".format
    yield growth(
        "sfstreamerflow, 70 shots; 280", *(cost(sh, command(count), repeats=1) for count in (70, 280))
    )


def survey(sh):
    command = "rm -rf out; sfobnflow p={0}/P.segy z={0}/Z.segy dir=out".format
    for count in (20, 200):
        (sh.folder / str(count)).mkdir()
        make_survey(sh.folder / str(count), count)
    two, gain = by_turns(sh, command(20), command(20))
    yield growth("sfobnflow, 20 nodes", two, gain=gain)
    two, gain = by_turns(sh, command(200), command(200), rounds=1)
    yield growth("sfobnflow, 200 nodes", two, gain=gain)
    two, gain = by_turns(sh, *(f"{command(20)} engine=dask workers={n}" for n in (1, 2)), rounds=1)
    yield growth("sfobnflow, 20 nodes on Dask", two, gain=gain)


def carpet(sh):
    shots = "nx=81 ny=81 dx=50 dy=50 jitter=2 azimuth=25 aside=13"
    sh(f"sfobsfield dir=. nodes=1 {shots} depth=420 geophone=10 dip=3")
    command = "rm -rf out; sfobnflow p=P.segy z=Z.segy dir=out"
    gather = np.random.default_rng(0).standard_normal((81, 81, 1000), np.float32)
    padded = [2 * size for size in gather.shape]
    ours, seconds, _ = race(sh, command, lambda: fft.irfftn(fft.rfftn(gather, padded), padded), rounds=3)
    compare("sfobnflow, 81 x 81 x 1000 under dip", ours, "a padded 3D FFT and back", seconds, 1 / 10, "")
    yield growth("sfobnflow, that node", ours, gain=by_turns(sh, command, command, 1)[1])


def structure(sh):
    """Five nodes over one period of a rough, folded earth, and fifty over ten of them. Each hears 81 shots."""
    period = 1650.0
    x = np.arange(0, 4300, 25.0)
    earth = ["1500 1000"]
    for vel, rho, depth, relief in ((1650, 1800, 220, 20), (1800, 1950, 430, -45), (2400, 2200, 860, 60)):
        tops = depth + relief * np.sin(2 * np.pi * x / period + depth)
        earth.append(" ".join(map(str, [vel, rho, *np.column_stack([x, tops]).ravel()])))
    (sh.folder / "earth.txt").write_text("\n".join(earth))
    sh("sfobslayers layers=earth.txt nz=85 dz=12.5 nx=340 density=rho.rsf floor=floor.rsf > vel.rsf")
    sh(
        "sfobsfd < vel.rsf density=rho.rsf floor=floor.rsf ns=125 s0=240 ds=30 zs=8 nr=5 r0=1440 dr=330 "
        "nt=190 dt=0.01 freq=10 t0=0.14 vz=vz.rsf > p.rsf"
    )
    for count in (5, 50):
        node, shot = np.divmod(np.arange(81 * count), 81)
        gx = 1440 + 330 * node
        depths = 220 + 20 * np.sin(2 * np.pi * gx / period + 220)
        words = {"gx": gx, "sx": gx + 30 * (shot - 40), "gwdep": depths.round(), "sdepth": 8, "dt": 10000}
        for name in ("p", "vz"):
            traces = sh.read(f"{name}.rsf")[node % 5, 11 * (node % 5) + shot]
            (sh.folder / f"{name}{count}.segy").write_bytes(segy_bytes(traces, **words))
    command = "rm -rf out; sfobnflow p=p{0}.segy z=vz{0}.segy point=n dir=out {1} 2> log; test -s out/lsimage.rsf".format
    few, gain = by_turns(sh, command(5, ""), command(5, ""), rounds=1)
    yield growth("sfobnflow, 5 nodes over structure", few, cost(sh, command(50, ""), repeats=1), gain)
    yield growth("The same on Dask", cost(sh, command(5, "engine=dask workers=2"), repeats=1))


def cutting(sh):
    """Stations of four channels in day files at 100 Hz. ObsPy reads and slices each shot's window."""
    if not (obspy := peer_module("obspy")):
        return
    start = obspy.UTCDateTime(2024, 1, 1)
    noise = np.random.default_rng(0).integers(-900, 900, 8_640_000, np.int32)
    (sh.folder / "stations.csv").write_text("station,x,y,depth\nA,0,0,900\nB,500,0,900\n")
    command = "rm -rf out; sfobscut records=records shots=shots.csv stations=stations.csv length=20 dir=out"
    (sh.folder / "records").mkdir()
    costs = []
    for days in (1, 10):
        for day, station, channel in itertools.product(range(days), "AB", ("HDH", "HHZ", "HH1", "HH2")):
            stats = {"station": station, "channel": channel, "delta": 0.01, "starttime": start + 86400 * day}
            obspy.Trace(noise, stats).write(str(sh.folder / f"records/{station}{channel}{day}"), "MSEED")
        fired = [start + 100 + 30.0123 * shot for shot in range(2800 * days)]
        rows = [f"{shot},{own},{shot % 2800 * 50},{shot // 2800 * 900}" for shot, own in enumerate(fired)]
        (sh.folder / "shots.csv").write_text("\n".join(["shot,time,x,y", *rows]))

        def theirs(some=fired[:2800:14]):
            for own in some:
                obspy.read(str(sh.folder / "records/AHDH0"), "MSEED", starttime=own, endtime=own + 20).slice(
                    own, own + 20
                )

        ours, seconds, _ = race(sh, command, theirs, 200 / (8 * len(fired)), rounds=1 + (days == 1))
        compare(f"sfobscut, {len(fired)} shots on 8 channels", ours, "ObsPy read and slice", seconds, 10, "")
        costs.append(ours)
    yield growth("sfobscut, a day of 8 channels", *costs)


def born(sh):
    """R and its adjoint for 12 nodes. Kirchhoff must make R for every pair of shots, and is not made to apply it."""
    from seafloor.methods.structure.born import Born
    from seafloor.methods.structure.window import Window

    if not (pylops := peer_module("pylops")):
        return []
    axis, x, z = sf.Axis(400, 0.008), 25.0 * np.arange(300), 300 + 16.0 * np.arange(131)
    window = Window((1, len(x)), 25.0, axis, 30.0, 1500.0)
    operator = Born(window, z, np.full((130, 1, 1), 1 / 1500), np.full((1, len(x)), 300.0))
    generator = np.random.default_rng(0)
    down = window.waves(generator.standard_normal((1, len(x), axis.n)))
    image = generator.standard_normal((130, 2, 1, len(x)), np.float32)
    shots = np.array([x[40:261], np.zeros(221)])
    with warnings.catch_warnings(action="ignore"):
        kirchhoff = pylops.waveeqprocessing.Kirchhoff(
            z[:-1], x, axis.values, shots, shots, 1500.0, np.ones(1), 0,
            mode="analytic", engine="numba", dtype="float32",
        )  # fmt: skip

    def ours():
        for _ in range(12):
            operator.adjoint(down, operator.scattered(down, image))

    def theirs():
        kirchhoff.H @ (kirchhoff @ image[:, 0, 0].T)

    mine, seconds = (min(timeit.repeat(work, number=1, repeat=3)) for work in (ours, theirs))
    compare("Born, 12 nodes of 221 shots, 300 x 130", Cost(mine, 0), "PyLops Kirchhoff", seconds, 1, "")
    return []


FIRST_PROCESS = """import atexit, re, resource, sys
from seafloor.Mobnflow import main
def report():
    own = resource.getrusage(resource.RUSAGE_SELF)
    print(own.ru_utime + own.ru_stime, int(re.search(r"VmHWM:.(.*) kB", open("/proc/self/status").read())[1]) / 1024, file=sys.stderr)
atexit.register(report)
main()"""


def many(sh):
    """What the first process alone takes, with Dask's scheduler in it, as tiny nodes grow many."""
    for count in (500, 5000):
        make_survey(sh.folder, count, (21, 1), 128, step=25.0)
        start = time.perf_counter()
        done = sh(
            f"python -c {shlex.quote(FIRST_PROCESS)} p=P.segy z=Z.segy dir={count} engine=dask workers=2"
        )
        each = 1000 * (time.perf_counter() - start) / count
        seconds, megabytes = map(float, done.stderr.split()[-2:])
        first = f"the first process: {1000 * seconds / count:.1f} ms a node, {megabytes:.0f} MB"
        yield growth(f"sfobnflow, {count} tiny nodes on Dask", f"{each:.0f} ms a node; {first}")


PROGRAMS = (aataup, antialias, surfmult, updown, green, vsource, mdd, fd, vectors, obsmod, read)
FLOWS = (streamer, survey, carpet, structure, cutting, many)
CASES = {case.__name__: case for case in (*PROGRAMS, image, pressure, born, *FLOWS)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(CASES):
        sys.exit(f"there is no case {', '.join(sorted(unknown))}; the cases are {', '.join(CASES)}")
    print("| Work | Ours | Peer | Ours is | Target | Misfit |\n|---|---|---|---|---|---|")
    rows = []
    for name in sys.argv[1:] or CASES:
        with tempfile.TemporaryDirectory() as folder:
            rows += CASES[name](Shell(Path(folder)))
    print(
        "\n| Work | Ours | At ten times the size | Gain from the second thread |\n|---|---|---|---|",
        *rows,
        sep="\n",
    )
