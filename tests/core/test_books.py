"""One sheet in each format: oil, 200, 85 %; feed, 50.5, #DIV/0!. `files/cells.xls` was written with xlwt."""

import io
import zipfile
from datetime import datetime
from pathlib import Path
from struct import pack

import openpyxl
import pytest

from combsite.case import Stream
from heatloom_core import InputError
from heatloom_core.reading.grids import open_grids
from heatloom_core.reading.sheet_cells import Percent, Spoilt, formatted
from heatloom_core.reading.tables import read_grid, read_table
from heatloom_core.series import read_series

XLS = Path(__file__).with_name("files") / "cells.xls"


def zipped(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def ods(folder, rows):
    hidden = '<style:style style:name="h"><style:table-properties table:display="false"/></style:style>'
    other = f'<table:table table:name="Hidden" table:style-name="h">{ods_row(ods_cell("string", "x"))}</table:table>'
    content = f'<document>{hidden}<table:table table:name="Data">{rows}</table:table>{other}</document>'
    return zipped(folder / "a.ods", {"content.xml": content})


def ods_row(cells, more=""):
    return f"<table:table-row {more}>{cells}</table:table-row>"


def ods_cell(kind, text, more=""):
    note = "<office:annotation><text:p>a remark</text:p></office:annotation>"
    return f'<table:table-cell office:value-type="{kind}" {more}>{note}<text:p>{text}</text:p></table:table-cell>'


def record(kind, body=b""):
    return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body


def wide(text):
    return pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(folder, cells):
    """Cells are (row, column, style, record type, value)."""
    rows = b"".join(
        record(0, pack("<I", row) + bytes(13)) + record(kind, pack("<II", column, style) + value)
        for row, column, style, kind, value in cells
    )
    styles = b"".join(record(47, pack("<HH", 0, code) + bytes(12)) for code in (0, 9))
    relation = '<Relationships><Relationship Id="r1" Target="worksheets/sheet1.bin"/></Relationships>'
    root = '<Relationships><Relationship Id="r" Target="xl/workbook.bin" Type="a/relationships/officeDocument"/>'
    parts = {
        "_rels/.rels": root + "</Relationships>",
        "xl/workbook.bin": record(156, pack("<II", 0, 1) + wide("r1") + wide("Data")) + record(144) + record(132),
        "xl/_rels/workbook.bin.rels": relation,
        "xl/styles.bin": record(617, pack("<I", 2)) + styles,
        "xl/worksheets/sheet1.bin": record(129) + record(148, bytes(16)) + record(145) + rows + record(146),
    }
    return zipped(folder / "a.xlsb", parts)


def sample(folder, suffix):
    if suffix == "ods":
        first = ods_cell("string", "oil") + ods_cell("float", "200", 'office:value="200"')
        first += ods_cell("percentage", "85 %", 'office:value="0.85"')
        second = ods_cell("string", "feed") + ods_cell("float", "50,5", 'office:value="50.5"')
        second += ods_cell("string", "#DIV/0!", 'calcext:value-type="error"')
        empty = ods_row(
            '<table:table-cell table:number-columns-repeated="1024"/>', 'table:number-rows-repeated="1048570"'
        )
        return ods(folder, ods_row(first) + ods_row(second) + empty)
    cells = [(0, 0, 0, 6, wide("oil")), (0, 1, 0, 5, pack("<d", 200)), (0, 2, 1, 5, pack("<d", 0.85))]
    cells += [(1, 0, 0, 6, wide("feed")), (1, 1, 0, 5, pack("<d", 50.5)), (1, 2, 0, 3, b"\x07")]
    return XLS if suffix == "xls" else xlsb(folder, cells)


@pytest.mark.parametrize("suffix", ["xls", "xlsb", "ods"])
def test_each_format_keeps_percentages_and_errors(tmp_path, suffix):
    (grid,) = open_grids(sample(tmp_path, suffix))
    assert (grid.sheet, grid.rows) == ("Data", [["oil", 200, 0.85], ["feed", 50.5, "#DIV/0!"]])
    assert isinstance(grid.rows[0][2], Percent) and isinstance(grid.rows[1][2], Spoilt)


def test_the_limit_on_cells_holds_in_each_format(tmp_path):
    one = ods_cell("float", "1", 'office:value="1" table:number-columns-repeated="16000"')
    repeated = ods(tmp_path, ods_row(one, 'table:number-rows-repeated="1000000"'))
    far = xlsb(tmp_path, [(0, 0, 0, 5, pack("<d", 1)), (1_000_000, 16_000, 0, 5, pack("<d", 1))])
    for path, sheet in ((repeated, None), (far, None), (XLS, "Far")):
        with pytest.raises(InputError, match="5,000,000 cells"):
            read_grid(path, sheet)


def test_an_ods_file_cannot_declare_entities(tmp_path):
    path = zipped(tmp_path / "a.ods", {"content.xml": '<!DOCTYPE d [<!ENTITY a "b">]><d>&a;</d>'})
    with pytest.raises(InputError, match="damaged"):
        read_grid(path)


def test_text_under_the_name_xls_is_read_as_text(tmp_path):
    (tmp_path / "a.xls").write_text("a\tb\n1\t2\n")
    assert read_grid(tmp_path / "a.xls") == [["a", "b"], ["1", "2"]]


@pytest.mark.parametrize(
    ("code", "number", "percent", "unit"),
    [
        ("0.0%", 1, True, ""),
        ("[Red]0.0 %;-0.0 %", -1, True, ""),
        ("0.0_%", 1, False, ""),
        ("0.0*%", 1, False, ""),
        ("0.0;0.0%", 1, False, ""),
        ("0.0\\%", 1, False, "%"),
        ('0.0" MW"', 1, False, "MW"),
        ('#,##0," MW"', 1, False, ""),  # the cell holds a thousand times what it shows
        ("[$%-409]0", 1, False, ""),
    ],
)
def test_a_number_format_is_read_as_the_standard_has_it(code, number, percent, unit):
    cell = formatted(number, code)
    assert (isinstance(cell, Percent), getattr(cell, "unit", "")) == (percent, unit)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ('<c r="B1" t="str"><f>1+1</f></c>', "=1+1"),
        ('<c t="str"><f>1+1</f></c>', "=1+1"),
        ('<c r="B1" t="b"><f>1=1</f></c>', "=1=1"),
        ('<c r="B1" t="str"><f>""</f><v></v></c>', ""),
        ('<c r="B1"><f>1+1</f><v>2</v></c>', 2),
    ],
)
def test_a_formula_counts_as_calculated_only_with_a_stored_value(tmp_path, cell, expected):
    book = openpyxl.Workbook()
    book.active.append([1, 7])
    book.save(file := io.BytesIO())
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace('<c r="B1" t="n"><v>7</v></c>', cell)
    assert [*read_grid(zipped(tmp_path / "a.xlsx", parts))[0], ""][1] == expected


