"""Revision 2, odd files, and the header words that change what a trace means."""

import shlex
import warnings

import numpy as np
import pytest
import segyio
from hypothesis import given, settings
from hypothesis import strategies as st

from seafloor import InputError
from seafloor.files.segy.reader import open_segy
from support import SAMPLE_KINDS, WORDS, record, segy_bytes

TRACE, SAMPLE = np.ogrid[:12, :200]
TRACES = np.round(1000 * np.sin(0.11 * SAMPLE + TRACE) * np.exp(-SAMPLE / 200))
REVISION_2 = {3296: ("u4", 0x01020304), 3500: ("u1", 2), 3502: 1}
each_order = pytest.mark.parametrize("order", "<>")


def read(folder, content):
    (folder / "a").write_bytes(content)
    with open_segy(folder / "a") as file:
        return file.read(np.arange(file.count))[1], file.time()


def through_program(sh, content, options=""):
    (sh.folder / "a.segy").write_bytes(content)
    said = sh(f"sfobsread tape=a.segy tfile=h.rsf offset=x.rsf {options} > a.rsf").stderr
    return sh.read("a.rsf"), said


@pytest.mark.parametrize("stale", [{}, {"ns": 150, "binary": {3220: 150}}])
@pytest.mark.parametrize("every", [2, 3, 5, 12])
def test_rubbish_in_the_unused_words_of_some_traces_changes_nothing(tmp_path, every, stale):
    traces = np.tile(TRACES, (10, 1))
    content = segy_bytes(traces, **stale)
    records = np.frombuffer(bytearray(content[3600:]), "u1").reshape(len(traces), -1)
    is_unused = np.arange(records.shape[1]) < 240
    for byte, form in WORDS.values():
        is_unused[byte : byte + np.dtype(form).itemsize] = False
    rng = np.random.default_rng(every)
    for trace in records[::every]:
        trace[is_unused] = rng.integers(1, 256, is_unused.sum())
    assert np.array_equal(read(tmp_path, content[:3600] + records.tobytes())[0], traces)


@settings(max_examples=400)
@given(st.data())
def test_a_random_valid_file_reads_back(tmp_path_factory, data):
    def draw(*choices):
        return data.draw(st.sampled_from(choices))

    count, samples = data.draw(st.integers(1, 14)), data.draw(st.integers(1, 300))
    rng = np.random.default_rng(count * samples)
    code = draw(*(code for code in SAMPLE_KINDS if code != 1))
    traces = rng.integers(0 if SAMPLE_KINDS[code][0] == "u" else -120, 120, (count, samples)).astype(float)
    form, binary, tail, interval = {}, {}, b"", 0.004
    if draw(False, True) and count > 1:
        form["lengths"] = np.append(samples, rng.integers(1, samples + 1, count - 1))
        traces *= np.arange(samples) < form["lengths"][:, None]
    if draw(False, True):
        binary |= REVISION_2 | {3512: ("u8", draw(0, count)), 3502: "lengths" not in form}
        if draw(False, True):
            binary |= draw({3506: ("u4", 1)}, {3506: 1, 3508: 2})
            form["extension"] = {136: ("u4", form.get("lengths", samples)), 156: ("u2", 1)}
        if stanzas := draw(0, 1, 3):
            binary[3528] = ("i4", draw(stanzas, -1))
            tail = "((SEG: EndText))".ljust(3200).encode(draw("ascii", "cp037")) * stanzas
        if draw(False, True):
            interval = draw(1 / 48000, 1 / 300, 0.25)
            binary[3272] = ("f8", interval * 1e6)
            form["dt"] = round(interval * 1e6) % 65536
    weights = rng.integers(0, 9, count) * draw(0, 1)
    content = segy_bytes(traces, draw("<", ">"), code, extended=draw(0, 0, 2), binary=binary, trwf=weights, fldr=7, offset=100, **form)  # fmt: skip
    content += tail or bytes(-len(content) % draw(1, 1, 512, 8192))
    found, time = read(tmp_path_factory.getbasetemp(), content)
    assert np.array_equal(found, traces * 2.0 ** -weights[:, None])
    assert time.d == pytest.approx(interval, rel=1e-12)


