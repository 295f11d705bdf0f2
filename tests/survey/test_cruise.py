"""From a cruise's own files. The records of most tests are one pulse for each shot, in closed form."""

from pathlib import Path

import numpy as np
import obspy
import pytest
import segyio
from obspy import Trace, UTCDateTime
from obspy.core.inventory import Channel, Comment, Inventory, Network, Response, Station

import truth
from flows import Survey, load, run, samples
from seafloor import InputError
from seafloor.methods.records.deblending import Blending

START = UTCDateTime(2016, 6, 30, 23, 58)
FIRED = 20 + 12.3457 * np.arange(16)  # s after START, and past midnight
ARRIVAL = 0.5  # s


def pulses(t, fired=FIRED):
    return sum(truth.ricker(t - own - ARRIVAL, 10.0) for own in fired)


WANTED = truth.ricker(np.arange(200) * 0.01 - ARRIVAL, 10.0) * np.ones((16, 1))


def trace(channel, rate=100.0, ahead=lambda t: 0.0, start=START, signal=pulses, **more):
    """By a clock that is `ahead`."""
    by_clock = np.arange(round(240 * rate)) / rate
    stats = {"network": "XX", "station": "A1", "channel": channel, "sampling_rate": rate, "starttime": start}
    return Trace(signal(by_clock - ahead(by_clock)).astype(np.float32), stats | more)


def cruise(folder, traces, station="A1,-25.0,37.0,900", columns="", times=None):
    (folder / "records/deep").mkdir(parents=True)
    for number, own in enumerate(traces):
        own.write(str(folder / f"records/deep/{number}"), "SAC" if own.stats.channel == "HH3" else "MSEED")
    (folder / "records/notes.txt").write_text("It rained.")
    times = times or [START + own for own in FIRED]
    rows = [f"{101 + n},{own},{-25 + n / 2000},37.001" for n, own in enumerate(times)]
    (folder / "shots.csv").write_text("\n".join(["shot,time,lon,lat", *rows]))
    (folder / "stations.csv").write_text(f"station,lon,lat,depth{columns}\n{station}\n")
    files = {
        "records": folder / "records",
        "shots": folder / "shots.csv",
        "stations": folder / "stations.csv",
    }
    return files | {"dir": folder / "cut", "length": 2.0}


def misfit(files, name="P", wanted=WANTED):
    return truth.db(samples(files["dir"] / f"{name}.segy"), wanted)


def test_fractions_skew_rates_and_formats(tmp_path):
    def ahead(t):
        return 0.2 * (t + 3600) / 7200

    traces = [trace("HDH", 250.0, ahead), trace("HH3", 100.0, ahead), trace("BHZ", 20.0), trace("LKO", 1.0)]
    syncs = f",{START - 3600},{START + 3600},200"
    files = cruise(tmp_path, traces, f"a1,-25.0,37.0,900{syncs}", ",sync_start,sync_end,skew (ms)")
    run("obscut", **files)
    assert max(misfit(files), misfit(files, "Z")) < -45
    with segyio.open(files["dir"] / "P.segy", ignore_geometry=True) as file:
        words = file.header[15]
        assert [words[byte] for byte in (9, 13, 157, 159, 161, 163, 165)] == [116, 1, 2016, 183, 0, 1, 25]
        assert [words[73] / 3.6e6, words[85] / 3.6e6, words[41] / 100] == pytest.approx([-24.9925, 37, -900])
    assert obspy.read(str(files["dir"] / "Z.segy"), "SEGY")[0].stats.starttime == START + 20


def test_a_skew_that_has_been_applied_is_not_applied_again(tmp_path):
    station = f"A1,-25.0,37.0,900,{START - 3600},{START + 3600},0.2"
    files = cruise(tmp_path, [trace("HDH", mseed={"dataquality": "Q"})], station, ",sync_start,sync_end,skew")
    assert "no skew is applied" in run("obscut", **files)
    assert misfit(files) < -45


def test_a_leap_second_on_a_clock_that_runs_through_it(tmp_path):
    start = UTCDateTime(2016, 12, 31, 23, 58)
    fired = FIRED + 1.6  # the ninth is in the leap second
    times = [start + own if own < 120 else start + own - 1 for own in fired]
    times[8] = f"2016-12-31T23:59:{fired[8] - 60:.4f}"
    station = f"A1,-25.0,37.0,900,{start - 3600},{start + 3600},1.0"
    traces = [trace("HDH", start=start, signal=lambda t: pulses(t, fired))]
    files = cruise(tmp_path, traces, station, ",sync_start,sync_end,skew", times)
    run("obscut", **files)
    assert misfit(files) < -45


