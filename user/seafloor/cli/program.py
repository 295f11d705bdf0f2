"""`@program`: a typed function becomes a Madagascar program."""

import gc
import os
import signal
import stat
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from seafloor.cli.parameters import COMMON, Parameter, grouped, parameters_of, split_arguments, typed_values
from seafloor.cli.selfdoc import Manual
from seafloor.cli.startup import end_of_start_up, program_name
from seafloor.core import progress
from seafloor.core.errors import InputError, InputWarning, internal_error, require
from seafloor.core.threads import limit_threads
from seafloor.files.output import Output, publishing
from seafloor.files.publish import path_behind, require_no_overwrite
from seafloor.files.rsf import Input
from seafloor.files.types import Role
from seafloor.files.units import METRE, LengthUnit

MADAGASCAR_KEYS = ("--out", "--readwrite", "--dryrun")  # which it may pass to any program


class Program:
    def __init__(self, main: Callable[..., None]) -> None:
        self.main = main
        self.name = program_name(main.__code__.co_filename)

    @property
    def manual(self) -> Manual:
        return Manual.of(self.name, self.main)

    def _doc_of(self, name: str) -> str:
        """From the source's comments, which are read only when they are needed."""
        return next(parameter.doc for parameter in self.manual.parameters if parameter.name == name)

    def __call__(self) -> None:
        gc.set_threshold(100_000)  # numba's import makes many objects and no garbage
        _recycle_memory()
        arguments = sys.argv[1:]
        parameters = parameters_of(self.main)
        reads = any(p.is_input and Role.STANDARD in p.marks for p in parameters)
        on_terminal = sys.stdin.isatty() and (reads or sys.stdout.isatty())
        with self._reporting():
            if {"--help", "-h"} & set(arguments) or (not arguments and on_terminal):
                print(self.manual.text(), flush=True)
            else:
                self._run(parameters, arguments)
        gc.freeze()  # nor need they be searched on the way out

    def _run(self, parameters: list[Parameter], arguments: Sequence[str]) -> None:
        pairs, words = split_arguments(arguments, {p.name for p in (*parameters, *COMMON) if p.is_keyword})
        if pairs.get("out") == "stdout":  # as older Madagascar spells it
            pairs["--out"] = pairs.pop("out")
        inline = pairs.get("--out") == "stdout"
        pairs = {key: text for key, text in pairs.items() if key not in MADAGASCAR_KEYS}
        values = typed_values([*parameters, *COMMON], pairs, self._doc_of)
        threads = values.pop("threads", None)
        datapath = values.pop("datapath", None)
        takes_words = any(parameter.positional for parameter in parameters)
        require(takes_words or not words, f'"{" ".join(words)}" is not key=value; see --help')
        outputs: list[Output] = []
        with ExitStack() as stack:
            stack.enter_context(_thread_cap(threads))
            inputs = _open_inputs(parameters, values, words, stack)
            _convert_units(parameters, values, inputs)
            stack.enter_context(publishing(outputs))
            for p in parameters:
                if p.is_output and (p.name in values or not p.is_keyword):
                    name = values.get(p.name)
                    together = inline and not p.is_keyword
                    outputs.append(Output(name, program=self.name, datapath=datapath, inline=together))
                    values[p.name] = outputs[-1]
            read = [path for file in inputs for path in (file.path, file.samples_path)]
            written = [path for output in outputs for path in output.paths]
            require_no_overwrite(
                [*read, *_named_files(parameters, values, Role.READ), path_behind(sys.stdin.fileno())],
                [*written, *_named_files(parameters, values, Role.WRITTEN)],
            )
            ahead = next((i + 1 for i, p in enumerate(parameters) if p.positional), 0)
            leading = [values.pop(p.name) for p in parameters[:ahead]]
            self.main(*leading[:-1], *(leading[-1] if leading else ()), **grouped(self.main, values))

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Warnings and faults as one line each, and a progress bar on a terminal."""
        reported: set[str] = set()

        def report(message: object) -> None:
            line = " ".join(f"{self.name}: {message}".split())
            if line not in reported:
                reported.add(line)
                print(line, file=sys.stderr, flush=True)

        def fail(message: object) -> NoReturn:
            report(message)
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # no flush into a dead pipe
            sys.exit(1)

        def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
            if issubclass(category, InputWarning):
                report(f"warning: {message}")

        signal.signal(signal.SIGTERM, signal.default_int_handler)
        end_of_start_up()
        warnings.showwarning = show
        warnings.simplefilter("always", InputWarning)
        if sys.stderr.isatty():
            progress.display.set(self._bar)
        try:
            yield
        except InputError as error:
            fail(error)
        except BrokenPipeError:
            fail("the program reading this output has stopped")
        except OSError as error:
            fail(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or error)
        except MemoryError:
            fail("out of memory; use smaller gathers")
        except KeyboardInterrupt:
            fail("interrupted")
        except Exception as error:
            if os.environ.get("SEAFLOOR_DEBUG"):
                raise
            fail(internal_error(error))

    def _bar(self, items: Iterable[Any], total: int) -> Iterable[Any]:
        from tqdm import tqdm

        bar: Iterable[Any] = tqdm(items, self.name, total, leave=False, delay=0.5)
        return bar


def program(main: Callable[..., None]) -> Program:
    """Make `main` a program: its signature gives the parameters, and its file the name.

    If that file is being run as a script, the program runs now.
    """
    made = Program(main)
    if main.__module__ == "__main__":
        made()
        sys.exit()
    return made


def _recycle_memory() -> None:
    """Spare each gather the page faults of new memory: glibc reuses blocks up to the largest it has freed."""
    np.empty(31 * 2**20, np.uint8)


@contextmanager
def _thread_cap(threads: int | None) -> Iterator[None]:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for scipy's copy, which is not loaded yet and has no big job
    with limit_threads(threads):
        if threads:
            from threadpoolctl import threadpool_limits

            threadpool_limits(threads)
        yield


def _open_inputs(
    parameters: list[Parameter], values: dict[str, Any], words: list[str], stack: ExitStack
) -> list[Input]:
    inputs: list[Input] = []

    def opened(parameter: Parameter, name: str | None) -> Input:
        inputs.append(stack.enter_context(parameter.kind(name)))
        inputs[-1].is_mixed = Role.MIXED in parameter.marks
        return inputs[-1]

    for p in parameters:
        if p.positional or (p.is_input and p.is_list and p.name in values):
            values[p.name] = [opened(p, name) for name in values.get(p.name, words)]
        elif p.is_input and not p.is_keyword and Role.OPTIONAL in p.marks and not _has_input():
            values[p.name] = None
        elif p.is_input and (p.name in values or not p.is_keyword):
            values[p.name] = opened(p, values.get(p.name))
    return inputs


def _named_files(parameters: list[Parameter], values: dict[str, Any], role: Role) -> list[Path]:
    return [Path(values[p.name]) for p in parameters if role in p.marks and values.get(p.name)]


def _has_input() -> bool:
    """Is standard input a file, or a pipe with something in it? A terminal and /dev/null are not."""
    mode = os.fstat(sys.stdin.fileno()).st_mode
    return stat.S_ISREG(mode) or (not stat.S_ISCHR(mode) and bool(sys.stdin.buffer.peek(1)))  # type: ignore[union-attr]


def _convert_units(parameters: list[Parameter], values: dict[str, Any], inputs: list[Input]) -> None:
    """Lengths are in the unit of `unit=`, else of the first input that has one, else in metres."""

    def unit() -> LengthUnit:
        if any(p.kind is LengthUnit and p.is_keyword for p in parameters):
            return values.get("unit", METRE)
        # A gather whose axis 2 is a distance with no unit is in metres, whatever its companions say.
        placed = inputs and "d2" in inputs[0].header.keys and not inputs[0].counts_traces()
        deciding = inputs[:1] if placed and not any(Role.RULER in p.marks for p in parameters) else inputs
        return next(filter(None, (file.declared_unit for file in deciding)), METRE)

    for p in parameters:
        if Role.DERIVED in p.marks:
            values[p.name] = unit()
        elif p.quantity and p.name in values and Role.SETTING not in p.marks:
            values[p.name] = p.to_si(values[p.name], unit())
