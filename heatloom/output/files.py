"""Writing a result's files, all or none."""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from heatloom.kinds import load_result
from heatloom.output.page import render_page
from heatloom.output.sources import sources_section
from heatloom.output.staging import replace_files
from heatloom.output.workbook import render_workbook
from heatloom_core import csv_text
from heatloom_core.errors import HeatloomError, InputError
from heatloom_core.folders import is_locked, require_writable, unique_name
from heatloom_core.result import Result

CHECKPOINTS = ".checkpoints"
UNFINISHED = "unfinished"
"""The subfolder for the result of a run that did not succeed, where it would replace that of one that did."""
_SPREADSHEETS = ("tables.xlsx", "finance.xlsx", "hours.csv")
"""The files of a result that users open in Excel."""
_DEVICES = re.compile(r"^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))", re.IGNORECASE)


def default_folder(name: str) -> Path:
    """`results/<name>`, with the name kept from leading anywhere else, such as to a device on Windows."""
    return Path("results") / (_DEVICES.sub("_", re.sub(r"[^\w. -]+", "_", name)[:100].strip(". ")) or "case")


def writable(folder: Path) -> Path:
    """Refuse a folder that cannot be written now, rather than after the work is done."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    try:
        require_writable(nearest)
    except OSError as error:
        raise _unwritable(folder, error) from None
    for name in _SPREADSHEETS:
        if is_locked(folder / name):
            problem = "this file is open in another program, such as Excel, so the new results could not replace it."
            remedy = "Close it, or choose another folder with --out."
            raise InputError(problem, remedy, place=str(folder / name), code="file_locked")
    return folder


def open_spreadsheets(folder: Path) -> list[Path]:
    """The results that Excel or LibreOffice marks as open. A crash leaves such a mark too, so it proves nothing."""
    return [
        folder / name
        for name in _SPREADSHEETS
        if os.path.exists(folder / f"~${name}") or os.path.exists(folder / f".~lock.{name}#")
    ]


def save(result: Result, folder: str | Path, *, keep: Collection[Path] = ()) -> Path:
    """Write `result.json`, `report.html` and `tables.xlsx`. Earlier files are replaced only once all are ready.

    The side files of the result that is replaced go with it, unless they have been edited since or are in `keep`.
    """
    folder = Path(folder)
    sections = [*result.sections(), sources_section(result)]
    contents = {name: _encoded(name, text) for name, text in result.side_files().items()}
    contents |= result.side_workbooks()
    contents["report.html"] = render_page(result, sections).encode()
    contents["tables.xlsx"] = render_workbook(result, sections)
    contents["result.json"] = result.model_dump_json(indent=1).encode()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        kept = {path.resolve() for path in keep}
        stale = [name for name in _side_files(folder, contents) if (folder / name).resolve() not in kept]
        replace_files(folder, contents, stale)
    except OSError as error:
        raise _unwritable(folder, error) from None
    return folder


def _encoded(name: str, text: str) -> bytes:
    return text.encode(csv_text.ENCODING if name.endswith(".csv") else "utf-8")


def rescue(result: Result) -> Path | None:
    """Put what can be written of a result, whose own folder refused it, among the system's temporary files."""
    try:
        folder = Path(tempfile.gettempdir(), unique_name("heatloom-"))
        # Others can read the system's temporary files, except on Windows, where this mode would follow moved files.
        folder.mkdir(0o777 if os.name == "nt" else 0o700)
    except OSError:
        return None
    with suppress(Exception):
        return save(result, folder)
    with suppress(OSError):
        replace_files(folder, {"result.json": result.model_dump_json().encode()})
        return folder
    shutil.rmtree(folder, ignore_errors=True)
    return None


def holds_answer(folder: Path) -> bool:
    """Whether the folder has the result of a run that succeeded."""
    try:
        status = json.loads((folder / "result.json").read_bytes())["status"]
    except (OSError, ValueError, KeyError, TypeError):
        return False
    return status in ("optimal", "feasible", "solved", "converged")


def clear_checkpoints(folder: Path) -> None:
    shutil.rmtree(folder / CHECKPOINTS, ignore_errors=True)
    with suppress(OSError):
        folder.rmdir()  # if it was made for them alone


def _side_files(folder: Path, written: Collection[str]) -> list[str]:
    """The unedited side files of the folder's earlier result that will not be written again."""
    earlier = folder / "result.json"
    others = [file for file in folder.iterdir() if file.name not in written and file.is_file()]
    if not others or not earlier.is_file():
        return []
    try:
        result = load_result(earlier)
        names = {*result.side_files(), *result.side_workbooks()}
    except HeatloomError:
        return []
    edited_after = earlier.stat().st_mtime + 2  # the coarsest clock of a common file system
    return [file.name for file in others if file.name in names and file.stat().st_mtime <= edited_after]


def _unwritable(folder: Path, error: OSError) -> InputError:
    refused = Path(error.filename2).name if error.filename2 else "the results"
    return InputError(
        f"{refused} cannot be written ({error.strerror or error}).",
        "Close any file that is open there, free some space, or choose another folder with --out.",
        place=str(folder),
    )
