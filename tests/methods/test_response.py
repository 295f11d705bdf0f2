"""The operators that make up R, against closed forms and their adjoints; and charts of the floor."""

import numpy as np
import pytest

import truth
from seafloor import Axis, InputError, Ricker, Source
from seafloor.core.fourier import Frequencies
from seafloor.files.chart import read_chart
from seafloor.files.units import FOOT, METRE
from seafloor.methods.structure.born import Born
from seafloor.methods.structure.floor import RoughFloor
from seafloor.methods.structure.window import ANGLES, Window

TIME = Axis(100, 0.012)
LAGS = np.array([-0.012, 0.0, 0.012])
SHAPES = [(1, 48), (12, 16)]


def waves(window, generator):
    return window.waves(generator.standard_normal((*window.shape, TIME.n)))


def dot(first, second):
    return np.vdot(first, second).real


@pytest.mark.parametrize("shape", SHAPES)
def test_every_operator_has_its_adjoint(shape):
    generator = np.random.default_rng(1)
    window = Window(shape, 25.0, TIME, 30.0, 1500.0)
    depths = 200 + 10 * generator.standard_normal(shape)
    down, back = waves(window, generator), waves(window, generator)
    floor = RoughFloor(window, depths, LAGS)
    tables = generator.standard_normal((2, len(LAGS), ANGLES))
    metres = generator.standard_normal(shape)
    born = Born(window, 180 + 15.0 * np.arange(7), generator.uniform(4e-4, 6e-4, (6, *shape)), depths)
    image = generator.standard_normal((6, 2, *shape))
    traces = generator.standard_normal((*shape, TIME.n))
    down[0] = 0
    pairs = (
        (dot(floor.reflected(down, tables), back), dot(tables, floor.tables_adjoint(down, back))),
        (
            dot(floor.deepened(down, tables, metres), back),
            dot(metres, floor.depths_adjoint(down, tables, back)),
        ),
        (dot(born.scattered(down, image), back), dot(image, born.adjoint(down, back))),
        (dot(window.traces(down), traces), dot(down, window.traces_adjoint(traces))),
    )
    for forward, adjoint in pairs:
        assert forward == pytest.approx(adjoint, rel=1e-3)


def test_a_sloping_floor_reflects_as_an_image_source_does():
    window = Window((1, 256), 25.0, TIME, 30.0, 1500.0)
    x = 25.0 * (np.arange(256) - 128)
    slope = np.radians(4)
    frequencies = Frequencies(TIME, 4.0)

    def from_a_line_source(east, depth):
        """At the surface."""
        source = Source.at(0.0, point=False, ghost=False)
        arrivals = source.arrivals(frequencies.omega, np.outer(x - east, (1, 0)), depth, 1500.0)
        return frequencies.inverse(arrivals * Ricker(9, 0.15).spectrum(frequencies.omega))[None]

    tables = np.zeros((2, len(LAGS), ANGLES))
    tables[0, 1] = 0.3
    floor = RoughFloor(window, np.clip(300 + x * np.tan(slope), 200, 400)[None], LAGS)
    found = window.traces(floor.reflected(window.waves(from_a_line_source(0, 100)), tables))
    apart = 2 * 400 * np.cos(slope)  # the source, 100 m above the surface, from its image
    true = 0.3 * from_a_line_source(-apart * np.sin(slope), apart * np.cos(slope) - 100)
    is_near = np.abs(x) < 400
    assert truth.db(found[0, is_near], true[0, is_near]) < -22


@pytest.mark.parametrize(
    "text",
    ["0 100\n1000 200\n", "x,depth\n0,100\n1000,200\n", "0 5 -100\n1000 5 -200\n", "z x\n100 0\n200 1000\n"],
)
def test_a_chart_is_read_however_it_was_typed(tmp_path, text):
    (tmp_path / "chart.txt").write_text(text)
    assert read_chart(tmp_path / "chart.txt", METRE).depths_at(250.0) == pytest.approx(125)
    assert read_chart(tmp_path / "chart.txt", FOOT).depths_at(250 * 0.3048) == pytest.approx(125 * 0.3048)


@pytest.mark.parametrize(
    ("text", "cause"), [("0;100,5\n1.000;200\n", "line 2.*thousands"), ("0 100\n1000 inf\n", "finite")]
)
def test_a_chart_that_would_be_misread_is_refused(tmp_path, text, cause):
    (tmp_path / "chart.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_chart(tmp_path / "chart.txt", METRE)


def test_a_ragged_chart_is_refused_by_its_line(tmp_path):
    (tmp_path / "chart.txt").write_text("0 0 100\n1000 200\n")
    with pytest.raises(InputError, match="line 2"):
        read_chart(tmp_path / "chart.txt", METRE)