@pytest.mark.parametrize(
    "name", ["exact-interval", "extra-headers", "padded-to-block", "three-byte", "trailer", "weighted"]
)
def test_the_sample_files_of_each_trait(sh, name):
    sh(f"sfobsread tape={record(f'faults/{name}.sgy')} > a.rsf")
    assert np.array_equal(sh.read("a.rsf"), TRACES)


@each_order
def test_an_extension_overrides_coordinates_and_numbers(sh, order):
    offsets = 12.345 * np.arange(12)
    ends = {96: 512345.678 - offsets, 104: 7012345.678, 112: 512345.678, 120: 7012345.678}
    extension = {byte: ("f8", values) for byte, values in ends.items()} | {
        16: ("i8", 2**40 + np.arange(12) // 6)
    }
    content = segy_bytes(TRACES, order, binary=REVISION_2 | {3506: ("u4", 1)}, extension=extension)
    found, _ = through_program(sh, content)
    assert np.array_equal(found, TRACES)
    assert sh.read("x.rsf") == pytest.approx(offsets, abs=1e-4)
    sh("sfobswrite < a.rsf tfile=h.rsf | sfobsread offset=back.rsf > /dev/null")
    assert sh.read("back.rsf") == pytest.approx(offsets, abs=0.01)
    sh("sfobsread tape=a.segy gather=fldr > g.rsf")
    assert sh.number("g.rsf", "n3") == 2


@each_order
def test_traces_of_several_lengths_are_padded_with_a_warning(sh, order):
    lengths = np.resize([200, 180, 160], 12)
    content = segy_bytes(TRACES, order, lengths=lengths)
    found, said = through_program(sh, content)
    assert np.array_equal(found, TRACES * (lengths[:, None] > SAMPLE))
    assert "160 to 200 samples" in said
    (sh.folder / "a.segy").write_bytes(content[:-100])
    sh.refuses("sfobsread tape=a.segy", "after 11 whole traces")


def test_obspy_agrees_on_traces_of_several_lengths_and_on_what_we_write(sh):
    with warnings.catch_warnings(action="ignore"):
        reader = pytest.importorskip("obspy.io.segy.segy")
    found, _ = through_program(
        sh, segy_bytes(TRACES, lengths=np.resize([200, 180, 160], 12), offset=SAMPLE[0, :12])
    )
    sh("sfobswrite < a.rsf tfile=h.rsf > b.segy")
    for name in ("a.segy", "b.segy"):
        traces = reader._read_segy(str(sh.folder / name)).traces
        assert np.array_equal([np.pad(t.data, (0, 200 - len(t.data))) for t in traces], found)


@each_order
@pytest.mark.parametrize("samples", [70_000, 140_000, 2**18])
def test_a_count_that_wraps_in_the_old_words(tmp_path, order, samples):
    traces = np.random.default_rng(0).standard_normal((3, samples), np.float32)
    assert np.array_equal(read(tmp_path, segy_bytes(traces, order))[0], traces)


@pytest.mark.parametrize(("samples", "interval"), [(200, 1 / 48000), (70_000, 0.001), (50, 0.1)])
def test_revision_2_is_written_where_revision_1_cannot_hold_the_axis(sh, samples, interval):
    traces = np.random.default_rng(0).standard_normal((3, samples), np.float32)
    sh.write("a.rsf", traces, d1=interval)
    sh("sfobswrite < a.rsf > a.segy; sfobsread tape=a.segy > b.rsf")
    assert sh.number("b.rsf", "d1") == pytest.approx(interval, rel=1e-10)
    assert np.array_equal(sh.read("b.rsf"), traces)
    head = (sh.folder / "a.segy").read_bytes()
    assert head[3500] == 2
    assert np.frombuffer(head, ">f8", 1, 3272)[0] == pytest.approx(interval * 1e6)
    with segyio.open(sh.folder / "a.segy", ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[:], traces)


@each_order
def test_a_weight_is_applied_once_and_junk_never(sh, order):
    weights = np.arange(12) % 4
    found, _ = through_program(sh, segy_bytes(TRACES * 2.0 ** weights[:, None], order, 3, trwf=weights))
    assert np.array_equal(found, TRACES)
    sh("sfobswrite < a.rsf tfile=h.rsf | sfobsread > b.rsf")
    assert np.array_equal(sh.read("b.rsf"), TRACES)
    for junk in (16448, -3, 20 * np.arange(12)):
        assert np.array_equal(through_program(sh, segy_bytes(TRACES, order, trwf=junk))[0], TRACES)


def test_headers_from_a_reader_that_ignored_the_weight_keep_it(sh):
    through_program(sh, segy_bytes(TRACES, trwf=2))
    sh.write("unweighted.rsf", TRACES, d1=0.004)
    sh("sed -i.old /weighted=/d h.rsf; sfobswrite < unweighted.rsf tfile=h.rsf | sfobsread > b.rsf")
    assert np.array_equal(sh.read("b.rsf"), TRACES / 4)


@each_order
@pytest.mark.parametrize(("held", "stated"), [(5, 6), (5, 3), (3, 5), (6, 5), (2, 8)])
def test_a_false_format_is_refused_and_can_be_overridden(sh, order, held, stated):
    (sh.folder / "a.segy").write_bytes(segy_bytes(TRACES, order, held, binary={3224: stated}))
    sh.refuses("sfobsread tape=a.segy", f"format {stated}", "format=")
    sh(f"sfobsread tape=a.segy format={held} > a.rsf")
    assert np.array_equal(sh.read("a.rsf"), TRACES)


def test_ieee_floats_under_ibms_code_are_read_as_they_are_and_the_reverse(sh):
    noise = np.random.default_rng(0).standard_normal((12, 200)) * np.exp(-SAMPLE / 20)
    assert "holds IEEE" in through_program(sh, segy_bytes(noise, binary={3224: 1}))[1]
    assert through_program(sh, segy_bytes(noise))[1] == ""
    exponents = np.floor(np.log2(np.abs(noise)) / 4).astype(int) + 1
    words = (
        (noise < 0) << 31 | (exponents + 64) << 24 | (np.abs(noise) * 16.0**-exponents * 2**24).astype(int)
    )
    assert "holds IBM" in through_program(sh, segy_bytes(words, code=1, binary={3224: 5}))[1]
    assert through_program(sh, segy_bytes(words, code=1))[1] == ""


@each_order
@pytest.mark.parametrize("traces", [TRACES, 1e-6 * np.sin(SAMPLE + TRACE)], ids=["whole", "small"])
def test_su_whose_samples_have_the_other_byte_order(sh, order, traces):
    swapped = traces.astype("f4").byteswap().view("u4")
    found, said = through_program(sh, segy_bytes(swapped, order, 10, su=True, offset=100))
    assert np.array_equal(found, traces.astype("f4"))
    assert "byte order" in said


def test_auxiliary_traces_stay_out_of_gathers_and_rotated_ones_apart(sh):
    codes = [11, 15] * 5 + [4, 9]
    found, said = through_program(
        sh, segy_bytes(TRACES, trid=codes, offset=np.arange(12) // 2 * 25), "gather=fldr"
    )
    assert np.array_equal(found, [TRACES[0:10:2], TRACES[1:10:2]])
    assert "auxiliary" in said
    sh("sfobsread tape=a.segy component=z > z.rsf")
    assert np.array_equal(sh.read("z.rsf"), TRACES[1:10:2])


@each_order
@pytest.mark.parametrize("headers", ["tfile=h.rsf", ""])
def test_polarity_and_the_transduction_constant_reach_the_output(sh, order, headers):
    found, _ = through_program(sh, segy_bytes(TRACES, order, binary={3256: 1}, tconst4=25, tconst2=-3))
    sh(f"sfobsedit < a.rsf | sfobswrite {headers} > b.segy")
    with segyio.open(sh.folder / "b.segy", ignore_geometry=True) as file:
        assert (file.bin[3257], file.header[5][205], file.header[5][209]) == (1, 25, -3)
        assert np.array_equal([found, file.trace.raw[:]], [TRACES, TRACES])


def test_a_receiver_that_wanders_by_centimetres_is_one_gather(sh):
    gx = 50_000_000 + np.repeat([0, 625], 6) + np.random.default_rng(0).integers(-8, 9, 12)
    content = segy_bytes(TRACES, gx=gx, sx=gx - np.tile(np.arange(6), 2) * 10_000, scalco=-100)
    assert np.array_equal(through_program(sh, content, "gather=receiver")[0], TRACES.reshape(2, 6, -1))


@pytest.mark.parametrize(("scalar", "start"), [(-10, 0.02), (0, 0.0205), (10, 0.0205), (-100, 0.5)])
def test_statics_and_mutes_keep_their_meaning_when_the_start_moves(sh, scalar, start):
    through_program(sh, segy_bytes(np.tile(TRACES, 6), dt=500, tscalar=scalar, sstat=-120, mute=300))
    sh(f"sfobsedit < a.rsf min1={start} | sfobswrite tfile=h.rsf > b.segy")

    def milliseconds(name):
        with segyio.open(sh.folder / name, ignore_geometry=True) as file:
            header = file.header[3]
            factor = -1 / header[215] if header[215] < 0 else header[215] or 1
            return [header[byte] * factor for byte in (99, 113, 109)]

    if scalar == -100:  # 500 ms do not fit in hundredths, nor -1.2 ms in whole ones; tenths hold both
        assert milliseconds("a.segy")[0] == -1.2
    assert milliseconds("b.segy") == pytest.approx([*milliseconds("a.segy")[:2], 1000 * start])


@pytest.mark.parametrize("name", ["obs/Z.segy", "obs/ew0210_o30.segy", "streamer/viking_small.segy"])
def test_whole_public_files_draw_no_warning(name):
    with warnings.catch_warnings(action="error"), open_segy(shlex.split(record(name))[0]) as file:
        file.warn_of_oddities()
        assert file.layout.index is None


@given(st.lists(st.tuples(st.integers(3200, 3900), st.integers(0, 255)), max_size=6), st.integers(0, 2000))
def test_a_damaged_file_gives_traces_or_a_message(tmp_path_factory, damage, lost):
    content = bytearray(
        segy_bytes(TRACES[:4, :20], binary=REVISION_2 | {3506: ("u4", 1)}, extension={156: ("u2", 1)})
    )
    for byte, value in damage:
        content[byte] = value
    try:
        traces, time = read(tmp_path_factory.getbasetemp(), content[: len(content) - lost])
        assert traces.shape[1] == time.n
    except InputError as error:
        assert "/a" in str(error)


@pytest.mark.parametrize("junk", [1e300, np.nan, -np.inf])
def test_an_absurd_coordinate_in_an_extension_leaves_the_standard_one(sh, junk):
    extension = {112: ("f8", np.where(np.arange(12) == 3, junk, 0))}
    gx = np.repeat([100, 200], 6)
    content = segy_bytes(TRACES, binary=REVISION_2 | {3506: ("u4", 1)}, extension=extension, gx=gx, sx=gx - np.arange(12) % 6 * 10)  # fmt: skip
    assert np.array_equal(through_program(sh, content, "gather=receiver")[0], TRACES.reshape(2, 6, -1))
