"""sfobnflow velocity=, on synthetic surveys whose reflectors are known."""

import numpy as np
import pytest

from seafloor.files.rsf import Input
from seafloor.modelling.design import Design
from seafloor.modelling.field import dipping_earth

FLOW = "sfobnflow p=P.segy z=Z.segy dir=out"
TABLE = "Depth (m), Speed (m/s)\n0,1500\n170,1620\n240,1830\n400,2150\n650,2600\n1050,3000\n"


def read(path):
    with Input(path) as file:
        return file.read(), [axis.axis.values for axis in file.header.dimensions()]


def picked(image, z, depth):
    """The depth of the peak within 30 m of `depth`, in each column."""
    return z[np.where(np.abs(z - np.asarray(depth)[..., None]) <= 30, image, -np.inf).argmax(axis=-1)]


def test_a_line_from_raw_p_and_z_and_a_table(sh):
    sh("sfobsfield dir=. nx=121 nt=560 azimuth=40 moved=15 clock=0.008")
    (sh.folder / "speeds.csv").write_text(TABLE)
    sh(f"{FLOW} velocity=speeds.csv")
    image, (z, x) = read(sh.folder / "out/image.rsf")
    for depth in (170, 240, 400, 650, 1050):
        assert np.abs(picked(image[np.abs(x) <= 400], z, depth) - depth).max() <= 10
    assert 'alt="Image"' in (sh.folder / "out/report.html").read_text()

    # The same settings find every node and the image again; another model needs only the image.
    assert "(3 from" in sh("sfobnflow config=out/settings.toml dir=out").stdout
    assert np.array_equal(read(sh.folder / "out/image.rsf")[0], image)
    assert "(3 from" in sh(f"{FLOW} velocity=1700").stdout
    assert read(sh.folder / "out/image.rsf")[0].shape != image.shape

    # Each SEG-Y says what it is.
    sh("printf '1500 1000\n1620 1650 170\n1830 1850 240\n2150 2050 400\n2600 2250 650\n' > layers.txt")
    sh("sfobslayers layers=layers.txt nz=161 nx=21 dx=10 x0=-100 > vel.rsf")
    for name in ("refl", "mirror", "demultiple"):
        sh(f"sfobsread tape=out/{name}.segy tfile=t.rsf > data.rsf")
        sh("sfobsimage < data.rsf tfile=t.rsf velocity=vel.rsf azimuth=40 origin=5e5,1e6 > own.rsf")
        own, (z, _) = read(sh.folder / "own.rsf")
        for depth in (400, 650):
            assert np.abs(picked(own, z, depth) - depth).max() <= 10


def test_a_carpet_under_dip_gives_a_3d_image_on_dask(sh):
    pytest.importorskip("distributed")
    sh("sfobsfield dir=. nodes=2 dr=200 nx=27 ny=27 dx=50 dy=50 depth=300 nt=380 azimuth=25 dip=8 slope=2")
    sh(
        "echo 1500 1000 > w.txt; sfobslayers layers=w.txt nz=171 dx=40 nx=11 x0=499800 ny=9 y0=999840 > vel.rsf"
    )
    sh.refuses(f"{FLOW} velocity=vel.rsf azimuth=10 origin=5e5,1e6", "light none of the model")
    sh.refuses(f"{FLOW} velocity=1.7", "velocity=1.7", "unit")
    sh(f"{FLOW} velocity=vel.rsf engine=dask workers=2")
    image, (z, x, y) = read(sh.folder / "out/image.rsf")
    for plane in dipping_earth(Design(depth=300.0, azimuth=25.0), 8.0, 2.0)[:2]:
        depths = np.array([[plane.depth_at(east - 5e5, north - 1e6) for east in x] for north in y])
        assert np.abs(picked(image, z, depths) - depths).max() <= 6


def test_refl_and_a_unified_u_over_d_are_both_imaged_right_under_dip(sh):
    sh(f"sfobsfield dir=. nodes=3 dr=150 nx=101 nt=400 depth=250 dip=9 freq=18; {FLOW}")
    sh("echo 1500 1000 > w.txt; sfobslayers layers=w.txt nz=141 dx=25 nx=21 x0=499750 > vel.rsf")
    for name in ("refl", "up", "down"):
        sh(f"sfobsread tape=out/{name}.segy gather=receiver tfile=t.rsf offset=x.rsf > {name}.rsf")
    sh("sfobsdecon < up.rsf down=down.rsf offset=x.rsf radial=y unify=y depth=250 > udd.rsf")
    plane = dipping_earth(Design(depth=250.0), 9.0, 0.0)[1]
    for name in ("refl", "udd"):
        sh(f"sfobsimage < {name}.rsf tfile=t.rsf velocity=vel.rsf > image.rsf")
        image, (z, x) = read(sh.folder / "image.rsf")
        depths = np.array([plane.depth_at(east - 5e5, 0.0) for east in x])
        assert np.abs(picked(image, z, depths) - depths)[4:-4].max() <= 6, name
