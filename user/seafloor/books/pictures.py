"""The manual's pictures: one figure of each paper's book, and those that the tutorials' commands draw."""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

# The picture of each paper's page, as its book and that book's figure.
FROM_BOOKS = {
    "start": "chain",
    "lokshtanov": "fig3",
    "masoomzadeh": "fig4",
    "zhang": "pressure",
    "mehta": "fig3",
    "alyahya": "fig6",
}
TUTORIALS = ("nodes.md", "streamer.md", "seismometer.md", "cruise.md")
# The public records are no part of the project, so these are drawn only where $SEAFLOOR_RECORDS has them.
FROM_RECORDS = {
    "viking": (
        "streamer/viking_small.segy",
        "sfstreamerflow p={0} dir=out",
        "sfobsread gather=fldr tape={} | sfobsedit gather=1",
        "min1=0.3 pclip=97",
    ),
    "seismometer-real": (
        "obs/Z.segy",
        "sfobnflow z={0} dir=out",
        "sfobsread gather=receiver tape={}",
        "max1=6 pclip=94 xlabels=Trace",
    ),
}
WIDTH = 960  # pixels
SHADES = 32


def draw_pictures(docs: Path, books: Path) -> None:
    folder = docs / "pictures"
    folder.mkdir(exist_ok=True)
    for book, figure in FROM_BOOKS.items():
        _shrink(books / book / "Fig" / f"{figure}.png", folder / f"{book}.png")
    for page in TUTORIALS:
        blocks = re.findall(r"^```sh\n(.*?)^```", (docs / page).read_text(), re.MULTILINE | re.DOTALL)
        _draw("".join(blocks), folder)
    for name, (record, flow, read, options) in FROM_RECORDS.items():
        path = Path(os.environ.get("SEAFLOOR_RECORDS", ""), record).absolute()
        if path.is_file():
            quoted = shlex.quote(str(path))
            script = f"""{flow.format(quoted)}
                {read.format(quoted)} > a.rsf
                {read.format("out/demultiple.segy")} > b.rsf
                sfobsedit < a.rsf b.rsf scale=1,-1 > c.rsf
                sffigure < a.rsf b.rsf c.rsf tpow=1 {options} titles=Before,After,Difference > {name}.png"""
            _draw(script, folder)


def _draw(script: str, folder: Path) -> None:
    """Keep every PNG that the script leaves."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    with tempfile.TemporaryDirectory() as scratch:
        command = ["bash", "-e", "-o", "pipefail", "-c", script]
        subprocess.run(command, cwd=scratch, env={**os.environ, "PATH": path}, check=True)
        for picture in Path(scratch).glob("*.png"):
            _shrink(picture, folder / picture.name)


def _shrink(source: Path, target: Path) -> None:
    with Image.open(source) as opened:
        picture = opened.convert("RGB")
    picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
    picture.quantize(SHADES, dither=Image.Dither.NONE).save(target, optimize=True)
