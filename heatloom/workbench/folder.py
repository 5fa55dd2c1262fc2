"""The user's folder. Every path that the browser names passes through here."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice
from pathlib import Path

from heatloom_core.errors import InputError
from heatloom_core.folders import replace_file, unique_name
from heatloom_core.reading.grids import TABLE_SUFFIXES, parse_grids

RESULTS = "results"
DATA_SUFFIXES = (*TABLE_SUFFIXES, ".epw")
"""Of every table and time series that the readers take."""
_DEEPEST = 3
_MOST_FILES = 3000
_DEVICE = re.compile(r"^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))", re.IGNORECASE)


class RefusedError(InputError):
    """A request that the workbench's own page never makes, or that breaks a limit."""


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def path(self, name: str | Path, start: Path | None = None) -> Path:
        """What a name leads to, with links followed."""
        with suppress(OSError, ValueError, RuntimeError):
            # The spelling is checked first: on Windows, resolving a path on another machine would contact it.
            given = Path(os.path.abspath((start or self.root) / name))
            if given.is_relative_to(self.root) and (found := given.resolve()).is_relative_to(self.root):
                return found
        raise RefusedError("this is outside the workbench's folder.", "Copy the file into it.", place=str(name))

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def shortened(self, text: str) -> str:
        """A message without the folder's own path."""
        return text.replace(f"{self.root}{os.sep}", "")

    def files(self, start: Path | None = None) -> list[Path]:
        """Down to a few folders deep, without hidden files, links and results."""
        return list(islice(self._walk(start or self.root, _DEEPEST), _MOST_FILES))

    def _walk(self, folder: Path, depth: int) -> Iterator[Path]:
        with suppress(OSError):
            paths = [p for p in sorted(folder.iterdir()) if not p.name.startswith((".", "~$")) and not p.is_symlink()]
            yield from filter(Path.is_file, paths)
            for path in paths:
                if depth and path.is_dir() and path != self.root / RESULTS and path.resolve() == path:
                    yield from self._walk(path, depth - 1)

    def unused(self, parent: Path, name: str, suffix: str = "") -> Path:
        """A path that does not exist yet, named as closely after `name` as is safe."""
        return next(path for path in _numbered(parent, name, suffix) if not os.path.lexists(path))

    def receive(self, parent: Path, name: str, content: bytes) -> Path:
        """Keep an uploaded table. Of its name only the last part counts, and no other file is replaced."""
        stem, suffix = os.path.splitext(re.split(r"[/\\]", name)[-1])
        if suffix.lower() not in DATA_SUFFIXES:
            raise InputError("this is not a table.", "Choose a CSV, text, Excel or EPW weather file.", place=name)
        try:
            parse_grids(content, Path(stem + suffix))
        except InputError as error:
            if error.code == "over_limit":  # other faults are shown beside the settings that mend them
                raise RefusedError(*error.args, code=error.code) from None
        paths = (path for path in _numbered(parent, stem, suffix.lower()) if not path.is_symlink())
        path = next(path for path in paths if not path.exists() or (path.is_file() and path.read_bytes() == content))
        if not path.exists():
            write(path, content)
        return path


def safe_name(name: str) -> str:
    return _DEVICE.sub("_", re.sub(r"[^\w.() -]+", "_", name)[:60].strip(". ")) or "untitled"


def write(path: Path, content: bytes) -> None:
    """Whole or not at all. A link at `path` is replaced, never followed."""
    staged = path.with_name(unique_name())
    try:
        with staged.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.is_file() and not path.is_symlink():
            shutil.copymode(path, staged)
        replace_file(staged, path)
    except OSError as error:
        staged.unlink(missing_ok=True)
        remedy = "Close it in other programs, or free some space."
        raise InputError(f"it cannot be written ({error.strerror}).", remedy, place=str(path)) from None


def _numbered(parent: Path, name: str, suffix: str) -> Iterator[Path]:
    stem = safe_name(name)
    stem = f"{stem} 1" if stem.lower() == RESULTS else stem
    return (parent / f"{stem}{f' {number}' if number > 1 else ''}{suffix}" for number in count(1))
