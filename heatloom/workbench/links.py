"""The files that a case names, and whether they have changed since a run."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from heatloom.workbench.drafts import Draft, fingerprint
from heatloom.workbench.folder import DATA_SUFFIXES, Folder
from heatloom.workbench.forms import case_shape
from heatloom_core.errors import InputError
from heatloom_core.reading.documents import find_case
from heatloom_core.reading.shapes import Shape
from heatloom_core.schema import Case


class Link(NamedTuple):
    """A table, a series or another case in the workbench's folder, and the key that names it."""

    path: list[Any]
    file: Path
    is_case: bool


def links_of(draft: Draft) -> list[Link]:
    try:
        data = draft.data()
    except InputError:
        return []
    kind = draft.kind()
    return list(_links(draft, data, case_shape(kind), [])) if kind else []


def _links(draft: Draft, node: Any, shape: Shape, path: list[Any]) -> Iterator[Link]:
    if isinstance(node, dict | list):
        for step, part in node.items() if isinstance(node, dict) else enumerate(node):
            if isinstance(part, dict | list | str):
                yield from _links(draft, part, shape.inner(step), [*path, step])
        return
    is_case = any(issubclass(model, Case) for model in shape.models)
    if is_case or node.lower().endswith((*DATA_SUFFIXES, ".yaml", ".yml", ".json")):
        with suppress(InputError):
            file = draft.folder.path(node.replace("\\", "/"), draft.path.parent)
            yield Link(path, find_case(file) if is_case else file, is_case)


def relative_name(file: Path, folder: Path) -> str:
    """As a case in `folder` would name the file."""
    return Path(os.path.relpath(file, folder)).as_posix()


def fingerprints(draft: Draft) -> dict[str, str]:
    """Of all that the case reads, also through its linked cases, by their names as seen from the case."""
    files: set[Path] = set()
    waiting = [draft]
    while waiting:
        for link in links_of(waiting.pop()):
            if link.is_case and link.file not in files:
                with suppress(InputError):
                    waiting.append(Draft.open(draft.folder, draft.folder.name_of(link.file)))
            files.add(link.file)
    return {relative_name(file, draft.path.parent): _fingerprint_of(file) for file in sorted(files)}


def changed_files(folder: Folder, case: str, before: dict[str, str]) -> list[str]:
    """Those of the files in `before` that have changed or gone."""
    changed = []
    for name, earlier in before.items():
        with suppress(InputError):
            if _fingerprint_of(folder.path(name, folder.path(case).parent)) == earlier:
                continue
        changed.append(name)
    return changed


def _fingerprint_of(file: Path) -> str:
    """Empty for a file that cannot be read."""
    try:
        facts = file.stat()
        return _hashed(file, facts.st_size, facts.st_mtime_ns) if file.is_file() else ""
    except OSError:
        return ""


@lru_cache(maxsize=256)
def _hashed(file: Path, size: int, changed: int) -> str:
    """The page asks every few seconds, so a file is read again only when its size or its time differs."""
    return fingerprint(file.read_bytes())
