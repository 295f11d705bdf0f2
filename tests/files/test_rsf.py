import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seafloor.files.header import Dimension, Header
from seafloor.files.rsf import Input

VALUES = np.arange(12).reshape(3, 4)
TYPES = {"float": "f4", "double": "f8", "short": "i2", "int": "i4", "long": "i8", "char": "i1", "uchar": "u1"}


@pytest.mark.parametrize("form", ["native", "xdr", "ascii"])
@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("inline", [False, True])
def test_every_real_form_is_read(tmp_path, form, kind, inline):
    raw = VALUES.astype((">" if form == "xdr" else "=") + TYPES[kind]).tobytes()
    raw = b"0 1 2\r\n3 4 5 6 7\n\n8 9 10 1.1e1" if form == "ascii" else raw
    text = f'n1=9 old history\nn1=4 n2=3 data_format="{form}_{kind}" in="{"stdin" if inline else "a b@"}"\n'
    (tmp_path / "a b@").write_bytes(raw)
    (tmp_path / "a.rsf").write_bytes(text.encode() + (b"\x0c\x0c\x04" + raw) * inline)
    with Input(tmp_path / "a.rsf") as file:
        assert np.array_equal(file.read(), VALUES)


@given(st.text(st.characters(exclude_categories=["Cs"])))
def test_users_text_cannot_become_keys(text):
    keys = Header.parse(Header.of(Dimension(4)).put(title=text).text("made")).keys
    assert keys.keys() == {"n1", "d1", "o1", "title"}
    assert len(keys["title"]) == len(text)


@given(st.floats(-1e9, 1e9), st.floats(1e-9, 1e9))
def test_axes_keep_twelve_digits(origin, step):
    axis = Header.parse(Header.of(Dimension(4, step, origin)).text("made")).dimension(1)
    assert (axis.d, axis.o) == pytest.approx((step, origin), rel=1e-11)


def test_keys_and_history_pass_through_and_a_pipe_is_inline(sh):
    sh.write("a.rsf", VALUES, survey="North Sea")
    sh("echo 'sfspike  some history' >> a.rsf; sfobsedit < a.rsf | cat > b.rsf; sfobsedit < b.rsf > c.rsf")
    sh("sfobsedit < a.rsf --out=stdout > d.rsf; sfobsedit < a.rsf > /dev/null")
    assert [sh.header(f"{n}.rsf")["in"] == "stdin" for n in "bcd"] == [True, False, True]
    assert sh.header("c.rsf")["survey"] == "North Sea"
    assert "sfspike  some history" in (sh.folder / "c.rsf").read_text()
    assert all(np.array_equal(sh.read(f"{n}.rsf"), VALUES) for n in "bcd")


def test_the_data_path_is_found_in_madagascars_order(sh):
    sh.write("a.rsf", VALUES)
    sh("mkdir home; echo datapath=home_ > home/.datapath")
    for setting, prefix in [("true", "home_"), ("export DATAPATH=env_", "env_"),
                            ("export DATAPATH=env_; echo datapath=here_ > .datapath", "here_")]:  # fmt: skip
        sh(f"export HOME=$PWD/home; {setting}; sfobsedit < a.rsf > b.rsf")
        assert sh.header("b.rsf")["in"] == str(sh.folder / f"{prefix}b.rsf@")
    sh("sfobsedit < a.rsf datapath=given_ > b.rsf")
    assert (sh.folder / "given_b.rsf@").exists()


def test_folders_that_share_a_data_path_or_move_keep_their_samples(sh):
    sh.write("a.rsf", VALUES)
    sh(
        "mkdir x y z d; sfobsedit < a.rsf datapath=d/ > x/b.rsf; sfobsedit < a.rsf scale=2 datapath=d/ > y/b.rsf"
    )
    sh("sfobsedit < a.rsf > z/b.rsf; mv z moved; sfobsedit < moved/b.rsf > c.rsf")
    assert np.array_equal(sh.read("x/b.rsf"), VALUES)
    assert np.array_equal(sh.read("c.rsf"), VALUES)
