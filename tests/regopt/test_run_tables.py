"""Another simulator in place of ours: the design goes out, and the results come back."""

import csv
import math

import pytest
from typer.testing import CliRunner

from heatloom import load_case, load_result, run, save
from heatloom.cli import app
from heatloom_core import InputError

CASE = """
kind: regopt
electricity_price: 100
fuel_price: 10
annuity: {years: 10, interest: 0}
periods: [{name: =year, hours: 1000}]
factors: {steam: {sets: TURB.M, unit: kg/s, high: 40}}
responses: {power: {reads: GEN.P, unit: MW}}
trade: {electricity: power, fuel: 2 * steam}
experiments: {runs: runs.csv, samples: 6, degree: 2}
"""


def command(*words):
    return CliRunner().invoke(app, ["experiments", *map(str, words)])


def fill_in(path):
    """The other simulator: power = 20 (1 - exp(-steam / 20))."""
    rows = list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
    for row in rows[1:]:
        row[1] = 20 * (1 - math.exp(-float(row[0]) / 20))
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "case.yaml").write_text(CASE, encoding="utf-8")
    return tmp_path


def test_runs_go_out_come_back_and_check_the_optimum(folder):
    """5 exp(-x / 20) = 1 at x = 20 ln 5, where the plant earns 1000 (1600 - 400 ln 5)."""
    done = command(folder, "--out", folder / "runs.csv")
    assert (done.exit_code, "set TURB.M, and fill in GEN.P" in done.output) == (0, True)
    fill_in(folder / "runs.csv")
    result = run(folder)
    assert result.surrogate_error is None
    assert "--at-optimum" in result.warnings[0]
    name = "runs.csv"
    for step in range(3):
        before, name = f"experiments.runs={name}", f"runs {step}.csv"
        assert command(folder, "--at-optimum", "--set", before, "--out", folder / name).exit_code == 0
        assert ", =year" in (folder / name).read_text(encoding="utf-8")
        fill_in(folder / name)
    result = run(load_case(folder, {"experiments.runs": name}))
    assert result.objective == pytest.approx(1000 * (1600 - 400 * math.log(5)), rel=1e-3)
    assert (result.surrogate_error < 1e-3, result.warnings) == (True, [])
    assert load_result(save(result, folder / "out")) == result


@pytest.mark.parametrize("name", ["runs.csv", "runs.xlsx"])
def test_our_own_runs_read_back_give_the_same_plan(tmp_path, name):
    settings = {"recovery": None, "price_chart": False}
    assert command("kaukas", "--simulate", "--out", tmp_path / name).exit_code == 0
    from_table = run(load_case("kaukas", settings | {"experiments": {"runs": str(tmp_path / name)}}))
    assert from_table.objective == pytest.approx(run(load_case("kaukas", settings)).objective, rel=1e-6)


def test_a_table_is_never_overwritten(folder):
    (folder / "runs.csv").write_text("a week of work", encoding="utf-8")
    assert command(folder, "--out", folder / "runs.csv").exit_code == 2
    assert (folder / "runs.csv").read_text(encoding="utf-8") == "a week of work"


def test_headings_convert_units_and_failures_bound_the_plan(folder):
    rows = "steam (t/h);power (kW);failure\n0;0;\n36;5000;\n72;10000;\n144;#N/A;diverged\n"
    (folder / "runs.csv").write_text(rows, encoding="utf-8")
    result = run(folder)
    assert result.objective == pytest.approx(1000 * (100 * 10 - 20 * 20))
    assert "1 of 4 simulator runs failed" in result.warnings[0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("steam,power\n0,0\n10,\n20,8\n", 'row 3, column "power".*why the run failed'),
        ("steam,power\n0,0\n10,error\n20,8\n", 'row 3, column "power".*not a number'),
        ("steam,powr\n0,0\n", 'Did you mean "power"'),
        ("steam,power\n0,0\n10,5\n", "too few"),
        ("steam,power\n5,1\n5,2\n5,3\n", '"steam" never changes'),
    ],
)
def test_a_faulty_table_says_where(folder, rows, words):
    (folder / "runs.csv").write_text(rows, encoding="utf-8")
    with pytest.raises(InputError, match=f"(?s){words}"):
        run(folder)


def test_a_workbook_case_keeps_its_design(tmp_path):
    assert CliRunner().invoke(app, ["new", "waste-to-energy", str(tmp_path / "case"), "--excel"]).exit_code == 0
    for name, file in (("waste-to-energy", "a.csv"), (tmp_path / "case/case.xlsx", "b.csv")):
        assert command(name, "--out", tmp_path / file).exit_code == 0
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
