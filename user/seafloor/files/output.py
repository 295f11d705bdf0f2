"""Writing RSF files, so that a run which fails leaves nothing that would pass for a result."""

import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seafloor import __version__
from seafloor.core.errors import require
from seafloor.core.grid import Array
from seafloor.files.header import Header
from seafloor.files.publish import Draft, data_path, path_behind, samples_path, standard_output
from seafloor.files.rsf import END_OF_HEADER


class Output:
    """An RSF file, or standard output. Set `header`, then `write`; `publishing` does the rest.

    A file gets its header last. A pipe must have it first, so there the last sample waits instead.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        program: str = "seafloor",
        datapath: str | None = None,
        inline: bool = False,
    ) -> None:
        self.header: Header | None = None
        self._program = program
        self._written = 0
        self._held = b""
        self._cleanup = ExitStack()
        self._turn = threading.Lock()
        self._drafts: list[Draft] = []
        with self._cleanup:
            self._open(path, datapath, inline)
            self._cleanup = self._cleanup.pop_all()

    def _open(self, path: str | os.PathLike[str] | None, datapath: str | None, inline: bool) -> None:
        self._stream: BinaryIO
        if path is None:
            self._stream = self._cleanup.enter_context(standard_output())
            self.path = path_behind(sys.stdout.fileno())
        elif Path(path).exists() and not (Path(path).is_file() or Path(path).is_dir()):
            self._stream = self._cleanup.enter_context(open(path, "wb"))  # noqa: SIM115
            self.path = None
        else:
            draft = self._draft(Path(path))
            self._stream = draft.file
            self.path = draft.path
        self._samples = None
        if self.path and not inline:
            self._samples = self._draft(samples_path(self.path, data_path(datapath)))

    def _draft(self, path: Path) -> Draft:
        self._drafts.append(Draft(path))
        self._cleanup.callback(self._drafts[-1].discard)
        return self._drafts[-1]

    @property
    def paths(self) -> list[Path]:
        """The files that it will replace."""
        return [path for path in (self.path, self._samples and self._samples.path) if path]

    def reserve(self) -> bool:
        """Make room for the header's samples. False for a stream, which cannot take them out of order."""
        assert self.header is not None
        if self._samples:
            self._samples.reserve(4 * math.prod(self.header.shape))
        return self._samples is not None

    def write(self, values: Array, start: int | None = None) -> None:
        """Append samples, or put them at sample `start`. Integers stay so; all else is single precision."""
        whole = values.dtype.kind in "iu"
        with np.errstate(over="ignore"):
            values = np.ascontiguousarray(values, np.int32 if whole else np.float32).reshape(-1)
        require(
            np.isfinite(values).all(),
            "the result is not finite; look for an extreme parameter, or amplitudes near the limit of 1e38",
        )
        self._format = "native_int" if whole else "native_float"
        with self._turn:
            if self._samples:
                if start is not None:
                    self._samples.file.seek(start * values.itemsize)
                self._samples.file.write(values.data)
            else:
                assert start in (None, self._written)
                self._stream.write(self._held or self._header_text("stdin") + END_OF_HEADER)
                self._stream.write(values[:-1].data)
                self._held = values[-1:].tobytes()
            self._written += values.size

    def save(self, values: Array, header: Header) -> None:
        self.header = header
        self.write(values)

    def _header_text(self, where: str) -> bytes:
        assert self.header is not None
        header = self.header.put(data_format=self._format, esize=4, **{"in": where})
        # Build tools watch headers, not samples, so a header must differ whenever it is rewritten.
        signature = f"{__version__}\t{self._program}\t{datetime.now(UTC).isoformat()}"
        return header.text(signature).encode("utf-8", "surrogateescape")

    def _flush(self) -> None:
        assert self.header is not None and self._written == math.prod(self.header.shape)
        for stream in (self._stream, *(draft.file for draft in self._drafts)):
            stream.flush()

    def _publish(self) -> None:
        self._stream.write(self._header_text(str(self._samples.path)) if self._samples else self._held)
        for draft in reversed(self._drafts):  # samples before their header
            draft.publish()
        if not self._stream.closed:
            self._stream.flush()


@contextmanager
def publishing(outputs: list[Output]) -> Iterator[None]:
    """Publish `outputs`, which may be added to meanwhile, if the block succeeds; else discard them."""
    with ExitStack() as stack:
        try:
            yield
        finally:
            for output in outputs:
                stack.push(output._cleanup)
        for output in outputs:
            output._flush()
        for output in reversed(outputs):  # standard output last: the next program waits on it
            output._publish()
