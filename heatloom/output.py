"""Writing a result's files, all or none."""

import os
import re
import tempfile
from pathlib import Path

from heatloom.page import render_page
from heatloom.workbook import render_workbook
from heatloom_core.errors import InputError
from heatloom_core.report import Section, Table
from heatloom_core.result import Result
from heatloom_core.schema import Case


def default_folder(name: str) -> Path:
    """`results/<name>`, with the name kept from leading anywhere else."""
    return Path("results") / (re.sub(r"[^\w. -]+", "_", name).strip(". ")[:100] or "case")


def writable(folder: Path) -> Path:
    """Refuse a folder that cannot be written now, rather than after the work is done."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise _unwritable(folder, error) from None
    return folder


def save(result: Result, folder: str | Path) -> Path:
    """Write `result.json`, `report.html` and `tables.xlsx`. Earlier files are replaced only once all are ready."""
    folder = Path(folder)
    sections = [*result.sections(), *_assumptions(result.case)]
    contents = {name: text.encode() for name, text in result.side_files().items()}
    contents["report.html"] = render_page(result, sections).encode()
    contents["tables.xlsx"] = render_workbook(result, sections)
    contents["result.json"] = result.model_dump_json(indent=1).encode()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as staging:
            for name, content in contents.items():
                Path(staging, name).write_bytes(content)
            for name in contents:
                os.replace(Path(staging, name), folder / name)
    except OSError as error:
        raise _unwritable(folder, error) from None
    return folder


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"the results cannot be written ({error.strerror}).",
        "Close any file that is open there, free some space, or choose another folder with --out.",
        place=str(folder),
    )


def _assumptions(case: Case) -> list[Section]:
    """Those of the case and of every case within it."""
    rows, pending = [], [case]
    while pending:
        part = pending.pop(0)
        rows += [(item.item, item.origin, item.note) for item in getattr(part, "assumptions", [])]
        pending += [value for _, value in part if hasattr(type(value), "model_fields")]
    table = Table(
        "Assumptions", ["Item", "Origin", "Note"], list(dict.fromkeys(rows)), "Calibration is not validation."
    )
    return [Section("Where the data come from", [table])] if rows else []
