"""What must be settled before a program's slow imports run."""

import os
import signal
import sys

# numpy's idle BLAS threads would each spin for a tenth of a second, against ours.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")


def program_name(path: str) -> str:
    """Its file is M<name>.py, or sf<name> once it is installed."""
    stem = os.path.splitext(os.path.basename(path))[0]
    return "sf" + stem[1:] if stem.startswith("M") else stem


def _interrupted(*_: object) -> None:
    """Nothing has been written yet. An exception would come out of some import as a traceback."""
    print(f"{program_name(sys.argv[0])}: interrupted", file=sys.stderr, flush=True)
    os._exit(1)


def end_of_start_up() -> None:
    if signal.getsignal(signal.SIGINT) is _interrupted:
        signal.signal(signal.SIGINT, signal.default_int_handler)


_is_a_program = program_name(sys.argv[0]).startswith("sf")
if _is_a_program and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _interrupted)
