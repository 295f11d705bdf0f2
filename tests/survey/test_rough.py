"""Nodes over a rough floor and folds, against finite differences with no sea surface."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import seafloor as sf
import truth
from earths import Line, require_plain_shots
from flows import Survey
from seafloor.cli.tasks.field import ORIGIN
from seafloor.core.fourier import Frequencies
from seafloor.core.frame import Frame
from seafloor.core.wavelet import Signature
from seafloor.files.rsf import Input
from seafloor.methods.structure.answers import answers
from seafloor.methods.structure.dense import BYTES_PER_WAVE, blocks_of
from seafloor.methods.structure.lattice import Lattice
from seafloor.methods.structure.patch import Patch, Record
from seafloor.methods.structure.response import Response
from seafloor.methods.structure.shelf import Shelf

TIME = sf.Axis(190, 0.01)
SHOTS = sf.Axis(81, 30.0, 300.0)
SPARSE = sf.Axis(5, 330.0, 840.0)
X = sf.Axis(240, 12.5)
ZS = 8.0
WAVELET = sf.Ricker(10, 0.14, 0.3, 0.15)
PLANTED = 620.0  # m: its reflection arrives with the first multiple


def floor_at(x):
    return 220 + 20 * np.sin(2 * np.pi * x / 1500) + 6 * np.sin(2 * np.pi * x / 700)


LINE = Line(TIME, SHOTS, SPARSE, sf.Axis(85, 12.5), X, ZS, WAVELET, floor_at)


def folds(planted=False, floor=floor_at):
    return LINE.under_water(
        sf.Stratum(1650, 1800, LINE.top(floor(X.values))),
        sf.Stratum(1800, 1950, LINE.top(430 + 45 * np.sin(2 * np.pi * X.values / 1900))),
        *([sf.Stratum(1800, 2400, LINE.top(PLANTED))] if planted else []),
        sf.Stratum(2400, 2200 * (2400 / 1950 if planted else 1), LINE.top(860 + 0.08 * (X.values - 1500))),
    )


def gained(traces, nodes=SPARSE):
    """By t, within 900 m of each node and up to 1.7 s."""
    is_near = np.abs(nodes.values[:, None] - SHOTS.values).reshape(-1, 1) <= 900
    return traces.reshape(-1, TIME.n) * is_near * TIME.values * (TIME.values <= 1.7)


@pytest.fixture(scope="module")
def sparse(tmp_path_factory):
    survey = LINE.survey(tmp_path_factory.mktemp("rough"), folds())
    survey.said = survey.nodes(point=False)
    return survey


def test_the_flow_takes_the_multiples_out_over_a_rough_floor_and_folds(sparse):
    assert "0 failed" in sparse.said
    assert "dead" not in sparse.said
    assert set(sparse.column("response")) == {"image"}
    primaries = gained(sparse.true("up0"))
    assert truth.db(gained(sparse.result("up")), primaries) > -8
    assert truth.db(gained(sparse.result()), primaries) < -15
    assert np.abs(sparse.column("depth", kind=float) - floor_at(SPARSE.values)).max() < 1
    assert set(sparse.column("polarity")) == {"-1"}
    assert sparse.column("clock", kind=float) == pytest.approx(0, abs=0.002)
    assert sparse.column("delay", kind=float) == pytest.approx(WAVELET.t0, abs=0.003)

    with Input(str(sparse.folder / "out/floor.rsf")) as file:
        x = file.axis(1).values - ORIGIN[0]
        found = file.single(1, "a floor")
    assert np.abs(found - floor_at(x))[(x > 800) & (x < 2200)].max() < 3

    require_plain_shots(sparse.folder)

    before = sparse.result()
    assert "(5 from an earlier run)" in sparse.nodes(point=False)
    assert np.array_equal(sparse.result(), before)


def test_a_reflector_under_the_first_multiple_comes_through(sparse, tmp_path):
    planted = LINE.survey(tmp_path, folds(planted=True))
    planted.nodes(point=False)
    reflection = gained(planted.true("up0") - sparse.true("up0"))
    paths = np.hypot(SPARSE.values[:, None] - SHOTS.values, 2 * PLANTED - 220).reshape(-1, 1)
    is_near = np.abs(TIME.values - 0.14 - paths / 1680) < 0.15  # later come its own multiples
    assert truth.db(gained(planted.result() - sparse.result()) * is_near, reflection * is_near) < -12


def test_a_bubble_that_rings_past_the_first_echo_is_not_taken_for_reflectors(tmp_path):
    """The water is one wavelength deep."""

    def shallow_floor(x):
        return floor_at(x) - 75

    LINE._replace(floor_at=shallow_floor).survey(tmp_path, folds(floor=shallow_floor)).nodes(point=False)
    survey = Survey(tmp_path)
    assert truth.db(gained(survey.result()), gained(survey.true("up0"))) < -14


def test_the_program_takes_a_chart_and_does_as_the_flow(sparse, sh):
    for name in ("P", "Z", "true-up0"):
        sh(
            f"sfobsread tape={sparse.folder}/{name}.segy gather=receiver tfile=t.rsf offset=x.rsf > {name}.rsf"
        )
    chart = "".join(f"{x + ORIGIN[0]}, {-floor_at(x):.2f}\n" for x in X.values)
    (sh.folder / "chart.csv").write_text(chart)
    fit = "sfobsearth < P.rsf z=Z.rsf tfile=t.rsf point=n"
    sh(f"{fit} bathymetry=chart.csv vz=vz.rsf > multiples.rsf")
    sh(
        "sfupdown < P.rsf vz=vz.rsf offset=x.rsf radial=n | sfobsedit multiples.rsf scale=1,-1 > primaries.rsf"
    )
    is_live = sh.read("P.rsf").any(axis=-1)
    assert truth.db(gained(sh.read("primaries.rsf")[is_live]), gained(sh.read("true-up0.rsf")[is_live])) < -11
    (sh.folder / "feet.txt").write_text("0 720\n1e6 720\n")
    sh.refuses(f"{fit} bathymetry=feet.txt", "misses the nodes' depths")


def test_dense_nodes_need_no_earth(tmp_path):
    """Given their true geophones and source, and an R that reflects nothing."""
    nodes = SHOTS
    p, vz, primaries = LINE._replace(nodes=nodes).fields(folds())
    places = np.column_stack([nodes.values, np.zeros(nodes.n)])
    source = sf.Source.at(ZS, point=False, delay=0.14, period=0.09)
    records = [
        Record(
            sf.Gather(p[node], TIME, sf.Geometry.of_node(np.outer(x - SHOTS.values, (1, 0)))),
            vz[node],
            places[node],
            sf.Sea.level(floor_at(x)),
            source,
        )
        for node, x in enumerate(nodes.values)
    ]
    lattice = Lattice.over([own.site for own in records])
    frequencies = Frequencies(TIME)
    signature = Signature(frequencies.inverse(WAVELET.spectrum(frequencies.omega)) / records[0].unit, TIME)

    def true_patch(record, _):
        patch = Patch.of(record, lattice).with_signature(signature)
        return replace(patch, vz=patch.at_points(1000 * 1500 * record.z, record, lattice))

    loaders = [partial(records.__getitem__, node) for node in range(nodes.n)]
    shelf = Shelf(loaders, [*map(lattice.part, places)], lambda job, tasks, _: map(job, tasks), tmp_path)
    silent = Response.silent(1500.0, floor_at(lattice.places(lattice.size)[..., 0]), np.zeros(1))
    found = list(answers(shelf, shelf.changed(true_patch, records), places, silent, lattice, 1e9))
    assert {own.route for own in found} == {"nodes"}
    middle = sf.Axis(3, 210.0, 1290.0)
    chosen = [33, 40, 47]
    line = sf.Grid(TIME, (SHOTS,))
    result = np.array([sf.updown(p[node], vz[node], line).up - found[node].multiples[0] for node in chosen])
    assert truth.db(gained(result, middle), gained(primaries[chosen], middle)) < -18


def test_nodes_help_one_another_in_runs_that_fit_in_memory():
    lattice = Lattice(Frame(), 25.0, 30.0, 100, (1, 1000), (1, 80))
    x = np.concatenate([25.0 * np.arange(100), 4000 + 500.0 * np.arange(20)])[::-1]
    blocks = blocks_of(np.column_stack([x, 0 * x]), lattice, 30 * BYTES_PER_WAVE * lattice.waves)
    assert {len(block.members) for block in blocks} == {30}
    assert sorted(block.members[place] for block in blocks for place in block.own) == list(range(20, 120))


def test_a_carpet_on_a_steep_floor(tmp_path):
    """The truth is made of image sources."""
    shots = {"nx": 19, "ny": 19, "dx": 75.0, "dy": 75.0, "nt": 150, "dt": 0.01, "freq": 6.5}
    survey = Survey.made(tmp_path, nodes=1, slope=10.0, depth=350.0, **shots)
    survey.nodes(memory=10.0)
    assert "give memory=" in survey.column("notes")[0]
    as_layers = truth.db(survey.result(), survey.true("up0"))
    survey.nodes()
    assert list(survey.column("response")) == ["image"]
    assert truth.db(survey.result(), survey.true("up0")) < min(-16, as_layers)
