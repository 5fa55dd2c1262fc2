"""Replacing several files of a folder together."""

import os
import shutil
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from heatloom_core.folders import SCRATCH_PREFIX, replace_file, retried, scratch_folder

_ABANDONED_AFTER = 3600


def replace_files(folder: Path, contents: Mapping[str, bytes], remove: Collection[str] = ()) -> None:
    """Write `contents` and delete `remove`. If any step fails, as when Excel holds a file open, all are undone."""
    for leftover in folder.glob(f"{SCRATCH_PREFIX}*"):
        with suppress(OSError):
            if leftover.stat().st_mtime < time.time() - _ABANDONED_AFTER:
                shutil.rmtree(leftover)
    folder.mkdir(parents=True, exist_ok=True)
    with scratch_folder(folder) as staging:
        _swap(folder, staging, contents, remove)


def _swap(folder: Path, staging: Path, contents: Mapping[str, bytes], remove: Collection[str]) -> None:
    new = staging / "new"
    old = staging / "old"
    new.mkdir()
    old.mkdir()
    for name, content in contents.items():
        _write(new / name, content)
    for name in (*remove, *contents):
        if (folder / name).exists():
            _back_up(folder / name, old / name)
    touched = []
    try:
        for name in (*remove, *contents):
            touched.append(name)
            _put(new / name, folder / name)
    except BaseException:
        for name in touched:
            with suppress(OSError):
                _put(old / name, folder / name)
        raise


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _put(staged: Path, target: Path) -> None:
    """Move a staged file into its place. If none is staged, the place is emptied."""
    if staged.exists():
        replace_file(staged, target)
    else:
        retried(target.unlink)


def _back_up(file: Path, copy: Path) -> None:
    try:
        os.link(file, copy)
    except OSError:
        shutil.copy2(file, copy)
