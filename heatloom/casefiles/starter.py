"""A case as the start of a user's own: a copy of its files, or one workbook."""

import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from heatloom import kinds
from heatloom_core.errors import InputError, suggest
from heatloom_core.folders import replace_file, scratch_folder
from heatloom_core.input_warnings import input_warnings
from heatloom_core.reading import limits
from heatloom_core.reading.cells import as_text
from heatloom_core.reading.documents import Source, bundled_cases, read_source
from heatloom_core.reading.grids import BOOK_SUFFIXES, TABLE_SUFFIXES, open_grids
from heatloom_core.reading.numbers import take_apart
from heatloom_core.reading.remarks import is_setting
from heatloom_core.reading.text import read_bytes
from heatloom_core.schema import Case
from heatloom_core.units import converts

_SIGNS = {"$": "USD", "£": "GBP"}
_STATED = re.compile(r"[^\d\[(/]+([\[(][^\d]{1,8}[\])])?[\s:=]*(\d[\d.,]*)\s*(\S{1,6})?")


def copy_case(name: str, folder: Path) -> Path:
    """Copy the case with its files, and into subfolders the bundled cases that it names, so that all can be edited."""
    bundled = bundled_cases()
    if name not in bundled:
        raise InputError("there is no such bundled case.", suggest(name, bundled), place=name)
    with _filling(folder) as staging:
        _copy(bundled[name], staging)
    return folder / "case.yaml"


def is_bare_table(name: str | Path) -> bool:
    """Whether it is the file of a table, rather than a case."""
    suffix = Path(name).suffix.lower()
    if suffix not in BOOK_SUFFIXES:
        return suffix in TABLE_SUFFIXES
    try:
        return "kind" not in read_source(name).data
    except InputError:
        return True


def start_from_table(table: Path, folder: Path, excel: bool = False) -> tuple[Path, list[str]]:
    """A `target` case for a stream table, beside a copy of it or as one workbook, and the warnings on the table.

    The copy and its case are written even if the table cannot be read yet, as the remedy is then a line in the case.
    """
    raw = read_bytes(table, limits.FILE_BYTES)
    rows = [row for grid in open_grids(table) for row in grid.rows[:1000]]
    texts = [[text for cell in row if (text := as_text(cell))] for row in rows]
    approach = _approach(texts)
    money = re.search(r"(\$|£|\b(?:USD|GBP|SEK|NOK|DKK|CHF|CAD))\s*/", "\n".join(map(" ".join, texts)))
    keys = {"kind": "target", "min_approach": approach or "10 K"}
    if money:
        keys["currency"] = _SIGNS.get(money[1], money[1])
    notes = [
        f"min_approach is {approach}, as in the table." if approach else "min_approach is set to 10 K. Give your own."
    ]
    if excel:
        case = kinds.case_from(Source({**keys, "name": table.stem, "streams": table.name}, str(table), table.parent))
        return _write(case, str(table), folder), [*input_warnings(case), *notes]
    name = f"streams{table.suffix}" if table.stem.lower() == "case" else table.name
    lines = [f"{key}: {value}\n" for key, value in (keys | {"streams": json.dumps(name, ensure_ascii=False)}).items()]
    with _filling(folder) as staging:
        (staging / name).write_bytes(raw)
        (staging / "case.yaml").write_text("".join(lines), encoding="utf-8")
    try:
        return folder / "case.yaml", [*input_warnings(kinds.load_case(folder)), *notes]
    except InputError as error:
        remedy = f"{folder / 'case.yaml'} and the copy of the table are written. Mend them, then: heatloom run {folder}"
        raise error.along_with([InputError(remedy)]) from None


def _approach(rows: list[list[str]]) -> str | None:
    """The value of a lone row such as `ΔTmin; 20` or `DTmin = 20 K`."""
    found = []
    for texts in rows:
        if texts and is_setting(texts[0]) and (stated := _STATED.fullmatch(" ".join(texts))):
            written = take_apart(stated[2])
            unit = (stated[3] or stated[1] or "K").strip("[]()")
            if written and written.mark != "?" and converts(unit, "K"):
                found.append(f"{stated[2].replace(',', '.')} {unit}")
    return found[0] if len(set(found)) == 1 else None


def write_workbook(name: str | Path, folder: Path) -> Path:
    """Write a bundled case or a case file as `case.xlsx`, with its tables, series and linked cases in it."""
    return _write(kinds.load_case(bundled_cases().get(str(name), name)), str(name), folder)


def _write(case: Case, name: str, folder: Path) -> Path:
    from heatloom.casefiles.workbook import render_case

    with _filling(folder) as staging:
        (staging / "case.xlsx").write_bytes(render_case(case))
        try:
            same = kinds.load_case(staging / "case.xlsx").model_dump() == case.model_dump()
        except InputError:
            same = False
        if not same:
            raise InputError("a workbook cannot hold this case exactly.", "Keep it as YAML.", place=name)
    return folder / "case.xlsx"


def _copy(origin: Path, folder: Path) -> None:
    # The modes are not copied: an installed case is often read-only.
    for file in sorted(origin.rglob("*")):
        if file.is_file() and "__pycache__" not in file.parts:
            target = folder / file.relative_to(origin)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)
    bundled = bundled_cases()
    for name in bundled.keys() & set(_texts(read_source(origin).data)):
        if name != origin.name and not (folder / name).exists():
            _copy(bundled[name], folder / name)


def _texts(node: Any) -> Iterator[str]:
    """Every text that could name another case."""
    if isinstance(node, str):
        yield node
    elif isinstance(node, dict | list):
        for value in [v for key, v in node.items() if key != "name"] if isinstance(node, dict) else node:
            yield from _texts(value)


@contextmanager
def _filling(folder: Path) -> Iterator[Path]:
    """A place to write. What is there at the end moves into `folder`, which must be new or empty."""
    try:
        if folder.exists() and any(folder.iterdir()):
            raise InputError("this folder is not empty.", "Name a new one: nothing is overwritten.", place=str(folder))
        folder.mkdir(parents=True, exist_ok=True)
        with scratch_folder(folder) as staging:
            yield staging
            for name in os.listdir(staging):
                replace_file(staging / name, folder / name)
    except OSError as error:
        raise InputError(
            f"it cannot be written ({error.strerror}).", "Name another folder.", place=str(folder)
        ) from None
