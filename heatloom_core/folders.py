"""Scratch folders, and file operations that outlast a passing lock.

`tempfile` is not used. On Windows it takes a refusal for a name that is taken, and tries up to two billion others. And
what is written in its folders keeps their owner-only rights when it is moved out, so that colleagues cannot open it.
"""

import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

SCRATCH_PREFIX = ".writing-"
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
"""Seconds between the tries of an operation that is refused."""


def unique_name(prefix: str = SCRATCH_PREFIX) -> str:
    return f"{prefix}{uuid.uuid4().hex[:12]}"


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A new folder in `parent`, with the usual rights there. It is removed at the end, with all that is left in it."""
    folder = parent / unique_name()
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def require_writable(folder: Path) -> None:
    """Raises the system's own `OSError` unless a file can be made in the folder."""
    probe = folder / unique_name()
    probe.touch(exist_ok=False)
    probe.unlink()


def retried(operation: Callable[[], object]) -> None:
    """On Windows a virus scanner, the search index or OneDrive locks each new file for a moment."""
    for pause in _PAUSES:
        try:
            operation()
        except PermissionError:
            time.sleep(pause)
        else:
            return
    operation()


def replace_file(source: Path, target: Path) -> None:
    """`os.replace`, tried again while either file is locked."""
    retried(lambda: os.replace(source, target))


def is_locked(file: Path) -> bool:
    """Whether another program keeps this one from writing the file, as Excel does on Windows."""
    try:
        if os.access(file, os.W_OK):
            retried(lambda: file.open("r+b").close())
    except OSError as error:
        return isinstance(error, PermissionError)
    return False
