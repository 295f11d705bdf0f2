"""Running programs as a user does, and RSF and SEG-Y files made without seafloor's own code."""

import os
import re
import shlex
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
SCRIPTS = str(Path(sys.executable).parent)


def record_path(name):
    return Path(os.environ.get("SEAFLOOR_RECORDS", ROOT.parent / "shared" / "data"), name)


def record(name):
    """A public record, which is not part of the project."""
    path = record_path(name)
    if not path.exists():
        import pytest  # the benchmark shares this file, and runs without it

        pytest.skip(f"the public record {name} is not here; set SEAFLOOR_RECORDS to its folder")
    return shlex.quote(str(path))


@cache
def parameters_of_programs():
    from seafloor.books.install import manuals

    common = {"threads", "datapath", "par"}
    return {manual.name: {parameter.name for parameter in manual.keywords} | common for manual in manuals()}


def false_advice(program, message, typed=""):
    """The keys that a message names with =, and that are neither the program's, a header's, nor the user's own."""
    known = parameters_of_programs()
    wrong = []
    for other, key in re.findall(r"(?:\b(sf\w+)(?:'s)? )?(?<![\w\"])(\w+)=", message):
        is_header_key = re.fullmatch(
            r"(n|d|o|unit|label)\d|in|domain|data_format|counit|key|SEAFLOOR_\w+|conv", key, re.IGNORECASE
        )
        if not (is_header_key or key in known.get(other or program, {key}) or f"{key}=" in typed):
            wrong.append(key)
    return wrong


class Shell:
    """A folder in which to run commands and exchange files with them."""

    def __init__(self, folder):
        self.folder = folder
        self.env = {k: v for k, v in os.environ.items() if k not in ("DATAPATH", "SEAFLOOR_DEBUG")}
        self.env["PATH"] = SCRIPTS + os.pathsep + self.env["PATH"]

    def attempt(self, command):
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=self.folder, env=self.env, stdin=subprocess.DEVNULL, capture_output=True,
            text=True, errors="replace", check=False,
        )  # fmt: skip
        for program, message in re.findall(
            r"^(sf\w+): (?:\S+ is not known;)?(.*)", done.stderr, re.MULTILINE
        ):
            assert not false_advice(program, message, command), done.stderr
        return done

    def __call__(self, command):
        done = self.attempt(command)
        assert done.returncode == 0, done.stderr + done.stdout[-2000:]
        return done

    def refuses(self, command, *words):
        """The command must fail with one line that has these words, and leave nothing behind."""
        before = set(self.folder.iterdir())
        done = self.attempt(f"{command} > refused.rsf")
        assert done.returncode == 1, done.stderr
        assert re.fullmatch(r"sf\w+: [^\n]+\n", done.stderr), done.stderr
        assert "internal error" not in done.stderr
        assert all(word in done.stderr for word in words), done.stderr
        assert (self.folder / "refused.rsf").read_bytes() == b""
        (self.folder / "refused.rsf").unlink()
        assert set(self.folder.iterdir()) == before

    def write(self, name, values, **keys):
        values = np.asarray(values)
        sizes = {f"n{i}": n for i, n in enumerate(values.shape[::-1], 1)}
        keys = sizes | {"data_format": "native_float", "in": f"{name}@"} | keys
        (self.folder / name).write_text(
            "".join(f'{k}="{v}"\n' if isinstance(v, str) else f"{k}={v}\n" for k, v in keys.items())
        )
        values.astype("f4").tofile(self.folder / f"{name}@")

    def gather(self, name, values, grid, **keys):
        for index, axis in enumerate((grid.time, *grid.space), 1):
            keys = {f"d{index}": axis.d, f"o{index}": axis.o} | keys
        self.write(name, values, **({"domain": grid.domain} | keys))

    def header(self, name):
        text = (self.folder / name).read_bytes().split(b"\x0c\x0c\x04")[0].decode()
        return dict(word.split("=", 1) for word in shlex.split(text) if "=" in word)

    def number(self, name, key):
        return float(self.header(name)[key])

    def read(self, name):
        keys = self.header(name)
        shape = [int(keys.get(f"n{i}", 1)) for i in range(9, 0, -1)]
        raw = (self.folder / (name if keys["in"] == "stdin" else keys["in"])).read_bytes()
        raw = raw.split(b"\x0c\x0c\x04", 1)[1] if keys["in"] == "stdin" else raw
        kind = "i4" if keys["data_format"] == "native_int" else "f4"
        return np.frombuffer(raw, kind).reshape(shape).squeeze()


