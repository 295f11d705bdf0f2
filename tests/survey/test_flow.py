import csv
import io
import json
import os
import re
import shutil
import subprocess
import time

import numpy as np
import pytest
import segyio
from PIL import Image

import truth
from seafloor.books.sources import PACKAGE
from seafloor.survey import state
from surveys import edit_traces, make_survey

FLOW = "sfobnflow p=P.segy z=Z.segy"
OUTPUTS = ["up.segy", "down.segy", "demultiple.segy", "refl.segy", "nodes.csv", "report.html"]


def misfit(sh, name, expected, reach=np.inf):
    near = np.abs(expected["offset"]) <= reach
    with segyio.open(sh.folder / "out" / f"{name}.segy", ignore_geometry=True) as file:
        end = int(0.85 * len(file.samples))
        return truth.db(file.trace.raw[:][near, :end], expected[name][near, :end])


def table(sh, folder="out"):
    return list(csv.DictReader((sh.folder / folder / "nodes.csv").read_text().splitlines()))


def same_outputs(sh, first, second):
    return all((sh.folder / first / n).read_bytes() == (sh.folder / second / n).read_bytes() for n in OUTPUTS)


@pytest.mark.parametrize(("point", "step"), [(True, 12.5), (False, 12.5), (True, 25.0)])
def test_a_line_of_nodes(sh, point, step):
    expected = make_survey(sh.folder, 2, (int(2000 / step) + 1, 1), step=step, point=point)
    sh(f"{FLOW} dir=out point={point}")
    assert misfit(sh, "up", expected, 800) < -50
    assert misfit(sh, "demultiple", expected, 800) < -50
    assert [float(row["depth"]) for row in table(sh)] == pytest.approx([110.37, 119.37], abs=0.1)
    headers = [
        np.frombuffer((sh.folder / name).read_bytes()[3600:], "V240, V1200")["f0"]
        for name in ("P.segy", "out/up.segy")
    ]
    assert np.array_equal(*headers)


def test_a_survey_in_feet_is_reported_in_feet(sh):
    def to_feet(records):
        for word in ("sx", "sy", "gx", "gy"):
            records[word] = np.rint((records[word] - records["g" + word[1]][0]) / 0.3048)
        for word in ("sdepth", "gwdep"):
            records[word] = np.rint(records[word] / 0.3048)

    def first_section(folder):
        png = state.load(next((sh.folder / folder / "state").glob("*.npz")), "picture")
        pixels = np.array(Image.open(io.BytesIO(png.tobytes())), int)[:380, :300]
        return pixels[:340], pixels[345:]

    expected = make_survey(sh.folder, 1)
    sh(f"{FLOW} dir=metres")
    for path in (sh.folder / "P.segy", sh.folder / "Z.segy"):
        edit_traces(path, to_feet)
        content = path.read_bytes()
        path.write_bytes(content[:3254] + b"\0\2" + content[3256:])
    sh(f"{FLOW} dir=out")
    assert misfit(sh, "demultiple", expected, 800) < -50
    assert float(table(sh)[0]["depth"]) == pytest.approx(110.37 / 0.3048, abs=0.3)
    (traces, axis), (traces_in_metres, axis_in_metres) = first_section("out"), first_section("metres")
    assert np.abs(traces - traces_in_metres).mean() < 1
    assert np.abs(axis - axis_in_metres).mean() > 1
    assert "given depth, 380 ft, is kept, but the data show 362" in sh(f"{FLOW} dir=out depth=380").stderr


def test_a_finely_shot_carpet_with_horizontals(sh):
    expected = make_survey(sh.folder, 1, (61, 51), 170, horizontals=True)
    sh("sfobnflow p=all.segy dir=out")
    assert table(sh)[0]["layout"] == "carpet"
    for name in ("up", "demultiple", "radial"):
        assert misfit(sh, name, expected, 300) < -35


def test_one_file_of_four_components_and_a_configuration(sh):
    expected = make_survey(sh.folder, 2, horizontals=True)
    (sh.folder / "a.toml").write_bytes(
        b'\xef\xbb\xbfp = "all.segy"\r\ndir = "out"\r\n[water]\r\nvel = 1.5\r\npoint = true\r\n'
    )
    sh.refuses("sfobnflow config=a.toml", "vel=1.5", "m/s")
    sh("sfobnflow config=a.toml vel=1500 tsig=0.2")
    assert misfit(sh, "radial", expected, 800) < -50
    assert "2 from an earlier run" in sh("sfobnflow config=out/settings.toml dir=out").stdout


