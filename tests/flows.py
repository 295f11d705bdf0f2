"""The flows run in this process, which spares each test their start-up; and their files, to spoil and to judge."""

import contextlib
import csv
import importlib
import io
import shutil
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import Geod

from seafloor import InputWarning
from seafloor.cli.parameters import grouped
from seafloor.core.threads import limit_threads
from support import records_in

LONGITUDE, LATITUDE = 93.48, -12.3  # near a half degree, so that two files could choose different meridians


def run(program, **parameters):
    """All that it says, as one text."""
    main = importlib.import_module(f"seafloor.M{program}").main.main
    with (
        warnings.catch_warnings(record=True) as said,
        contextlib.redirect_stdout(io.StringIO()) as printed,
        limit_threads(1),
    ):
        warnings.simplefilter("always", InputWarning)
        main(**grouped(main, {key: str(v) if isinstance(v, Path) else v for key, v in parameters.items()}))
    return "\n".join(
        [*(str(one.message) for one in said if one.category is InputWarning), printed.getvalue()]
    )


def load(path):
    return records_in(path.read_bytes())


def samples(path):
    return load(path)["samples"].astype(float)


@dataclass
class Survey:
    """A folder from sfobsfield."""

    folder: Path

    @classmethod
    def made(cls, folder, **options):
        run("obsfield", dir=folder, **options)
        return cls(folder)

    def copied(self, folder):
        return Survey(
            Path(shutil.copytree(self.folder, folder / "copy", ignore=shutil.ignore_patterns("out")))
        )

    def __getitem__(self, name):
        return load(self.folder / f"{name}.segy")

    def __setitem__(self, name, records):
        head = (self.folder / "P.segy").read_bytes()[:3600]
        whole = records.astype(records_in(head).dtype)  # np.concatenate gives the machine's byte order
        (self.folder / f"{name}.segy").write_bytes(head + whole.tobytes())

    def edit(self, names, change):
        for name in names:
            records = self[name]
            changed = change(records)
            self[name] = records if changed is None else changed
        return self

    def nodes(self, components="pz", **options):
        files = {name: self.folder / f"{name.upper()}.segy" for name in components}
        return run("obnflow", dir=self.folder / "out", **(files | options))

    def shots(self, **options):
        return run("streamerflow", dir=self.folder / "out", p=self.folder / "P.segy", **options)

    def result(self, name="demultiple"):
        return samples(self.folder / "out" / f"{name}.segy")

    def true(self, name):
        return samples(self.folder / f"true-{name}.segy")

    def column(self, name, table="nodes", kind=str):
        with (self.folder / "out" / f"{table}.csv").open() as file:
            return np.array([kind(row[name]) for row in csv.DictReader(file)])


def left_db(folder):
    """The error of a node flow's result, gained by t, against that of leaving the multiples in."""
    result, up, wanted = (
        samples(folder / f"{name}.segy") for name in ("out/demultiple", "true-up", "true-up0")
    )
    gain = np.arange(wanted.shape[1]) * result.any(axis=1, keepdims=True)
    error, multiples = (np.sum(((own - wanted) * gain) ** 2) for own in (result, up))
    return 10 * np.log10(error / multiples)


def require_an_honest_status(folder):
    """Of one node: it is good if under -18 dB is left, and not if over -8 is."""
    left = left_db(folder)
    status, estimate = (Survey(folder).column(name)[0] for name in ("status", "left_db"))
    assert left < -8 if status == "good" else left > -18, (status, left, estimate)


def shifted(traces, seconds, dt=0.004):
    """Each trace later by so much."""
    count = traces.shape[1]
    omega = 2 * np.pi * np.fft.rfftfreq(4 * count, dt)
    spectra = np.fft.rfft(traces, 4 * count) * np.exp(-1j * np.multiply.outer(seconds, omega))
    return np.fft.irfft(spectra)[:, :count]


def distances(records):
    return np.hypot(records["gx"] - records["sx"], records["gy"] - records["sy"]) / 100


def to_degrees(records, per_degree=3600, scalar=-1000, counit=2):
    """In place, about sfobsfield's origin. Arc seconds have 3600 `per_degree`."""
    for end in "sg":
        east, north = records[end + "x"] / 100 - 5e5, records[end + "y"] / 100 - 1e6
        origin = np.full(len(east), LONGITUDE), np.full(len(east), LATITUDE)
        places = Geod(ellps="WGS84").fwd(*origin, np.degrees(np.arctan2(east, north)), np.hypot(east, north))
        records[end + "x"], records[end + "y"] = np.rint(np.array(places[:2]) * per_degree * -scalar)
    records["scalco"], records["counit"] = scalar, counit
