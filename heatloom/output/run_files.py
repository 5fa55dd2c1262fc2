"""A table of simulator runs as a file of its own. It may hold days of work, so none is ever overwritten."""

import io
from pathlib import Path

from heatloom_core.csv_text import ENCODING, csv_text
from heatloom_core.errors import InputError
from heatloom_core.report import Table


def check_new(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError("this is neither CSV nor xlsx.", "End the name in .csv or .xlsx.", place=str(path))
    if path.exists():
        raise InputError("this file exists, and may hold results.", "Name a new one with --out.", place=str(path))


def write_table(table: Table, path: Path) -> None:
    content = _workbook(table) if path.suffix.lower() == ".xlsx" else _csv(table)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        problem = f"the table cannot be written ({error.strerror})."
        raise InputError(problem, "Choose another file with --out.", place=str(path)) from None


def _csv(table: Table) -> bytes:
    return csv_text([table.columns, *table.rows], "\r\n").encode(ENCODING)


def _workbook(table: Table) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}) as book:
        sheet = book.add_worksheet(table.title)
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(table.columns) - 1, 2 + max(map(len, table.columns)))
        sheet.write_row(0, 0, table.columns, book.add_format({"bold": True, "bottom": 1}))
        for number, row in enumerate(table.rows, 1):
            sheet.write_row(number, 0, row)
    return file.getvalue()
