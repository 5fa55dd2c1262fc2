"""Reports on paper: every stored result, whatever its kind, and a page made to be awkward."""

import datetime
import gzip
import re
import shutil
import subprocess
import unicodedata

import pytest
from helpers import ROOT, opened

from heatloom import load_case, load_result, run, save
from heatloom.output.page import render
from heatloom_core.report import Chart, Drawing, Section, Table, rounded
from heatloom_core.report.charts import new_figure
from heatloom_core.report.svg import Canvas

STORED = sorted((ROOT / "tests").rglob("result.json.gz"))
DRAWN = "[...document.querySelectorAll('.chart')].every(chart => chart.querySelector('.main-svg'))"
SCREEN_TABLES = """[...document.querySelectorAll('table')].filter(table => !table.closest('.paper'))
    .map(table => [...table.rows].map(row => [...row.cells].map(cell => cell.textContent)))"""
TEXT_WIDTH = 680
"""A4 less its margins, in pixels."""
TOO_WIDE = f"""[...document.querySelectorAll('table, .figures, :not(.lying) > .drawing > svg')]
    .filter(part => part.getBoundingClientRect().right > {TEXT_WIDTH + 1}).map(part => part.textContent.slice(0, 60))"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not shutil.which("pdftotext"):
        pytest.skip("no pdftotext on the PATH")
    blank = tmp_path_factory.mktemp("blank") / "blank.html"
    blank.write_text(render("Blank", [], {}, []), encoding="utf-8")
    with opened(blank, TEXT_WIDTH) as (page, faults):
        yield page
        assert faults == []


def printed(page, report):
    """The text of each sheet, after a check that nothing is wider than the paper."""
    page.goto(report.as_uri())
    page.wait_for_function(DRAWN)
    page.pdf(path=report.with_suffix(".pdf"), prefer_css_page_size=True)
    page.emulate_media(media="print")
    too_wide = page.evaluate(TOO_WIDE)
    page.emulate_media(media="null")
    assert too_wide == []
    command = ["pdftotext", "-raw", report.with_suffix(".pdf"), "-"]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout.split("\f")[:-1]


def squeezed(text):
    return re.sub(r"[\s-]", "", unicodedata.normalize("NFKC", text))


def lost_cells(page, sheets):
    paper = squeezed("".join(sheets))
    cells = {cell for table in page.evaluate(SCREEN_TABLES) for row in table for cell in row}
    assert cells
    return [cell for cell in cells if squeezed(cell) not in paper]


def misnumbered(page, sheets):
    """The entries of the printed contents whose sheet has no such heading on a line of its own."""
    entries = page.evaluate("[...document.querySelectorAll('nav a')].map(a => [a.textContent, +a.dataset.page])")
    front = squeezed("".join(sheets[:2]))
    assert [title for title, number in entries if squeezed(f"{title}{number}") not in front] == []
    lines = [[squeezed(line) for line in sheet.splitlines()] for sheet in sheets]
    return [(title, number) for title, number in entries if squeezed(title) not in lines[number - 1]]


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.parent.name)
def test_a_report_prints_every_cell_and_page_one_stands_alone(stored, browser, tmp_path):
    (tmp_path / "result.json").write_bytes(gzip.decompress(stored.read_bytes()))
    result = load_result(tmp_path)
    sheets = printed(browser, save(result, tmp_path / "out") / "report.html")
    assert lost_cells(browser, sheets) == []
    opening = [*result.summary(), *result.warnings[:3], *(label.split(" (")[0] for label in result.key_figures())]
    assert [text for text in opening if squeezed(text) not in squeezed(sheets[0])] == []
    assert browser.locator("h2").first.text_content() in sheets[1].splitlines()[:3]  # the footer comes first
    assert "Print" not in sheets[0].split()
    assert misnumbered(browser, sheets) == []


def test_wide_tables_many_warnings_and_long_words_fit_the_paper(browser, tmp_path):
    title = 'Mill "A" </style> \\ B'
    months = [f"Month {month} (MWh)" for month in range(1, 31)]
    wide = Table("Wide", ["Plant", *months], [[f"plant {p}", *(1e6 * p + m for m in range(30))] for p in (1, 2)])
    words = Table("Words", ["Key", "Note", "Other"], [["k" * 150, "A long remark. " * 30, "W" * 60]])
    chart = Chart("Line", new_figure("Across", "Up", height=3000).add_scatter(x=[0, 777], y=[0, 1], name="x"))
    chart.figure.update_xaxes(tickvals=[0, 777])
    canvas = Canvas()
    canvas.text(1590, 20, "far right", anchor="end")
    drawing = Drawing("Grid", canvas.render(1600, 400))
    warnings = [f"Warning {n} says {'much ' * 30}." for n in range(40)]
    report = tmp_path / "report.html"
    sections = [Section("All", [wide, words, chart, drawing]), Section("Lying", [drawing]), Section("Last", ["End."])]
    page = render(title, ["Build it."], {"Cost (EUR)": 1e6}, sections, warnings=warnings)
    report.write_text(page, encoding="utf-8")
    sheets = printed(browser, report)
    assert lost_cells(browser, sheets) == []
    assert misnumbered(browser, sheets) == []
    paper = "".join(sheets)
    assert paper.count("plant 2") == paper.count("Further columns") + 1 > 2
    assert [n for n in range(40) if f"Warning {n} " not in paper] == []
    assert "more warnings follow" in sheets[0]
    assert all(title in sheet and f"of {len(sheets)}" in sheet for sheet in sheets)
    assert any({"Line", "777", "Across"} <= set(sheet.split()) for sheet in sheets)
    assert "far right" in paper
    boxes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", report.with_suffix(".pdf").read_bytes())
    assert {(round(float(x) / 72 * 25.4), round(float(y) / 72 * 25.4)) for x, y in boxes} == {(210, 297), (297, 210)}


def test_page_one_has_the_author_the_cover_and_lines_to_sign(browser, tmp_path):
    signed = {"author": "Energy & Co", "date": datetime.date(2027, 3, 1), "revision": "B"}
    result = run(load_case("chp-plant", signed))
    sheets = printed(browser, save(result, tmp_path) / "report.html")
    fuel = f"Fuel: {rounded(result.state.totals['fuel_heat'])} MW"
    for words in ("Energy & Co · 2027-03-01 · revision B", fuel, "Prepared: Energy & Co", "Approved"):
        assert squeezed(words) in squeezed(sheets[0])
    assert all("revision B" in sheet for sheet in sheets)


def test_contents_that_do_not_fit_page_one_open_page_two(browser, tmp_path):
    summary = ["Build it.", *["It pays. " * 28] * 24, "The end."]
    sections = [Section(f"Part {letter}", ["Words. " * 100]) for letter in "ABCDEFGHIJKLMNOPQRST"]
    report = tmp_path / "report.html"
    report.write_text(render("Full", summary, {}, sections), encoding="utf-8")
    sheets = printed(browser, report)
    assert "The end." in sheets[0]
    assert "Contents" in sheets[1]
    assert misnumbered(browser, sheets) == []
    assert browser.locator("header nav").count() == 1  # back in its place on the screen
