"""Files that appear whole or not at all, and where an RSF file's samples go."""

import ctypes
import errno
import io
import os
import stat
import sys
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from seafloor.core.errors import InputError, require
from seafloor.files.header import parse_pairs


class _NamedFile(io.FileIO):
    """A file whose faults say which it is. Those of a plain one say only that a disk is full."""

    def __init__(self, file: Path | int, mode: str, shown: object) -> None:
        super().__init__(file, mode, closefd=isinstance(file, Path))
        self._shown = str(shown)

    def write(self, content: Any, /) -> int:
        return self._named(super().write, content)

    def truncate(self, size: int | None = None, /) -> int:
        return self._named(super().truncate, size)

    def _named(self, method: Callable[[Any], int], argument: Any) -> int:
        try:
            return method(argument)
        except OSError as error:
            raise OSError(error.errno, error.strerror, self._shown) from None


def named_file(path: Path, mode: str, shown: Path) -> BinaryIO:
    """A file to read and write, whose faults name `shown`."""
    return io.BufferedRandom(_NamedFile(path, mode, shown))


def reserve(file: BinaryIO, size: int, shown: Path) -> None:
    """Claim `size` bytes, where the system can: writing is then quicker, and a full disk is known now."""
    # Not posix_fallocate, which writes to every block where a file system has no better way.
    allocate = getattr(ctypes.CDLL(None, use_errno=True), "fallocate64", None)
    if allocate and allocate(file.fileno(), 0, ctypes.c_int64(0), ctypes.c_int64(size)):
        full = ctypes.get_errno() in (errno.ENOSPC, errno.EDQUOT)
        require(not full, f"there is no room for {shown}, which takes {size / 1e6:.0f} MB")


class Draft:
    """A file written under a hidden name beside its own, and renamed when it is finished."""

    def __init__(self, path: Path) -> None:
        require(not path.is_dir(), f"{path} is a folder; give a file name")
        self.path = path.resolve()
        self.temporary = self.path.with_name(f".{self.path.name[:100]}.{os.urandom(4).hex()}.part")
        try:
            self.file = named_file(self.temporary, "w+", path)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None

    def reserve(self, size: int) -> None:
        reserve(self.file, size, self.path)

    def publish(self, durable: bool = False) -> None:
        if durable:
            self.file.flush()
            os.fsync(self.file.fileno())
        self.file.close()
        self.temporary.replace(self.path)

    def discard(self) -> None:
        with suppress(OSError):
            self.file.close()
        self.temporary.unlink(missing_ok=True)


@contextmanager
def whole_file(path: Path, durable: bool = False) -> Iterator[BinaryIO]:
    """A file that takes its name only if the block succeeds. `durable` outlasts a power cut."""
    draft = Draft(path)
    try:
        yield draft.file
        draft.publish(durable)
    finally:
        draft.discard()


@contextmanager
def standard_output() -> Iterator[BinaryIO]:
    """Standard output for binary data. A file behind it is emptied again if the block fails."""
    require(not sys.stdout.isatty(), "the output is binary; send it to a file or a pipe with >")
    name = path_behind(sys.stdout.fileno()) or "standard output"
    with io.BufferedWriter(_NamedFile(sys.stdout.fileno(), "w", name)) as out:
        start = os.fstat(out.fileno()).st_size
        try:
            yield out
            out.flush()
        except BaseException:
            with suppress(OSError):
                out.close()
            with suppress(OSError):
                os.ftruncate(sys.stdout.fileno(), start)
            raise


def require_no_overwrite(read: Sequence[Path | None], written: Sequence[Path]) -> None:
    """An output may replace an older result, but not what the same program reads or writes."""
    inputs = {path.resolve() for path in read if path and path.is_file()}
    outputs = [path.resolve() for path in written]
    for path in outputs:
        require(path not in inputs, f"an output would overwrite the input {path.name}; give it another name")
        require(outputs.count(path) == 1, f"{path.name} is named for two outputs; give each its own")


def path_behind(descriptor: int) -> Path | None:
    """The regular file that is open as `descriptor`, if it can be found."""
    status = os.fstat(descriptor)
    if not stat.S_ISREG(status.st_mode):
        return None

    def candidates() -> Iterator[Path]:
        yield Path(f"/proc/self/fd/{descriptor}").resolve()
        yield from Path.cwd().iterdir()  # where there is no /proc

    for path in candidates():
        with suppress(OSError):
            if os.path.samestat(path.lstat(), status):
                return path
    return None


def data_path(given: str | None = None) -> str:
    """Madagascar's order: datapath=, .datapath here, $DATAPATH, ~/.datapath, and then ./"""
    return (
        given
        or _data_path_in(Path(".datapath"))
        or os.environ.get("DATAPATH")
        or _data_path_in(Path(os.path.expanduser("~/.datapath")))
        or "./"
    )


def _data_path_in(file: Path) -> str | None:
    """A line is `datapath=prefix`, perhaps after the name of the host that it is for."""
    try:
        lines = file.read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeError):
        return None
    found = {}
    for line in lines:
        if prefix := dict(parse_pairs(line)).get("datapath"):
            found[line.split("datapath=")[0].strip()] = os.path.expanduser(prefix)
    return found.get(os.uname().nodename) or found.get("")


def folder_tag(folder: Path) -> str:
    """A short name that tells this folder from others that share a data path."""
    return f"{zlib.crc32(os.fsencode(folder.resolve())):08x}"


def samples_path(header: Path, prefix: str) -> Path:
    if prefix == "./":
        return header.with_name(f"{header.name}@").absolute()
    elsewhere = header.parent.resolve() != Path.cwd().resolve()
    tag = f"{folder_tag(header.parent)}-" if elsewhere else ""
    return Path(f"{prefix}{tag}{header.name}@").absolute()
