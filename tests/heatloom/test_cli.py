import subprocess
import sys
from contextlib import chdir

import openpyxl
from helpers import opened
from typer.testing import CliRunner

from heatloom import load_case, run, save
from heatloom.cli import app


def heatloom(*arguments, cwd):
    """In this process, which has the libraries loaded already."""
    with chdir(cwd):
        return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_help_imports_nothing_heavy():
    code = "import sys, heatloom.cli; print([m for m in ('numpy', 'pydantic', 'pyomo') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_bad_input_gets_one_message_and_leaves_earlier_results(tmp_path):
    assert heatloom("new", "kaukas-published", "mine", cwd=tmp_path).exit_code == 0
    assert heatloom("run", "mine", "--out", "out", cwd=tmp_path).exit_code == 0
    before = {file.name: file.read_bytes() for file in (tmp_path / "out").iterdir()}
    assert set(before) == {"result.json", "report.html", "tables.xlsx"}
    file = tmp_path / "mine/case.yaml"
    file.write_text(file.read_text(encoding="utf-8").replace("heat_price:", "heat_prize:"), encoding="utf-8")
    done = heatloom("run", "mine", "--out", "out", cwd=tmp_path)
    assert (done.exit_code, done.stdout) == (2, "")
    assert "case.yaml, line 7" in done.stderr
    assert done.stderr.splitlines()[1:] == ['Did you mean "heat_price"?']
    assert {file.name: file.read_bytes() for file in (tmp_path / "out").iterdir()} == before


def test_new_copies_the_plant_too_and_check_shows_units(tmp_path):
    heatloom("new", "kaukas", "mine", cwd=tmp_path)
    plant = tmp_path / "mine/kaukas-plant/case.yaml"
    plant.write_text(plant.read_text(encoding="utf-8").replace("pressure: 116", "pressure: 10 MPa"), encoding="utf-8")
    assert "live: pressure = 100 bar, temperature = 540 °C" in heatloom("check", "mine", cwd=tmp_path).stdout
    assert heatloom("new", "kaukas", "mine", cwd=tmp_path).exit_code == 2


def test_a_users_text_stays_text(tmp_path):
    name = '=1+1 </script><img src=x onerror="console.error(1)">'
    save(run(load_case("kaukas-published", {"name": name, "options.heater_1_2.label": name})), tmp_path)
    cell = openpyxl.load_workbook(tmp_path / "tables.xlsx")["Investments"]["A2"]
    assert (cell.value, cell.data_type) == (name, "s")
    with opened(tmp_path / "report.html") as (page, faults):
        assert page.locator("h1").inner_text() == name
        assert (page.locator("img").count(), faults) == (0, [])
