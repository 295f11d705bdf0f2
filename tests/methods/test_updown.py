"""The main chain: separation, deconvolution and multiples."""

from functools import cache

import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor import Axis, Grid
from seafloor.methods.gridding.gridder import gridder_for
from seafloor.methods.wavefield.limiting import without_geophone_noise

WAVELET, DEPTH = sf.Ricker(25, 0.1), 120.0
TIME = Axis(500, 0.004)
GRIDS = {
    "taup": Grid(TIME, (Axis(61, 2e-5, -6e-4),), "taup"),
    "line": Grid(TIME, (Axis(641, 6.25, -2000.0),)),
    "patch": Grid(Axis(170, 0.004), (Axis(101, 10.0, -500.0), Axis(111, 9.0, -495.0))),
    "radial": Grid(TIME, (Axis(321, 6.25),), cylindrical=True),
}
UNIFIED = {"wavelet": WAVELET, "depth": DEPTH, "unify": True}


@cache
def exact(name):
    fields = ["p", "vz", "vx", "up", "down", "source", "up0", "vx0", "refl"]
    return sf.layered_record(GRIDS[name], depth=DEPTH, wavelet=WAVELET, fields=fields)


def misfit(name, result, field):
    return truth.db(truth.inner(result, GRIDS[name]), truth.inner(exact(name)[field], GRIDS[name]))


@pytest.mark.parametrize(
    "grid",
    [*truth.GRIDS.values(),
     Grid(truth.LINE.time, (Axis(321, -7.5, 1100.0),)),
     Grid(truth.LINE.time, (Axis(160, 7.5, 3.75),), cylindrical=True),
     Grid(truth.LINE.time, (Axis(321, 7.5, -1200.0),), cylindrical=True)],
)  # fmt: skip
def test_updown_keeps_only_the_wave_from_below(grid):
    below, above = truth.direct_wave(grid, dz=150.0), truth.direct_wave(grid, dz=-100.0)
    up, down = sf.updown(below.p + above.p, below.vz + above.vz, grid)
    assert truth.db(truth.inner(up, grid), truth.inner(below.p, grid)) < -60
    assert truth.db(truth.inner(down, grid), truth.inner(above.p, grid)) < -60


@pytest.mark.parametrize(("name", "limit"), [("taup", -60), ("line", -60), ("patch", -50), ("radial", -40)])
def test_updown_on_elastic_data(name, limit):
    up, _ = sf.updown(exact(name)["p"], exact(name)["vz"], GRIDS[name])
    assert misfit(name, up, "up") < limit


@pytest.mark.parametrize(("name", "limit"), [("taup", -50), ("line", -45), ("patch", -45), ("radial", -45)])
def test_up_over_down_is_the_earth_alone(name, limit):
    assert (
        misfit(name, sf.udd(exact(name)["up"], exact(name)["down"], GRIDS[name], **UNIFIED), "refl") < limit
    )


def test_up_over_down_of_image_sources_is_the_floors_coefficient():
    fields = truth.image_sources(truth.TAUP, 100.0, 6.0, 0.4)
    found = sf.udd(fields["up"], fields["down"], truth.TAUP, wavelet=sf.Ricker(25, 0.1))
    expected = np.broadcast_to(0.4 * truth.ricker(truth.TAUP.time.values - 0.1), found.shape)
    assert truth.db(found, expected) < -50


def test_with_no_wavelet_a_reflection_is_zero_phase_and_reads_as_its_coefficient():
    fields = truth.image_sources(truth.TAUP, 150.0, 6.0, 0.4)
    trace = sf.udd(fields["up"], fields["down"], truth.TAUP, depth=150, unify=True)[20]
    assert np.argmax(trace) == 50
    assert trace[50] == pytest.approx(0.4, rel=0.01)
    assert truth.db(trace[30:71], trace[70:29:-1]) < -40


@pytest.mark.parametrize(("name", "limit"), [("taup", -55), ("line", -50), ("patch", -50), ("radial", -35)])
def test_subtracting_the_multiples_leaves_the_record_with_no_surface(name, limit):
    fields, grid = exact(name), GRIDS[name]
    pair = fields["up"], fields["down"]
    assert misfit(name, fields["up"] - sf.surface_multiples(*pair, grid, depth=DEPTH), "up0") < limit
    for field, clean in (("vx", "vx0"), ("down", "source")):
        multiples = sf.surface_multiples(*pair, grid, depth=DEPTH, field=fields[field])
        assert misfit(name, fields[field] - multiples, clean) < -55


