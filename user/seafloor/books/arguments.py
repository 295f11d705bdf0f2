"""What a book takes from the scons command line."""

import os
import shlex

from SCons.Script import ARGUMENTS, GetLaunchDir

from seafloor.books.book import current_book, file_names


def given(*keys: str, **defaults: object) -> str:
    """key=value for those of these keys that the command line or the defaults have."""
    values = defaults | {key: ARGUMENTS[key] for key in (*keys, *defaults) if key in ARGUMENTS}
    return " ".join(f"{key}={shlex.quote(str(value))}" for key, value in values.items())


def user_gather(targets: str) -> bool:
    """With data=, make `targets`: gather number shot= of that SEG-Y file, and its offsets."""
    if not ARGUMENTS.get("data"):
        return False
    gather, offsets = targets.split()
    segy = os.path.join(GetLaunchDir(), os.path.expanduser(ARGUMENTS["data"]))
    key = "receiver" if ARGUMENTS.get("receiver") == "floor" else "fldr"
    read = f"obsread tape=$SOURCE offset=${{TARGETS[1]}} {given('dt', gather=key)}"
    book = current_book()
    book.step(file_names("shots offsets"), [segy], read, stdin=False, stdout=1)
    one = f"obsedit gather={shlex.quote(ARGUMENTS.get('shot', '1'))}"
    book.step(file_names(gather), file_names("shots"), one, stdin=True, stdout=1)
    book.step(file_names(offsets), file_names("offsets"), one, stdin=True, stdout=1)
    return True