WORDS = {
    "tracl": (0, "i4"), "fldr": (8, "i4"), "cdp": (20, "i4"), "trid": (28, "i2"),
    "offset": (36, "i4"), "gelev": (40, "i4"), "selev": (44, "i4"), "sdepth": (48, "i4"),
    "gwdep": (64, "i4"), "scalel": (68, "i2"), "scalco": (70, "i2"), "sx": (72, "i4"),
    "sy": (76, "i4"), "gx": (80, "i4"), "gy": (84, "i4"), "counit": (88, "i2"),
    "delrt": (108, "i2"), "ns": (114, "u2"), "dt": (116, "u2"), "tscalar": (214, "i2"),
    "sstat": (98, "i2"), "mute": (112, "i2"), "trwf": (168, "i2"), "tconst4": (204, "i4"), "tconst2": (208, "i2"),
    "tracf": (12, "i4"), "ep": (16, "i4"), "swdep": (60, "i4"),
}  # fmt: skip
SAMPLE_KINDS = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1"}  # fmt: skip


def records_in(content):
    """The traces of a file of big-endian IEEE floats, with the `WORDS` of their headers, to change."""
    fields = {name: (">" + form, byte) for name, (byte, form) in WORDS.items()}
    named = {byte + step for byte, form in WORDS.values() for step in range(np.dtype(form).itemsize)}
    # numpy copies only bytes that have a name, and leaves the others as it found them in memory.
    fields |= {f"byte{byte}": ("u1", byte) for byte in range(240) if byte not in named}
    fields["samples"] = ((">f4", (int.from_bytes(content[3220:3222]),)), 240)
    return np.frombuffer(content[3600:], fields).copy()


def sample_bytes(traces, code, order):
    """[trace, byte]. For IBM floats, code 1, the `traces` are the words themselves."""
    kind = SAMPLE_KINDS[code]
    if kind[1] != "3":
        return np.ascontiguousarray(traces, order + kind).view("u1").reshape(len(traces), -1)
    words = np.ascontiguousarray(traces, f"{order}{kind[0]}4").view("u1").reshape(len(traces), -1, 4)
    return (words[..., 1:] if order == ">" else words[..., :3]).reshape(len(traces), -1)


def segy_bytes(
    traces,
    order=">",
    code=5,
    su=False,
    text="cp037",
    extended=0,
    binary=(),
    extension=(),
    lengths=None,
    **words,
):
    """A SEG-Y or SU file.

    `binary` overrides words of the binary header by byte from 0, as a number of two bytes or (type, number).
    `extension` fills a second header on each trace in that way. `lengths` gives each trace its own count.
    """
    count, samples = traces.shape
    layout = {name: (order + form, byte) for name, (byte, form) in WORDS.items()}
    headers = np.zeros(count, layout | {"last": ("u1", 239)})
    counts = samples % 65536 if lengths is None else lengths
    words = {"tracl": np.arange(count) + 1, "trid": 1, "ns": counts, "dt": 4000} | words
    for name, values in words.items():
        headers[name] = values
    parts = [headers.view("u1").reshape(count, 240), sample_bytes(traces, code, order)]
    if extension:
        parts.insert(1, np.zeros((count, 240), "u1"))
        for byte, (form, values) in {232: ("S8", b"SEG00001"), **extension}.items():
            raw = np.full(count, values, order + form).view("u1").reshape(count, -1)
            parts[1][:, byte : byte + raw.shape[1]] = raw
    records = np.hstack(parts)
    body = records.tobytes()
    if lengths is not None:
        spare = (samples - np.asarray(lengths)) * int(SAMPLE_KINDS[code][1])
        body = b"".join(
            record[: len(record) - cut].tobytes() for record, cut in zip(records, spare, strict=True)
        )
    head = bytearray("C 1 A TEST".ljust(3200).encode(text) + bytes(400))
    stated = {3216: np.max(words["dt"]), 3220: samples, 3224: code, 3504: extended} | dict(binary)
    for byte, value in stated.items():
        raw = (
            np.array(value[1], order + value[0])
            if isinstance(value, tuple)
            else np.array(value % 65536, order + "u2")
        )
        head[byte : byte + raw.nbytes] = raw.tobytes()
    more = "((SEG: EndText))".ljust(3200).encode(text) * extended
    return (b"" if su else bytes(head) + more) + body
