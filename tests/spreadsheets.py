"""Changing a workbook's named cells, and having LibreOffice recalculate it."""

import io
import shutil
import subprocess

import openpyxl
import pytest


def named_cell(book, name):
    ((sheet, address),) = book.defined_names[name].destinations
    return book[sheet][address.replace("$", "")]


def named_values(book):
    return {name: named_cell(book, name).value for name in book.defined_names}


def as_saved(content):
    """With the values that the cells were saved with."""
    return openpyxl.load_workbook(io.BytesIO(content), data_only=True)


def recalculated(folder, workbooks):
    """`workbooks` has, by name, a file's content and new values for its named cells. One start serves them all.

    openpyxl drops the values that formulas were saved with, so LibreOffice must calculate every cell.
    """
    if not shutil.which("soffice"):
        pytest.skip("no LibreOffice (soffice) on the PATH")
    files = {name: folder / f"book{number}.xlsx" for number, name in enumerate(workbooks)}
    for name, (content, changes) in workbooks.items():
        book = openpyxl.load_workbook(io.BytesIO(content))
        for cell, value in changes.items():
            named_cell(book, cell).value = value
        book.save(files[name])
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out", *files.values()]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return {name: as_saved((folder / "out" / file.name).read_bytes()) for name, file in files.items()}
