"""Two results side by side."""

import pytest
from typer.testing import CliRunner

from heatloom import load_case, run, save
from heatloom.cli import app
from heatloom.compare.differences import differences
from heatloom.compare.figures import changes, figures_table
from heatloom.compare.page import compare
from heatloom_core.errors import InputError

CASE = """\
kind: target
streams:
  - {name: H1, t_in: 150, t_out: 50, cp: 2}
  - {name: C1, t_in: 40, t_out: 120, cp: 3}
"""


@pytest.fixture
def case(tmp_path):
    (tmp_path / "case.yaml").write_text(CASE)
    return lambda **overrides: load_case(tmp_path, overrides)


def test_the_command_says_what_differed_and_what_changed(case, tmp_path, monkeypatch):
    """At 20 K, H1 can be cooled only to 60 °C, so 20 kW more are needed on both sides."""
    monkeypatch.chdir(tmp_path)
    save(run(case(min_approach=10)), "close")
    save(run(case(min_approach=20)), "wide")
    done = CliRunner().invoke(app, ["compare", "close", "wide/result.json"])
    assert done.stdout.splitlines()[:2] == [
        "Heating: 60 kW in “wide”, which is 20 kW (50 %) higher than the 40 kW of “close”.",
        "1 input differs: Minimum approach, from 10 K to 20 K.",
    ]
    assert "Cooling (kW)" in (tmp_path / "results/comparison.html").read_text(encoding="utf-8")
    refused = CliRunner().invoke(app, ["compare", "close", "case.yaml"])
    assert refused.exit_code == 2 and "Run the case first" in refused.output


def test_rows_are_matched_by_name_and_a_new_one_is_one_difference(case):
    rows = [{"name": "H0", "t_in": 90, "t_out": 30, "cp": 1}, *(dict(row) for row in case().streams)]
    rows[2]["cp"] = 3.0000001
    changed, added = differences([case(), case(streams=rows)])
    assert changed == ("Streams › C1 › CP", ["3 kW/K", "3.0000001 kW/K"])
    assert added.label == "Streams › H0" and added.values[0] == "not given" and "90 °C" in added.values[1]


def test_a_series_is_one_input():
    same, dearer = load_case("kraft-steam"), load_case("kraft-steam", {"spot_price.factor": 2})
    assert differences([same, same]) == []
    assert differences([same, dearer]) == [("Spot price › Factor", ["1", "2"])]


def test_names_stay_text_and_kinds_are_not_mixed(case):
    result = run(case())
    comparison = compare({"<img src=x>": result, "b": result})
    assert "<img" not in comparison.html and comparison.summary[1] == "The inputs are the same."
    with pytest.raises(InputError, match="of one kind"):
        compare({"a": result, "b": result.model_copy(update={"kind": "hen"})})


def test_the_largest_change_leads_whatever_the_figures_are_called():
    before = {"Gain (EUR/year)": 100, "Chance (%)": 1, "Debt (EUR)": 0, "CAPEX (EUR)": 1000, "Heat (MWh)": 50}
    after = {"Gain (EUR/year)": 90, "Chance (%)": 3, "Debt (EUR)": 300, "CAPEX (EUR)": 1000, "Heat (MWh)": 20}
    order = ["Heat (MWh)", "Debt (EUR)", "Gain (EUR/year)", "Chance (%)"]
    assert [change.label for change in changes(before, after)] == order
    assert [row[0] for row in figures_table(["a", "b"], [before, after]).rows] == [*order, "CAPEX (EUR)"]