def test_a_killed_run_resumes_and_changes_are_never_missed(sh):
    make_survey(sh.folder, 4, (81, 1), 200)
    sh(f"{FLOW} dir=whole")
    with subprocess.Popen(f"{FLOW} dir=out workers=1".split(), cwd=sh.folder, env=sh.env) as run:
        while run.poll() is None and not list(sh.folder.glob("out/state/*.npz")):
            time.sleep(0.02)
        run.kill()
    assert "(0 from" not in sh(f"{FLOW} dir=out").stdout
    assert same_outputs(sh, "out", "whole")
    with (sh.folder / "Z.segy").open("r+b") as file:
        file.seek(-400, os.SEEK_END)
        file.write(np.array(1e-3, ">f4").tobytes())
    assert "(3 from" in sh(f"{FLOW} dir=out").stdout
    damaged = next(sh.folder.glob("out/state/*.npz"))
    damaged.write_bytes(damaged.read_bytes()[:5000])
    assert "(3 from" in sh(f"{FLOW} dir=out").stdout
    assert "(0 from" in sh(f"{FLOW} dir=out eps=0.02").stdout
    with state.claimed(sh.folder / "out"):
        sh.refuses(f"{FLOW} dir=out", "another run")
    (sh.folder / "out/state/format.json").write_text(json.dumps({"format": 99}))
    sh.refuses(f"{FLOW} dir=out", "format 99")


def test_outputs_that_have_no_room_are_refused_before_any_work_and_lose_nothing(sh):
    make_survey(sh.folder, 8, (41, 1), 200)
    limited = f"trap '' XFSZ; ulimit -f 330; {FLOW} dir=out"  # room for a node, not for an output
    assert re.fullmatch(r"sfobnflow: \S+/out/up.segy: File too large\n", sh.attempt(limited).stderr)
    assert not list(sh.folder.glob("out/*.segy"))
    sh(f"{FLOW} dir=out")
    finished = everything_in(sh.folder / "out")
    assert sh.attempt(limited).returncode == 1
    assert everything_in(sh.folder / "out") == finished


@pytest.mark.parametrize("engine", ["workers=2", "engine=dask workers=2"])
def test_a_kill_leaves_the_earlier_outputs_whole_and_nothing_that_passes_for_new_ones(sh, engine):
    make_survey(sh.folder, 8, (41, 1), 200)
    sh(f"{FLOW} dir=whole eps=0.02; {FLOW} dir=out")
    earlier = {name: (sh.folder / "out" / name).read_bytes() for name in [*OUTPUTS, "settings.toml"]}
    command = f"{FLOW} dir=out eps=0.02 {engine}"
    with subprocess.Popen(command.split(), cwd=sh.folder, env=sh.env, start_new_session=True) as run:
        while run.poll() is None and len(list(sh.folder.glob("out/state/*.npz"))) < 10:
            time.sleep(0.01)
        os.killpg(run.pid, 9) if "dask" in engine else run.kill()
    assert earlier == {name: (sh.folder / "out" / name).read_bytes() for name in earlier}
    with (sh.folder / "out/state/.up.unfinished").open("r+b") as file:
        assert not any(file.read(3600))
    assert "(0 from" not in sh(f"{FLOW} dir=out eps=0.02").stdout
    assert same_outputs(sh, "out", "whole")


def test_the_traces_are_on_disk_once_and_damage_to_them_is_mended(sh):
    make_survey(sh.folder, 3, (161, 1), 600)
    sh(f"{FLOW} dir=out")
    finished = everything_in(sh.folder / "out")
    for path in sh.folder.glob("out/state/*.npz"):
        with np.load(path) as archive:
            assert not {"up", "down", "demultiple", "refl"} & set(archive)
    assert not list(sh.folder.glob("out/state/.*"))
    with (sh.folder / "out/refl.segy").open("r+b") as file:
        file.seek(-400, os.SEEK_END)
        file.write(b"ruin")
    assert "(2 from" in sh(f"{FLOW} dir=out").stdout
    assert all(path.read_bytes() == content for path, content in finished.items() if path.suffix != ".npz")


