"""Images, stacks and virtual sources from traces at their own places: UTM coordinates, on a turned grid.

The truth is by image sources in planes, in water's speed throughout.
"""

import numpy as np
import pytest
from scipy.signal import hilbert
from scipy.special import hankel2

import seafloor as sf
import truth
from seafloor.core.geometry import turned
from seafloor.files.segy.kind import kind_of, with_kind
from seafloor.methods.imaging.raytables import RayTables
from seafloor.modelling.images import Plane
from support import segy_bytes

FRAME = sf.Frame(30.0, (5e5, 7e6))
TURN = "azimuth=30 origin=5e5,7e6"
TIME = sf.Axis(400, 0.004)
SHALLOW, DIPPING = Plane(380.0, 0.2), Plane(700.0, 0.15, 8.0, 40.0)
Z, X = sf.Axis(171, 5.0), sf.Axis(21, 30.0, -300.0)


def in_utm(points):
    return np.column_stack([turned(points[:, :2], np.radians(FRAME.azimuth)) + FRAME.origin, points[:, 2]])


def arrival(images, receiver, point=True):
    distance = np.linalg.norm(images - receiver, axis=1)[:, None]
    if not point:
        return truth.line_source(TIME.values, distance, 0.0)[0]
    return truth.ricker(TIME.values - truth.T0 - distance / truth.VEL) / (4 * np.pi * distance)


def reflections(shots, nodes, planes, mirror=False):
    gathers = []
    for node in nodes:
        receiver = node * (1, 1, -1) if mirror else node
        traces = sum(plane.r * arrival(plane.mirrored(shots), receiver) for plane in planes)
        geometry = sf.Geometry(in_utm(shots), in_utm(node[None]))
        gathers.append(sf.Gather((-traces if mirror else traces).astype("f4"), TIME, geometry))
    return gathers


def write(sh, name, gathers):
    """As SEG-Y with its traces shuffled, and read back with its headers."""
    order = np.random.default_rng(0).permutation(sum(map(len, gathers)))
    s, g = (
        np.vstack([getattr(own.geometry, end) for own in gathers])[order] for end in ("sources", "receivers")
    )
    words = {"sx": s[:, 0], "sy": s[:, 1], "sdepth": s[:, 2], "gx": g[:, 0], "gy": g[:, 1], "gwdep": g[:, 2]}
    traces = np.vstack([own.traces for own in gathers])[order]
    content = segy_bytes(traces, scalco=-100, scalel=-100, **{k: np.rint(100 * v) for k, v in words.items()})
    (sh.folder / f"{name}.segy").write_bytes(content)
    sh(f"sfobsread tape={name}.segy tfile=t.rsf > {name}.rsf")
    return order


def water_model(sh, options):
    sh(f"echo 1500 1000 > water.txt; sfobslayers layers=water.txt nz=171 dz=5 {options} > vel.rsf")