@pytest.mark.parametrize("near_field", [False, True])
def test_the_three_deconvolutions_agree(near_field):
    fields, grid = exact("taup"), GRIDS["taup"]
    source = sf.Source.at(6.0, WAVELET) if near_field else fields["source"]
    assert misfit("taup", sf.dgd(fields["down"], source, grid, **UNIFIED), "refl") < -60
    assert misfit("taup", sf.ugd(fields["up"], fields["down"], source, grid, **UNIFIED), "refl") < -55
    plain = sf.dgd(fields["down"], source, grid, wavelet=WAVELET, depth=DEPTH)
    assert misfit("taup", -plain, "refl") < -60


def test_downgoing_deconvolution_on_a_line_is_limited_only_by_its_aperture():
    fields = exact("line")
    assert misfit("line", sf.dgd(fields["down"], fields["source"], GRIDS["line"], **UNIFIED), "refl") < -22


@pytest.mark.parametrize("name", GRIDS)
def test_the_default_stabilisation_follows_noise(name):
    rng, grid = np.random.default_rng(5), GRIDS[name]
    noisy = (
        exact(name)[c] + 0.02 * exact(name)[c].std() * rng.standard_normal(grid.shape) for c in ("p", "vz")
    )
    up, down = sf.updown(*noisy, grid)
    found = misfit(name, sf.udd(up, down, grid, **UNIFIED), "refl")
    assert misfit(name, up, "up") < -20
    assert found < -18
    assert found < misfit(name, sf.udd(up, down, grid, division=sf.Division(eps=1e-4), **UNIFIED), "refl")


def test_dead_gathers_and_critical_slownesses_give_finite_results():
    grid = Grid(TIME, (Axis(21, 1 / 15000, -1 / 1500),), "taup")
    fields = sf.layered_record(grid, fields=["p", "vz"])
    for scale in (1, 0):
        up, down = sf.updown(scale * fields["p"], scale * fields["vz"], grid)
        assert np.isfinite(sf.udd(up, down, grid)).all()
        assert np.isfinite(sf.surface_multiples(up, down, grid, depth=120)).all()


def test_the_programs_chain_through_pipes_in_kilometres_and_milliseconds(sh):
    fields, grid = exact("line"), GRIDS["line"]
    axes = {"d1": 4, "unit1": "ms", "d2": 0.00625, "o2": -2, "unit2": "Kilometers"}
    sh.write("p.rsf", [fields["p"], 2 * fields["p"]], **axes)
    sh.gather("vz.rsf", [fields["vz"], 2 * fields["vz"]], grid)
    sh("sfupdown < p.rsf vz=vz.rsf down=d.rsf vel=1.5 > u.rsf")
    sh("sfobsmult < u.rsf down=d.rsf depth=0.12 | sfobsedit u.rsf scale=-1,1 > prim.rsf")
    sh("cat u.rsf | sfobsdecon down=d.rsf unify=y depth=0.12 freq=25 t0=0.1 threads=1 > r.rsf")
    assert misfit("line", sh.read("prim.rsf")[1] / 2, "up0") < -50
    assert misfit("line", sh.read("r.rsf")[1], "refl") < -45
    sh.refuses("sfupdown < p.rsf vz=vz.rsf vel=1500", "km/s")
    sh.refuses("sfobsmult < u.rsf down=d.rsf depth=120", "depth", "unit")


def test_the_program_takes_a_signature_for_the_source_field(sh):
    for name in ("up", "down", "source"):
        sh.gather(f"{name}.rsf", exact("taup")[name], GRIDS["taup"])
    sh.write("w.rsf", truth.ricker(TIME.values[:80] - 0.1), d1=0.004)
    sh("sfobsdecon < down.rsf mode=dgd signature=w.rsf zs=6 depth=120 wavelet=w.rsf unify=y > a.rsf")
    sh("sfobsdecon < up.rsf mode=ugd down=down.rsf source=source.rsf freq=25 t0=.1 unify=y > b.rsf")
    assert misfit("taup", sh.read("a.rsf"), "refl") < -60
    assert misfit("taup", sh.read("b.rsf"), "refl") < -55
    sh.refuses("sfobsdecon < down.rsf mode=dgd", "source=")