def test_state_with_the_traces_in_it_as_the_first_release_wrote_it_is_redone(sh):
    make_survey(sh.folder, 2, (41, 1), 200, dead=[1])
    (sh.folder / "out/state").mkdir(parents=True)
    (sh.folder / "out/state/format.json").write_text('{"format": 1}')
    old = sh.folder / "out/state" / f"{32 * 'a'}.npz"
    np.savez(old, up=np.ones((41, 200), "f4"), estimates=np.array('{"shots": 41}'))
    assert "1 failed (0 from" in sh.attempt(f"{FLOW} dir=out").stdout
    assert old.exists()
    make_survey(sh.folder, 2, (41, 1), 200)
    sh(f"{FLOW} dir=out; {FLOW} dir=fresh")
    assert same_outputs(sh, "out", "fresh")
    assert not old.exists()


def test_dask_gives_the_same_files(sh):
    pytest.importorskip("distributed")
    make_survey(sh.folder, 3, (81, 1), 200)
    sh(f"{FLOW} dir=local")
    assert sh(f"{FLOW} dir=dask engine=dask workers=2").stderr == ""
    assert same_outputs(sh, "local", "dask")


def test_a_users_cluster_may_lose_a_worker(sh):
    distributed = pytest.importorskip("distributed")
    make_survey(sh.folder, 4, (81, 1), 200)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **local) as cluster:
        command = f"{FLOW} dir=out engine=dask scheduler={cluster.scheduler_address}".split()
        with subprocess.Popen(command, cwd=sh.folder, env=sh.env) as run:
            while run.poll() is None and not list(sh.folder.glob("out/state/.*.npz.*")):
                time.sleep(0.02)
            os.kill(cluster.workers[0].pid, 9)
    assert run.returncode == 0
    assert [row["status"] for row in table(sh)].count("failed") == 0


def test_a_bad_node_is_skipped_and_the_report_keeps_text_as_text(sh):
    attack = "C 1 </pre><script>document.title='run'</script>"
    expected = make_survey(sh.folder, 3, (81, 1), 200, dead=[1], text=attack)
    done = sh.attempt(f"{FLOW} dir=out")
    assert done.returncode == 1
    assert "node 2: the z geophone is dead" in done.stderr
    assert [row["status"] for row in table(sh)] == ["good", "failed", "good"]
    assert -8 < misfit(sh, "up", expected) < -2  # a third of the traces are zero
    page = (sh.folder / "out/report.html").read_text()
    assert not re.search(r"https?://", page)
    assert "<script>document.title" not in page
    assert re.findall(r'<circle class="(good|failed)', page) == ["good", "good", "failed"]  # so it is on top


def everything_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_no_failure_replaces_a_result(sh):
    make_survey(sh.folder, 2, (81, 1), 200)
    assert "2 nodes: 2 good, 0 doubtful, 0 failed" in sh(f"{FLOW} dir=out").stdout
    finished = everything_in(sh.folder / "out")
    for slip in ("tsig=200", "depth=1e5", "depth=5000", "zs=4000", "t0=100", "eps=30", "depth=100 zs=110"):
        sh.refuses(f"{FLOW} dir=out {slip}", slip.split()[-1].split("=")[0])
    sh.refuses(f"{FLOW} dir=out tsig=0.78", "no node succeeded")
    make_survey(sh.folder, 2, (81, 1), 200, dead=[1])
    sh.refuses(f"{FLOW} dir=out", "node 2 has a result", "force=y")
    assert everything_in(sh.folder / "out") == finished
    assert "1 good, 0 doubtful, 1 failed" in sh.attempt(f"{FLOW} dir=out force=y").stdout
    make_survey(sh.folder, 2, (81, 1), 200)
    assert "(2 from" in sh(f"{FLOW} dir=out").stdout


def test_a_change_to_any_code_that_makes_a_result_is_seen(sh):
    make_survey(sh.folder, 1, (41, 1), 200)
    shutil.copytree(PACKAGE, sh.folder / "copy/seafloor")
    sh.env["PYTHONPATH"] = str(sh.folder / "copy")
    sh(f"{FLOW} dir=out")
    for name in ("files/segy/formats.py", "modelling/spread.py"):
        with (sh.folder / "copy/seafloor" / name).open("a") as file:
            file.write("# changed\n")
        assert "(0 from" in sh(f"{FLOW} dir=out").stdout
    assert "(1 from" in sh(f"{FLOW} dir=out").stdout


