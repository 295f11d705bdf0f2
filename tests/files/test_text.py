import pytest
from hypothesis import given
from hypothesis import strategies as st

from seafloor import InputError
from seafloor.files.earth import read_layers
from seafloor.files.units import METRE

EXPECTED = [(180.5, 1750, 400, 1800), (0, 2100, 0, 2050)]


def layers(folder, content):
    (folder / "earth.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    rows = read_layers(folder / "earth.txt", METRE)
    return [tuple(row[name] for name in ("thickness", "vp", "vs", "rho")) for row in rows]


@pytest.mark.parametrize(
    "content",
    [
        "180.5 1750 400 1800\n0 2100 0 2050",
        "# earth\nh vp vs rho\n180.5\t1750\t400\t1800  # mud\n\n0\t2100\t0\t2050\r\n",
        "\ufeffLine 12, 2024 survey\nthickness (m),Vp (m/s),Vs (m/s),Density (kg/m3)\n180.5,1750,400,1800\n,,,\n0,2100,0,2050\n",
        "sep=;\n180,5;1750;400;1800;\n0;2100;0;2050;\n",
        "180,5 1750 400 1800\n0 2100 0 2050\n",
        ",180.5,,1750,400,1800\n,0,,2100,0,2050\n",
        "180.5, 1750, 400, 1800\n0, 2100, 0, 2050\n",
        '"180.5","1750","400","1800"\n"","2100","0","2050"\n',
        "name,rho,vp,vs,thickness\nmud,1800,1750,400,180.5\nsand,2050,2100,0,-\n",
        "180.5 1.75e3 400 1800 50 20\nhalfspace 2100 0 2050\n",
        "180.5\t1750\t400\t1800\r0\t2100\t0\t2050\r".encode("utf-16"),
        "% densité\n180.5 1750 400 1800\n0 2100 0 2050".encode("cp1252"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    assert layers(tmp_path, content) == EXPECTED


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("180;1,750;400;1800\n", "thousands or decimals"),
        ("180 175O 400 1800\n0 2100 0 2050\n", "line 1.*175O"),
        ("180 1750 400 1800\n0 2100 2050\n", "line 2.*3 values"),
        ("180,,400,1800\n0,2100,0,2050\n", "line 1.*vp is missing"),
        ("180 nan 400 1800\n0 2100 0 2050\n", "line 1.*nan"),
        ("#DIV/0!,1750,400,1800\n0,2100,0,2050\n", "line 1.*DIV"),
        ("# nothing\n", "no layers"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        layers(tmp_path, content)


@given(st.text('0123456789.,;-e \t\n"#|vpsrho'))
def test_any_text_gives_layers_or_a_message(tmp_path_factory, text):
    try:
        assert layers(tmp_path_factory.getbasetemp(), text)
    except InputError as error:
        assert "earth.txt" in str(error)