SAVED = ["libreoffice.ods", "libreoffice.xls", "libreoffice.xlsx", "libreoffice-html.xls"]
"""One workbook as LibreOffice 7.4 saved it. It has merged cells, a comment, formulas, units in number formats, a
sheet of dates and times with an error value, and a hidden sheet."""


@pytest.mark.parametrize("name", SAVED)
def test_a_workbook_that_libreoffice_saved(name):
    path = XLS.with_name(name)
    streams = [Stream(**row) for row in read_table(path, Stream, key="streams").rows]
    assert [(s.zone, s.name, s.t_in, s.t_out, s.duty) for s in streams] == [
        ("Kiln", "Gas & dust", 150, 50, 3000),
        ("Kiln", "Lämmin vesi", 20, 100, 1600),
    ]
    load = read_series(path, "Heat")
    assert (load.start, load.unit, load.values.tolist()) == (
        datetime(2023, 1, 9),
        "kW",
        [1250.5, 1251.5, 1252.5, 1253.5],
    )
    cells = [cell for grid in open_grids(path) for row in grid.rows for cell in row]
    assert "#DIV/0!" in cells and "old" not in cells


def test_a_page_without_end_tags_is_read_under_the_name_xls(tmp_path):
    page = "<html><style>td {}</style><p>Export<table><tr><th>a<th>b<br>(MW)"
    page += '<tr><td>x&nbsp;y<td x:num="1234.56">1,235</table>'
    (tmp_path / "a.xls").write_text(page)
    assert read_grid(tmp_path / "a.xls") == [["Export"], ["a", "b (MW)"], ["x y", 1234.56]]


def spreadsheet_ml(folder, rows):
    style = '<Styles><Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style></Styles>'
    hidden = '<Worksheet ss:Name="Old"><Table><Row><Cell><Data ss:Type="String">old</Data></Cell></Row></Table>'
    hidden += "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions></Worksheet>"
    book = f'<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">{style}{hidden}'
    (folder / "a.xls").write_text(
        f'<?xml version="1.0"?>{book}<Worksheet ss:Name="Data"><Table>{rows}</Table></Worksheet></Workbook>'
    )
    return folder / "a.xls"


def test_excel_2003_xml_is_read_under_the_name_xls(tmp_path):
    cells = (
        '<Cell ss:MergeAcross="1"><Data ss:Type="String">a &amp; b</Data><Comment><Data>note</Data></Comment></Cell>'
    )
    cells += '<Cell ss:StyleID="p"><Data ss:Type="Number">0.85</Data></Cell><Cell ss:Formula="=1+1"/>'
    cells += '<Cell ss:Index="6"><Data ss:Type="DateTime">2023-01-09T06:00:00.000</Data></Cell>'
    (grid,) = open_grids(spreadsheet_ml(tmp_path, f'<Row ss:Index="2">{cells}</Row>'))
    assert grid.rows == [[], ["a & b", "", 0.85, "=1+1", "", datetime(2023, 1, 9, 6)]]
    assert isinstance(grid.rows[1][2], Percent) and isinstance(grid.rows[1][3], Spoilt)
    with pytest.raises(InputError, match="5,000,000 cells"):
        open_grids(spreadsheet_ml(tmp_path, f'<Row ss:Index="900000000">{cells}</Row>'))