def test_repeats_and_overlaps_are_joined_and_a_gap_is_dead(tmp_path):
    whole = trace("HDH")
    parts = [(0, 57.5), (0, 57.5), (50, 106.9), (106.91, 131.8), (133, 240)]
    files = cruise(tmp_path, [whole.slice(START + first, START + last) for first, last in parts])
    assert "HDH do not cover shot 110" in run("obscut", **files)
    is_live = np.arange(16) != 9
    assert misfit(files, wanted=WANTED * is_live[:, None]) < -45
    assert load(files["dir"] / "P.segy")["trid"].tolist() == np.where(is_live, 11, 2).tolist()


def test_a_start_and_a_reduction(tmp_path):
    files = cruise(tmp_path, [trace("HDH")])
    run("obscut", start=-0.5, vred=4000.0, **files)
    distances = np.hypot(np.arange(16) / 2000 * 89_011.6, 110.98)[:, None]
    wanted = truth.ricker(np.arange(200) * 0.01 - 0.5 + distances / 4000 - ARRIVAL, 10.0)
    assert misfit(files, wanted=wanted) < -40


def test_stationxml_gives_polarity_response_and_clock(tmp_path):
    poles = 2 * np.pi * 4.5 * np.exp(1j * np.pi * np.array([0.75, -0.75]))

    def through_the_geophone(t):
        s = 2j * np.pi * np.fft.rfftfreq(len(t), 0.01)
        return np.fft.irfft(np.fft.rfft(pulses(t)) * -3e4 * s**2 / (s - poles[0]) / (s - poles[1]))

    traces = [
        trace("HDH", ahead=lambda t: 0.1, signal=lambda t: -50 * pulses(t)),
        trace("EHZ", ahead=lambda t: 0.1, signal=through_the_geophone),
    ]
    files = cruise(tmp_path, traces) | {"stations": tmp_path / "stations.xml"}
    flat = Response.from_paz([], [], 50.0, 10.0, "M/S", "COUNTS", 10.0)
    flat.response_stages[0].input_units = flat.instrument_sensitivity.input_units = "PA"
    geophone = Response.from_paz([0j, 0j], list(poles), 3e4, 45.0, "M/S", "COUNTS", 45.0)
    channels = [
        Channel(code, "", 37, -25, -900, 0, dip=dip, response=response)
        for code, dip, response in (("HDH", 90, flat), ("EHZ", -90, geophone))
    ]
    syncs = [[str(START + own + 0.1), str(START + own)] for own in (-3600, 3600)]
    comment = Comment(f"{{drift: {{syncs_instrument_reference: {syncs}}}}}", subject="Clock Correction")
    station = Station("A1", 37, -25, -900, channels, comments=[comment])
    Inventory([Network("XX", [station])]).write(str(files["stations"]), "STATIONXML")
    run("obscut", **files)
    assert max(misfit(files), misfit(files, "Z")) < -35


def test_obspy_s_own_real_record(tmp_path):
    """Against its own removal of the response."""
    data = Path(obspy.__file__).parent / "core/data"
    inventory = obspy.read_inventory(str(data / "BW_RJOB.xml"))
    stream = obspy.read()
    stream.write(str(tmp_path / "rjob.mseed"), "MSEED")
    start = stream[0].stats.starttime
    (tmp_path / "shots.txt").write_text(f"shot time lon lat\n1 {start + 4} 12.8 47.7\n")
    files = {
        "records": tmp_path / "rjob.mseed",
        "shots": tmp_path / "shots.txt",
        "stations": data / "BW_RJOB.xml",
    }
    run("obscut", dir=tmp_path, length=10.0, **files)
    ours = Trace(samples(tmp_path / "Z.segy")[0], {"delta": 0.01})
    theirs = stream.select(component="Z")[0].remove_response(inventory).slice(start + 4, start + 13.99)
    ours, theirs = (own.filter("bandpass", freqmin=2, freqmax=25).data[200:] for own in (ours, theirs))
    assert truth.db(ours, -theirs) < -35