def test_untidy_headers_give_the_tidy_result(sh):
    expected = make_survey(sh.folder, 2)
    rng = np.random.default_rng(0)

    def untidy(records, shift):
        wander = rng.integers(-4, 5, len(records)) + shift
        records["gx"] += wander
        records["sx"] += wander
        records["trwf"] = rng.integers(0, 9, len(records))
        records["samples"] *= 2.0 ** records["trwf"][:, None]
        records["tconst4"] = 1234
        grown = records[np.r_[: len(records), 0, 1]]
        grown["trid"][-2:], grown["samples"][-2:], grown["delrt"][-2:] = (4, 9), 1e3, 40
        grown["gx"][-1] = grown["gy"][-1] = 0
        return grown

    edit_traces(sh.folder / "P.segy", lambda records: untidy(records, 0))
    edit_traces(sh.folder / "Z.segy", lambda records: untidy(records, 7))
    with (sh.folder / "P.segy").open("r+b") as file:
        file.seek(3256)
        file.write(b"\0\1")
    assert "2 nodes: 2 good" in sh(f"{FLOW} dir=out").stdout
    with segyio.open(sh.folder / "out/up.segy", ignore_geometry=True) as file:
        assert file.bin[3257] == 1
        assert not file.attributes(169)[:].any()
        assert set(file.attributes(205)[:]) == {1234}
        traces = file.trace.raw[:]
    near = np.abs(expected["offset"]) <= 800
    assert truth.db(traces[:-2][near, :255], expected["up"][near, :255]) < -50
    assert not traces[-2:].any()


@pytest.mark.parametrize("wrong", ["gwdep", "gelev"])
def test_depths_that_disagree_are_reported(sh, wrong):
    expected = make_survey(sh.folder, 1)

    def disagree(records):
        records["gelev"] = -records["gwdep"]
        records[wrong] += 3000

    edit_traces(sh.folder / "P.segy", disagree)
    assert "1 doubtful" in sh(f"{FLOW} dir=out").stdout
    assert re.search("gelev.*gwdep", table(sh)[0]["notes"])
    assert misfit(sh, "demultiple", expected, 800) < -50


def test_rotated_components_are_known_and_the_radial_says_so(sh):
    expected = make_survey(sh.folder, 1, horizontals=True)

    def rotate(records):
        offset = (records["gx"] - records["sx"]) + 1j * (records["gy"] - records["sy"])
        in_line = records["trid"] == 14
        records["samples"][in_line] /= (offset.real / np.abs(offset))[in_line, None]
        records["trid"] += 3 * (records["trid"] != 11)

    edit_traces(sh.folder / "all.segy", rotate)
    sh("sfobnflow p=all.segy dir=out")
    assert misfit(sh, "radial", expected, 800) < -50
    with segyio.open(sh.folder / "out/radial.segy", ignore_geometry=True) as file:
        assert set(file.attributes(29)[:]) == {17}


def test_its_messages_name_the_cause_and_its_advice_works(sh):
    make_survey(sh.folder, 1, (81, 1), 200)
    sh.refuses("sfobnflow dir=o", "p= is missing: SEG-Y of the hydrophones")
    sh.refuses("sfobnflow p=P.segy z=./P.segy dir=o", "given as p= and z=")

    def in_degrees(records):
        records["offset"] = np.rint((records["gx"] - records["sx"]) / 100 / np.cos(0.5))
        for name, origin in (("sx", 5e7), ("gx", 5e7), ("sy", 7e8), ("gy", 7e8)):
            records[name] = 3e5 + (records[name] - origin) / 1100
        records["counit"], records["scalco"] = 3, -10000

    for name in ("P.segy", "Z.segy"):
        edit_traces(sh.folder / name, in_degrees)
    assert "1 nodes: 1 good" in sh(f"{FLOW} dir=o coords=n").stdout


def test_a_bug_is_not_reported_as_bad_data(sh):
    make_survey(sh.folder, 1, (41, 1), 200)
    code = "from seafloor.survey.stages import separate; separate.upgoing = lambda *_: [][0]; from seafloor.Mobnflow import main; main()"
    done = sh.attempt(f"python -c '{code}' p=P.segy z=Z.segy dir=out")
    assert "internal error (IndexError" in done.stderr
