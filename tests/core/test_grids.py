import zipfile

import openpyxl
import pytest
import xlsxwriter

from heatloom_core import InputError
from heatloom_core.reading.tables import read_grid


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("a,b\n1,25\n2,30\n", ["2", "30"]),
        ("a, b\n1.5, 2\n", ["1.5", "2"]),
        ("Mill, 2020, summer\n\na;b\n1,5;2,5\n", ["1,5", "2,5"]),
        ("a\tb\r1,5\t2,5\r", ["1,5", "2,5"]),
        ("a|b\n1|2", ["1", "2"]),
        ("sep=;\na,x;b\n1,5,3;2\n", ["1,5,3", "2"]),
        ("price\n25,7\n25,6\n", ["25,6"]),
        ("name,t,cp\nH1,5,1;2\nH2,6,3;4\n", ["H2", "6", "3;4"]),
        ('name;t\n"a;\nb";2\n', ["a;\nb", "2"]),
    ],
)
def test_the_separator_is_found(tmp_path, text, last):
    (tmp_path / "a.csv").write_bytes(text.encode())
    assert read_grid(tmp_path / "a.csv")[-1] == last


def test_an_open_quote_does_not_swallow_the_rows_below(tmp_path):
    (tmp_path / "a.csv").write_text('a,b\n1,"2\n3,4\n')
    with pytest.raises(InputError, match="row 2.*does not end"):
        read_grid(tmp_path / "a.csv")


def test_errors_formulas_and_merged_cells_are_not_read_as_empty(tmp_path):
    book = openpyxl.Workbook()
    for row in (["zone", 1.5, "#DIV/0!"], [None, 2, "=B1*2"]):
        book.active.append(row)
    book.active.merge_cells("A1:A2")
    book.save(tmp_path / "a.xlsx")
    assert read_grid(tmp_path / "a.xlsx") == [["zone", 1.5, "#DIV/0!"], ["zone", 2, "=B1*2"]]


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_built(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="A1:XFD1048576.*5,000,000 cells"):
        read_grid(tmp_path / "a.xlsx")


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("heatloom_core.reading.limits.UNPACKED_BYTES", 2_000_000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2_000_001)
    with pytest.raises(InputError, match="2 MB unpacked"):
        read_grid(tmp_path / "a.xlsx")


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(80_000_001)
    with pytest.raises(InputError, match="80 MB"):
        read_grid(tmp_path / "a.csv")


@pytest.mark.parametrize("raw", [b"a,b\n", b"PK\x03\x04 cut short", b"\xd0\xcf\x11\xe0 old"])
def test_a_damaged_workbook_is_refused(tmp_path, raw):
    (tmp_path / "a.xlsx").write_bytes(raw)
    with pytest.raises(InputError, match="as xlsx"):
        read_grid(tmp_path / "a.xlsx")


def test_one_long_text_in_very_many_cells_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["x" * 30_000] * 7_000)
    with pytest.raises(InputError, match="200 MB unpacked"):
        read_grid(tmp_path / "a.xlsx")