@pytest.mark.parametrize(
    ("station", "late", "message"),
    [
        ("A1,-25,37,900,,,", 9e5, "shots.csv: its shots, from 2016-07-11.* lie outside every record"),
        ("B2,-25,37,900,,,", 0, "stations.csv: it has station B2, but the records are of station A1"),
        (f"A1,-25,37,900,{START - 9e5},{START + 9e5},150", 0, "stations.csv: line 2: a skew of 150 s"),
        ("A1,37,-25,900,,,", 0, "stations.csv: station A1 is over 1000 km from every shot"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(tmp_path, station, late, message):
    times = [START + own + late for own in FIRED]
    files = cruise(tmp_path, [trace("HDH")], station, ",sync_start,sync_end,skew", times)
    with pytest.raises(InputError, match=message):
        run("obscut", **files)
    assert not files["dir"].exists()


def test_overlaps_that_are_too_regular_are_said_so(tmp_path):
    assert "too regular" in run("obscut", **(cruise(tmp_path, [trace("HDH")]) | {"length": 20.0}))


def test_summing_and_cutting_are_adjoint():
    generator = np.random.default_rng(1)
    blending = Blending(generator.uniform(-20, 400, 9), 70, 450)
    traces, record = generator.standard_normal((9, 70)), generator.standard_normal(450)
    assert np.vdot(blending.summed(traces), record) == pytest.approx(
        np.vdot(traces, blending.cut(record)), 1e-5
    )


def test_two_boats_are_separated(tmp_path):
    """Equal in strength, dithered by up to 1 s, and with no column to tell them apart."""
    boats = [
        Survey.made(tmp_path / str(own), nodes=1, nx=81, nt=500, aside=own).true("p") for own in (0.0, 400.0)
    ]
    generator = np.random.default_rng(2)
    fired = 10 + 2.5 * np.arange(81) + np.array([np.zeros(81), generator.uniform(0, 1, 81)])
    places = [(25.0 * (n - 40) * way, y) for way, y in ((1, 0), (-1, 400)) for n in range(81)]
    traces = np.vstack([boats[0], boats[1][::-1]])
    omega = 2 * np.pi * np.fft.rfftfreq(60_000, 0.004)
    spectrum = sum(
        np.fft.rfft(own, 60_000) * np.exp(-1j * omega * t) for own, t in zip(traces, fired.flat, strict=True)
    )
    files = cruise(tmp_path, [trace("HDH", 250.0, signal=lambda t: np.fft.irfft(spectrum))])
    rows = [f"{n} {START + t} {x} {y}" for n, (t, (x, y)) in enumerate(zip(fired.flat, places, strict=True))]
    files["shots"].write_text("\n".join(["shot time x y", *rows]))
    files["stations"].write_text("station x y depth\nA1 0 0 170\n")
    run("obscut", **files)
    cut = load(files["dir"] / "P.segy")
    result = cut["samples"][np.argsort(cut["fldr"])]
    assert max(truth.db(result[rows], traces[rows]) for rows in (slice(81), slice(81, None))) < -18


def test_a_cruise_gives_what_its_segy_gives(tmp_path):
    survey = Survey.made(tmp_path, cruise=True, nodes=2, nx=81, nt=400, moved=15.0)
    survey.nodes()
    wanted = survey.true("up0")
    from_segy = survey.result()
    files = {name: tmp_path / f"{name}.csv" for name in ("shots", "stations")}
    files |= {
        "records": tmp_path / "records",
        "bathymetry": tmp_path / "bathymetry.tif",
        "cast": tmp_path / "cast.txt",
    }
    said = run("obnflow", dir=tmp_path / "out", length=1.6, correct=True, **files)
    assert "2 good" in said and "OB02" in said
    assert survey.column("station").tolist() == ["OB01", "OB02"]
    assert survey.column("dx", kind=float) == pytest.approx([-15, 15], abs=0.3)
    assert load(tmp_path / "out/up.segy")["gx"][0] / 3.6e6 == pytest.approx(
        survey.column("longitude", kind=float)[0], abs=1e-6
    )
    is_live = survey.result().any(axis=1)
    assert 158 < is_live.sum() < 162
    assert truth.db(survey.result()[is_live], wanted[is_live]) < truth.db(from_segy, wanted) + 2