def test_a_bubble_that_is_not_minimum_phase_does_not_ring():
    """Its zero at 9.4 Hz lies at the division's own damping. Noise then costs no more than with no bubble."""
    grid = Grid(Axis(750, 0.004), (Axis(241, 10.0, -1200.0),))
    generator = np.random.default_rng(0)
    shaped = {"wavelet": sf.Ricker(18, 0.1), "depth": 300.0, "unify": True}

    def response(bubble, noise):
        source = sf.Ricker(24, 0.15, bubble, 0.16)
        record = sf.layered_record(grid, depth=300.0, wavelet=source, fields=["up", "down"])
        level = noise * record["down"].std()
        up, down = (record[name] + level * generator.standard_normal(grid.shape) for name in ("up", "down"))
        return truth.inner(sf.udd(up, down, grid, **shaped), grid)

    expected = response(0.0, 0.0)
    assert truth.db(response(0.32, 0.01), expected) < truth.db(response(0.0, 0.01), expected) + 4


def test_such_a_bubble_does_no_harm_in_taup():
    grid = Grid(Axis(600, 0.004), (Axis(61, 1.6e-5, -4.8e-4),), "taup")
    record = sf.layered_record(grid, depth=DEPTH, wavelet=sf.Ricker(30, 0.1, 0.3), fields=["up", "down"])
    noise = 0.002 * record["down"].std() * np.random.default_rng(0).standard_normal((2, *grid.shape))
    found = sf.udd(record["up"] + noise[0], record["down"] + noise[1], grid, **UNIFIED)
    expected = sf.layered_record(grid, depth=DEPTH, wavelet=WAVELET, fields=["refl"])["refl"]
    assert truth.db(found[:, :450], expected[:, :450]) < -28


@pytest.mark.filterwarnings("error")
def test_a_head_wave_is_not_taken_for_a_reversed_geophone():
    offsets = Grid(Axis(220, 0.008), (Axis(101, 25.0, -1000.0),))
    layers = [sf.Layer(0.0, 2200.0, 0.0, 2000.0)]
    record = sf.layered_record(offsets, layers, depth=150.0, wavelet=sf.Ricker(10), fields=["p", "vz"])
    positions = Grid(offsets.time, (Axis(101, 25.0, -2000.0),))  # the node is at -1000 m
    sf.updown(record["p"], record["vz"], positions)
    with pytest.raises(sf.InputError, match="from below"):
        sf.updown(record["p"], -record["vz"], positions)


def test_a_notch_in_the_pressure_is_no_noise_on_the_geophone():
    """Once the direct wave has passed, D is U's echo. In 75 m of water p then has a notch every 10 Hz."""
    time = sf.Axis(1000, 0.004)
    generator = np.random.default_rng(0)
    pulse = truth.ricker(0.004 * np.arange(-25, 26), 20)
    up = np.array([np.convolve(own, pulse, "same") for own in generator.standard_normal((40, time.n))])
    down = -0.9 * np.roll(up, 25, axis=1)
    p, vz = down + up, (down - up) / (1000 * 1500)
    assert truth.db(without_geophone_noise(vz, p, time, sf.Water(), 20.0), vz) < -40
    shear = 5 * np.roll(vz[::-1], 500, axis=1)
    assert truth.db(without_geophone_noise(vz + shear, p, time, sf.Water(), 20.0), vz + shear) > -6


@pytest.mark.parametrize("side", [-1, 1])
def test_the_shorter_side_of_a_line_goes_on_as_itself(side):
    """Under dip it is unlike the longer side, which would otherwise follow it with a step."""
    time = sf.Axis(400, 0.004)

    def dipping(x):
        return truth.ricker(time.values - 0.8 - 2e-4 * x[:, None], 20)

    def at(x):
        return sf.Geometry.of_node(np.outer(x, (1, 0)))

    x = side * np.arange(-1500, 601, 25.0)
    gather = sf.Gather(dipping(x), time, at(x))
    gridder = gridder_for(gather, sf.Water(), point=False)
    beyond = side * np.array([612.5, 625.0])  # up to the next shot
    assert truth.db(gridder.back(gridder.onto_grid(gather), at(beyond)), dipping(beyond)) < -25
