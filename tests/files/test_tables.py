"""Headings and their units, parameter files and RSF headers, as people type them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seafloor import InputError
from seafloor.files.earth import read_interfaces, read_layers, read_speed_table
from seafloor.files.header import Dimension, Header
from seafloor.files.pairs import par_pairs, toml_pairs
from seafloor.files.units import METRE

LAYERS = [[180, 1750, 400, 1800], [0, 2100, 900, 2050]]
KNOWN = {"nx", "dt", "title", "scale", "tsig", "adapt", "p"}
pytestmark = pytest.mark.filterwarnings("error::seafloor.InputWarning")


def layers(folder, text):
    (folder / "t.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    rows = read_layers(folder / "t.txt", METRE)
    return np.array([[row[name] for name in ("thickness", "vp", "vs", "rho")] for row in rows])


def interfaces(folder, text):
    (folder / "t.txt").write_text(text)
    return [
        (speed, density, top.tolist()) for speed, density, top in read_interfaces(folder / "t.txt", METRE)
    ]


@pytest.mark.parametrize(
    "text",
    [
        "thickness(km) vp(m/s) vs(m/s) rho\n0.18 1750 400 1800\n0 2100 900 2050",
        "h [km]; Vp [km/s]; Vs [km/s]; Density [g/cm³]\n0,18;1,75;0,4;1,8\n0;2,1;0,9;2,05",
        "thickness_ft,vp_ft/s,vs_m_s,rho_gcc\n590.5511811,5741.469816,400,1.8\n0,6889.763780,900,2.05",
        "thickness vp vs rho\n(km) (km/s) (m/s) (g/cc)\n0.18 1.75 400 1.8\n0 2.1 900 2.05",
        "thickness km  vp km/s  vs km/s  rho g/cm3\n0.18 1.75 0.4 1.8\n0 2.1 0.9 2.05",
        "# thickness vp rho vs\n180 1750 1800 400\n0 2100 2050 900",
        "% Columns: rho, vp, vs, thickness (km)\n1800 1750 400 0.18\n2050 2100 900 0",
        "# thickness vp rho vs  as picked in the well by the old survey\n180 1750 1800 400\n0 2100 2050 900",
        "# The density is Gardner's, and vs and vp are from the well log\n180 1750 400 1800\n0 2100 900 2050",
        "Model 3 2024\n180 1750 400 1800\n0 2100 900 2050",
        "Survey 12 3 2024\nthickness vp vs rho\n180 1750 400 1800\n0 2100 900 2050",
        "depth thickness vp vs rho\n0 180 1750 400 1800\n180 0 2100 900 2050",
    ],
)
def test_a_heading_gives_the_order_and_the_units(tmp_path, text):
    assert layers(tmp_path, text) == pytest.approx(np.array(LAYERS))


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("depth vp vs rho", "line 1.*depths"),
        ("# z(m) vp vs rho", "line 1.*depths"),
        ("thickness(ms) vp vs rho", "ms.*not a unit of length"),
        ("h vp(us/ft) vs rho", "not a unit of speed"),
        ("vp thickness other rho", "no column for vs"),
    ],
)
def test_a_heading_that_means_something_else_is_refused(tmp_path, heading, words):
    with pytest.raises(InputError, match=words):
        layers(tmp_path, f"{heading}\n180 1750 400 1800\n0 2100 900 2050")


def test_a_unit_in_a_remark_is_refused(tmp_path):
    with pytest.raises(InputError, match="mentions feet"):
        layers(tmp_path, "# all in feet\n180 1750 400 1800\n0 2100 900 2050")


@pytest.mark.parametrize(
    "text",
    [
        "1500 1000\n2000 1900 300",
        "density speed top\n1000 1500\n1900 2000 300",
        "1500,0 1000,0\n2000,0 1900,0 300,0",
        "Model 3 2024\n1500 1000\n2000 1900 300",
        "# speed(km/s) density(g/cc) top(km)\n1.5 1\n2 1.9 0.3",
        "speed,density,top,Q\n1500,1000,,0\n2000,1900,300,50",
        "speed density x z\n1500 1000\n2000 1900 0 300",
        "depth,vp,rho\n0,1500,1000\n300,2000,1900",
        "name;speed;density;top\nwater;1500;1000;\nsand;2000;1900;300",
    ],
)
def test_the_table_of_interfaces_is_read_the_same_way(tmp_path, text):
    assert interfaces(tmp_path, text) == [(1500, 1000, []), (2000, 1900, [[0, 300]])]


def test_thicknesses_are_not_taken_for_tops(tmp_path):
    with pytest.raises(InputError, match="top"):
        interfaces(tmp_path, "speed density thickness\n1500 1000\n2000 1900 300")


@settings(max_examples=300)
@given(st.data())
def test_a_random_valid_table_reads_back(tmp_path_factory, data):
    def draw(*choices):
        return data.draw(st.sampled_from(choices))

    rng = np.random.default_rng(data.draw(st.integers(0, 99)))
    true = rng.uniform([1, 1600, 100, 1200], [900, 5000, 900, 2900], (draw(1, 2, 5), 4))
    speeds = [("", 1), ("m/s", 1), ("km/s", 1000), ("ft/s", 0.3048)]
    columns = [
        (draw("thickness", "H", "Thick"), *draw(("", 1), ("km", 1000), ("feet", 0.3048))),
        (draw("vp", "Vp", "P-velocity"), *draw(*speeds)),
        (draw("vs", "VS", "beta"), *draw(*speeds)),
        (draw("rho", "Density"), *draw(("", 1), ("kg/m3", 1), ("g/cm^3", 1000))),
    ]
    order = data.draw(st.permutations(range(4)))
    separator, point = draw(
        (" ", "."), ("\t", "."), (",", "."), (", ", "."), (";", ","), ("\t", ","), ("  ", ",")
    )
    bracket = draw("{}({})", "{} ({})", "{} [{}]", "{}_{}")
    heading = [bracket.format(*columns[k][:2]) if columns[k][1] else columns[k][0] for k in order]
    lines = [draw("", "North Sea", "Model 3 2024", "# a remark"), draw("", "# ") + separator.join(heading)]
    lines += [
        separator.join(f"{row[k] / columns[k][2]:.9f}".replace(".", point) for k in order) for row in true
    ]
    text = draw("\n", "\r\n", "\n\n").join(lines).encode(draw("utf-8", "utf-8-sig", "utf-16"))
    assert layers(tmp_path_factory.getbasetemp(), text) == pytest.approx(true)


values = st.text("abc 019.,-/#='", min_size=1).map(str.strip).filter(bool)


@given(st.dictionaries(st.sampled_from(sorted(KNOWN)), values), st.data())
def test_random_parameter_files_read_back(pairs, data):
    def draw(*choices):
        return data.draw(st.sampled_from(choices))

    lines = [
        f'{draw(key, key.upper())}{draw("=", " = ")}"{value}"{draw("", "  # a note")}'
        for key, value in pairs.items()
    ]
    text = draw("\n", "\r\n", "\n\n").join(lines)
    assert dict(par_pairs(text, KNOWN, "a.par")) == pairs
    assert toml_pairs(text, KNOWN) == pairs


numbers = st.floats(-1e9, 1e9).map(lambda value: float(f"{value:.10g}"))
labels = st.text(st.characters(exclude_categories=["C", "Zl", "Zp"], exclude_characters='"'), max_size=12)


@given(
    st.lists(
        st.builds(Dimension, st.integers(2, 10**6), numbers, numbers, labels, labels), min_size=1, max_size=9
    )
)
def test_a_random_rsf_header_reads_back(dimensions):
    older = Header.parse("sfspike\tdir:\tme@host\n\tn1=5 n2=7 label3=old unit1=ms\n")
    assert Header.parse(older.reshaped(*dimensions).text("a program")).dimensions() == dimensions


@pytest.mark.parametrize(
    "line", ["nx: 9", "nx 9", "NX:9", "nx,9", "dt=0.004 nx 9", "nx=1 500", "title: A line"]
)
def test_a_parameter_that_is_not_key_equals_value_is_named(line):
    with pytest.raises(InputError, match="line 2"):
        list(par_pairs(f"# a note\n{line}\n", KNOWN, "a.par"))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tsig = 0,2", "point for decimals"),
        ("tsig = .2", "digit on each side"),
        ("tsig = 0.2 s", "without its unit"),
        ("adapt = False", "lower case"),
        ("adapt = y", "true or false"),
        ("p = P.segy", "straight quotes"),
        ("p = “P.segy”", "straight quotes"),
        ('p = "C:\\data\\P.segy"', "single quotes"),
        ("tsig: 0.2", "key = value"),
        ("nx = 2", "twice"),
    ],
)
def test_a_slip_in_toml_gets_its_own_cause(line, cause):
    with pytest.raises(InputError, match=f"line 2.*{cause}"):
        toml_pairs(f"nx = 1\n{line}\n", KNOWN)


@pytest.mark.parametrize("slip", ["n2 = 5", "N2=5", "n2: 5", "o1= 0.5", "unit2 = km"])
def test_an_axis_key_that_would_be_missed_is_named(slip):
    with pytest.raises(InputError, match="not read"):
        Header.parse(f"n1=3 {slip} in=a.txt")


def test_programs_take_what_madagascar_takes(sh):
    (sh.folder / "elsewhere").mkdir()
    (sh.folder / "elsewhere/a.rsf").write_text("n1=3 data_format=native_byte esize=1 in=samples")
    (sh.folder / "elsewhere/samples").write_bytes(bytes(3))
    (sh.folder / "samples").write_bytes(bytes([1, 2, 200]))
    (sh.folder / "a.par").write_text("SCALE=2x1.5,1\n")
    sh("sfobsedit < elsewhere/a.rsf elsewhere/a.rsf elsewhere/a.rsf par=a.par > b.rsf")
    assert sh.read("b.rsf").tolist() == [4, 8, 800]


def test_a_name_for_the_samples_that_no_file_can_have(sh):
    (sh.folder / "a.rsf").write_text(f"n1=3 in={'x' * 300}")
    sh.refuses("sfobsedit < a.rsf", "a.rsf", "cannot open its samples")


@pytest.mark.parametrize("slip", ["n/a", "", "about 1500"])
def test_a_slip_in_the_first_row_of_two_columns_is_refused(tmp_path, slip):
    path = tmp_path / "speeds.csv"
    path.write_text(f"depth,speed\n0,{slip}\n170,1620\n")
    with pytest.raises(ValueError, match="line 2"):
        read_speed_table(path, METRE)
