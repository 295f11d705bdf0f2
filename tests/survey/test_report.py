"""report.html, in a real browser."""

import html
import json
import os
import re
import shutil

import pytest

from seafloor.plot.qc import COLUMNS
from surveys import make_survey

BROWSER = shutil.which("chromium")
OPTIONS = "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update"
pytestmark = pytest.mark.skipif(not BROWSER, reason="chromium is not installed")

# A reader sorts the table from last to first, and slides through the last node's three panels.
READER = """<script>onload = async () => {
    for (const _ of [1, 2]) document.querySelector("th").click();
    const details = [...document.querySelectorAll(".flip")].at(-1), picture = details.previousElementSibling;
    picture.loading = "eager";
    if (!picture.complete) await new Promise(done => picture.onload = picture.onerror = done);
    const slider = details.querySelector("input"), drawn = [];
    const draw = CanvasRenderingContext2D.prototype.drawImage;
    CanvasRenderingContext2D.prototype.drawImage = function (image, left, ...rest) {
        draw.call(this, image, left, ...rest);
        drawn.push(left / image.naturalWidth);
    };
    const panels = new Set();
    for (slider.value of "012") {
        slider.dispatchEvent(new Event("input", {bubbles: true}));
        // A page may read the pixels of a picture that it holds, but not those of a file.
        if (picture.src.startsWith("data:")) panels.add(details.querySelector("canvas").toDataURL());
    }
    const links = [...document.querySelectorAll("td a")];
    const seen = {
        title: document.title,
        header: [...document.querySelectorAll("pre")].at(-1).textContent,
        order: links.map(link => +link.textContent),
        lost: links.filter(link => !document.querySelector(link.hash)).length,
        overflows: document.documentElement.scrollWidth > innerWidth,
        drawn,
        panels: panels.size,
    };
    document.body.textContent = "SEEN" + JSON.stringify(seen) + "SEEN";
}</script>"""


@pytest.mark.parametrize("count", [1, 3, pytest.param(500, marks=pytest.mark.slow)])
def test_a_reader_can_sort_the_nodes_and_flip_their_panels(sh, count):
    text = "C 1 </pre><script>document.title='run'</script>"
    make_survey(sh.folder, count, (21, 1), 128, step=25.0, text=text)
    sh("sfobnflow p=P.segy z=Z.segy dir=out")
    report = sh.folder / "out/report.html"
    assert report.stat().st_size < 2e6
    report.write_text(report.read_text() + READER)
    sandbox = "--no-sandbox" * (os.geteuid() == 0)
    shown = sh(
        f"{BROWSER} {OPTIONS} {sandbox} --window-size=1300,900 --virtual-time-budget=20000 "
        "--user-data-dir=profile --dump-dom file://$PWD/out/report.html"
    ).stdout
    seen = json.loads(html.unescape(re.findall("SEEN(.*)SEEN", shown)[0]))
    assert seen["title"] == "seafloor survey report"
    assert seen["header"] == text
    assert seen["order"] == list(range(count, 0, -1))
    assert not seen["lost"]
    assert not seen["overflows"]
    assert seen["drawn"] == pytest.approx([0, 1 / COLUMNS, 2 / COLUMNS], abs=0.002)
    if not (sh.folder / "out/pictures").exists():
        assert seen["panels"] == 3
