"""The stages: what they declare, and that the single programs run the same ones."""

import numpy as np
import pytest

from flows import Survey
from seafloor.survey.flows import FLOWS
from seafloor.survey.inventory import Survey as Inventory
from seafloor.survey.stage import Check, Flow, stage
from seafloor.survey.stages.read import read_gather

READ = "sfobsread gather=receiver"


@pytest.mark.parametrize(
    "options",
    [
        "nodes=2 dr=200 nx=81 nt=450 slope=3 depth=300 tide=1.5 moved=12 clock=0.4 azimuth=70",
        "nodes=1 nx=27 ny=27 dx=50 nt=400 freq=15 slope=1 tide=1 depth=300",
    ],
    ids=["line", "carpet"],
)
def test_the_programs_give_what_the_flow_gives(sh, options):
    sh(f"sfobsfield dir=. {options}; sfobnflow p=P.segy z=Z.segy dir=out")
    sh(
        f"{READ} tape=P.segy offset=o.rsf xy=y tfile=t.rsf | sfobsclean > p.rsf; {READ} tape=Z.segy | sfobsclean > z.rsf"
    )
    sh(
        "sfobslocate < p.rsf tfile=t.rsf sea=first.rsf > /dev/null; sfpzcal < p.rsf z=z.rsf offset=o.rsf start=first.rsf sea=sea.rsf > vz.rsf"
    )
    sh("sfupdown < p.rsf vz=vz.rsf offset=o.rsf sea=sea.rsf down=d.rsf > u.rsf")
    sh(f"for name in up down demultiple; do {READ} tape=out/$name.segy > $name.rsf; done")
    for up, down, sea in (("u", "d", "sea"), ("up", "down", "out/sea")):
        sh(f"sfobsmult < {up}.rsf down={down}.rsf offset=o.rsf sea={sea}.rsf > m.rsf")
        sh(f"sfobsedit < {up}.rsf m.rsf scale=1,-1 | sfmisfit truth=demultiple.rsf max=-60")
    sh.refuses("sfobsmult < u.rsf down=d.rsf offset=o.rsf sea=t.rsf", "not a sea file")


@pytest.mark.parametrize("name", FLOWS)
def test_only_the_last_word_on_a_result_reads_its_checks(name):
    flow = Flow.of(*FLOWS[name])
    readers = {own.function.__name__ for own in flow.stages if "found" in own.takes}
    assert readers <= {"judge", "in_degrees"}
    assert flow.products(Check)


@pytest.mark.parametrize("name", FLOWS)
def test_each_parameter_is_declared_once(name):
    flow = Flow.of(*FLOWS[name])
    assert sum(len(own.defaults) for own in flow.stages) == len(flow.defaults)


def test_a_stage_waits_for_its_needs_and_values_go_after_their_last_use():
    steps = (
        stage("b")(lambda a, *, more=1: a + more),
        stage("c")(lambda b, missing: 0),
        stage("d")(lambda b, c=5: b + c),
    )
    values = {"a": 1, "more": 10, "found": {}}
    assert [product.name for product in Flow(steps).run(values, keep=["d"])] == ["b", "d"]
    assert values == {"d": 16, "found": {}}


def test_a_gather_has_the_firing_times_of_its_headers(tmp_path):
    path = Survey.made(tmp_path, nodes=1, nx=13, nt=100).folder / "P.segy"
    content = bytearray(path.read_bytes())
    for trace in range(13):
        late = 50 + 10 * trace  # s after 23:58 on the last day of a leap year
        words = (2024, 366, 23, 58 + late // 60, late % 60) if late < 120 else (2025, 1, 0, 0, late - 120)
        start = 3600 + trace * 640 + 156
        content[start : start + 10] = np.array(words, ">i2").tobytes()
    path.write_bytes(content)
    survey = Inventory({"p": str(path)}, None)
    fired = read_gather(survey.node(0).components["p"], survey.time).fired
    assert fired - 1735689600 == pytest.approx(-70 + 10 * np.arange(13))