def line(count, step, depth, jitter, seed):
    x = step * (np.arange(count) - count // 2) + np.random.default_rng(seed).uniform(-jitter, jitter, count)
    return np.column_stack([x, np.zeros(count), np.full(count, depth)])


@pytest.fixture(scope="module")
def ghosts():
    generator = np.random.default_rng(0)
    lattice = 50.0 * np.arange(-18, 19)
    shots = np.array([(x, y, 6.0) for x in lattice for y in lattice])
    shots[:, :2] += generator.uniform(-2, 2, (len(shots), 2))
    nodes = np.array([(x, y, 300.0) for x in (-300, 0, 300) for y in (-300, 0, 300)])
    return reflections(
        shots, nodes + generator.uniform(-50, 50, (9, 3)) * (1, 1, 0.2), [SHALLOW, DIPPING], True
    )


def test_a_mirror_image_in_3d(sh, ghosts):
    write(sh, "ghosts", ghosts)
    water_model(sh, "nx=21 dx=30 x0=-300 ny=21 y0=-300")
    sh(f"sfobsimage < ghosts.rsf tfile=t.rsf velocity=vel.rsf {TURN} mirror=y t0={truth.T0} > image.rsf")
    image = sh.read("image.rsf")
    depths = np.array([[DIPPING.depth_at(x, y) for x in X.values] for y in X.values])
    assert np.abs(Z.values[100 + image[..., 100:].argmax(axis=-1)] - depths).max() < 6
    shallow = image[..., 76]
    assert shallow.min() > 0.6 * shallow.max()
    assert np.median(shallow) == pytest.approx(SHALLOW.r, rel=0.25)

    base = "sfobsimage < ghosts.rsf tfile=t.rsf velocity=vel.rsf"
    sh.refuses(base, "light none of the model", "origin=")
    sh.refuses(f"{base} azimuth=30", "origin=")
    sh('sed \'s/unit="m.s"/unit="km\\/s"/\' vel.rsf > km.rsf; sfobsedit < ghosts.rsf max2=100 > few.rsf')
    sh.refuses(f"{base} {TURN} velocity=km.rsf", "check its unit")
    sh.refuses("sfobsimage < few.rsf tfile=t.rsf velocity=vel.rsf", "headers and few.rsf")


def test_times_in_a_gradient_along_all_three_axes():
    gradient = np.array([0.12, -0.08, 0.5])
    x = sf.Axis(61, 25.0, -750.0)
    points = np.stack(np.meshgrid(x.values, x.values, Z.values), axis=-1)
    speeds = 1700 + points @ gradient
    tables = RayTables(sf.Model(speeds, Z, x, x))
    source = np.array([-83.0, 140.0, 12.0])
    columns = tables.on_tables(points[:, :, 0, :2].reshape(-1, 2))
    distance = np.linalg.norm(points - source, axis=-1)
    found = tables.columns_of(tables.from_point(*source), columns).reshape(distance.shape) * distance
    size = np.linalg.norm(gradient)
    exact = np.arccosh(1 + (size * distance) ** 2 / (2 * speeds * (1700 + source @ gradient))) / size
    is_steep = points[..., 2] - source[2] > 0.5 * distance
    assert np.abs(found - exact)[is_steep].max() < 1.5e-3


def test_a_reflector_under_a_speed_that_changes_across_the_survey():
    """The reflection's time is the least sum of two closed forms over the reflector."""
    gradient = np.array([0.15, -0.1, 0.4])

    def time(a, b):
        size = np.linalg.norm(gradient)
        product = (1600 + a @ gradient) * (1600 + b @ gradient)
        return np.arccosh(1 + size**2 * np.sum((a - b) ** 2, axis=-1) / (2 * product)) / size

    lattice = 50.0 * np.arange(-14, 15)
    shots = np.array([(x, y, 6.0) for x in lattice for y in lattice])
    plane = np.array([(x, y, 600.0) for x in np.arange(-450, 450, 12.0) for y in np.arange(-450, 450, 12.0)])
    node = np.array([20.0, -30.0, 150.0])
    times = (time(shots[:, None], plane) + time(plane, node)).min(axis=1)
    gather = sf.Gather(truth.ricker(TIME.values - times[:, None]), TIME, sf.Geometry(shots, node))
    x = sf.Axis(61, 30.0, -900.0)
    speeds = 1600 + np.stack(np.meshgrid(x.values, x.values, Z.values), axis=-1) @ gradient
    image = sf.migrate([gather], sf.Model(speeds, Z, x, x))
    assert np.all(Z.values[image[26:35, 26:35].argmax(axis=-1)] == 600)


def test_a_line_is_imaged_and_stacked_along_its_own_direction(sh):
    shots = line(141, 20.0, 6.0, 3.0, 1)
    nodes = line(7, 90.0, 150.0, 20.0, 2) + np.outer(np.arange(7), (0, 0, 4.0))
    write(sh, "up", reflections(shots, nodes, [Plane(500.0, 0.2, 4.0)]))
    water_model(sh, "nx=41 dx=10 x0=-200")
    given = f"< up.rsf tfile=t.rsf t0={truth.T0}"
    image = sh(f"sfobsimage {given} velocity=vel.rsf {TURN} > image.rsf") and sh.read("image.rsf")
    depths = 500 + np.tan(np.radians(4)) * np.linspace(-200, 200, 41)
    assert np.abs(Z.values[image.argmax(axis=-1)] - depths).max() < 4
    assert np.median(image.max(axis=-1)) == pytest.approx(0.2, rel=0.15)
    sh.refuses(f"sfobsimage {given} velocity=vel.rsf", "azimuth=30.0")
    sh(f"sfobsstack {given} velocity=1500 {TURN} x0=-200 nx=41 dx=10 > stack.rsf")
    peaks = TIME.values[sh.read("stack.rsf").argmax(axis=-1)]
    assert np.abs(peaks - truth.T0 - depths / 750).max() < 0.008


@pytest.mark.parametrize("side", ["source", "receiver"])
def test_datuming_at_the_nodes_own_places(sh, side):
    shots = line(81, 15.0, 6.0, 2.0, 1)
    nodes = line(41, 12.0, 100.0, 2.0, 2)
    plane = Plane(300.0, 0.2)

    def gathers(shots, nodes):
        images = plane.mirrored(shots)
        placed = [sf.Geometry(in_utm(shots), in_utm(node[None])) for node in nodes]
        return [
            sf.Gather(arrival(images, node, False), TIME, own)
            for node, own in zip(nodes, placed, strict=True)
        ]

    order = write(sh, "up", gathers(shots, nodes))
    sh(f"sfobsdatum < up.rsf tfile=t.rsf side={side} > moved.rsf")
    found = sh.read("moved.rsf")[np.argsort(order)].reshape(41, 81, -1)
    moved = gathers(shots + (0, 0, 94), nodes) if side == "source" else gathers(shots, nodes * (1, 1, 0))
    assert truth.db(found[20, 30:51, :160], moved[20].traces[30:51, :160]) < -20


@pytest.mark.parametrize(("point", "limit"), [(False, -20), (True, -15)])
def test_deconvolution_of_uneven_nodes_with_missing_traces(sh, point, limit):
    """Over one dipping plane, with two round trips to the surface. R is a dipole at the node's image."""
    plane = Plane(420.0, 0.3, 4.0)
    surface = Plane(0.0, -1.0)
    shots = line(121, 20.0, 6.0, 2.0, 1)
    nodes = line(61, 25.0, 150.0, 7.0, 2)
    images = [(1.0, shots), (-1.0, surface.mirrored(shots))]
    down = []
    for _ in range(3):
        down += images
        images = [(-plane.r * size, surface.mirrored(plane.mirrored(at))) for size, at in images]
    up = [(plane.r * size, plane.mirrored(at)) for size, at in down]
    is_kept = np.random.default_rng(3).random((61, 121)) > 0.004
    for name, terms in (("up", up), ("down", down)):
        gathers = [
            sf.Gather(sum(size * arrival(at, node, point) for size, at in terms), TIME, sf.Geometry(in_utm(shots), in_utm(node[None])))[kept]
            for node, kept in zip(nodes, is_kept, strict=True)
        ]  # fmt: skip
        write(sh, name, gathers)
    given = "tfile=t.rsf memory=60" + ("" if point else " point=n")
    sh(f"sfobsmdd < up.rsf down=down.rsf {given} freq=14 t0=0.12 > refl.rsf")
    omega = 2 * np.pi * np.fft.rfftfreq(2048, TIME.d)[1:]
    rays = nodes - plane.mirrored(nodes[30:31])
    distance = np.linalg.norm(rays, axis=1)[:, None]
    cosine = (plane.mirrored(nodes) - nodes[30])[:, 2:] / distance
    dipole = -0.5j * omega / truth.VEL * cosine * hankel2(1, omega * distance / truth.VEL)
    spectra = plane.r * dipole * sf.Ricker(14.0, 0.12).spectrum(omega + 0j)
    exact = np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))))[:, : TIME.n] / TIME.d
    assert truth.db(sh.read("refl.rsf")[30, 22:39, :250], exact[22:39, :250]) < limit

    sh(f"sfvsource < up.rsf vs=down.rsf {given} gate=0.12 receiver=31 maxlag=0.8 > virtual.rsf")
    lags = -0.8 + TIME.d * np.abs(hilbert(sh.read("virtual.rsf").squeeze())).argmax(axis=-1)
    assert np.abs(lags - distance[:, 0] / truth.VEL)[22:39].max() < 0.008


def test_what_a_file_is_survives_segy(sh):
    sh("sfobsmod depth=120 nx=81 dx=12.5 nt=250 up=up.rsf down=down.rsf > /dev/null")
    sh(
        "sfobsdecon < up.rsf down=down.rsf unify=y depth=120 freq=20 t0=0.09 | sfobswrite | sfobsread > back.rsf"
    )
    header = (sh.folder / "back.rsf").read_text()
    assert all(pair in header for pair in ('mode="udd"', 'unify="y"', "t0=0.09"))


@pytest.mark.parametrize("code", ["cp037", "latin-1"])
@pytest.mark.parametrize("words", ["", "THE USER'S OWN WORDS"])
def test_the_card_changes_one_line_and_can_be_replaced(code, words):
    text = "".join(f"C{number:2} {words}".ljust(80) for number in range(1, 41)).encode(code)
    kind = {"mode": "dgd", "t0": "0.08"}
    marked = with_kind(with_kind(text, {"unify": "y"}), kind)
    assert kind_of(marked) == kind
    assert sum(text[at : at + 80] != marked[at : at + 80] for at in range(0, 3200, 80)) == 1
    assert not kind_of(with_kind(marked, {}))
