"""The field's usual names give the same case as the released keys, however the case is written."""

import jsonschema
import pytest
import yaml

import heatloom
from heatloom.casefiles.json_schema import case_schema, case_types
from heatloom.reference import reference_text
from heatloom.sweeps.keys import axis, changed, value_of
from heatloom.workbench.edits import apply, for_the_form
from heatloom_core.errors import InputError
from heatloom_core.finance import Annuity
from heatloom_core.reading.shapes import shape_of
from heatloom_core.reading.tables import read_table
from millplan.district.inputs.parts import Process
from millplan.steam.equipment import Turbine

RELEASED = """\
kind: feasibility
interest: 0.06
years: 15
site: {streams: [{name: cooling, t_in: 32, t_out: 22, duty: 8 MW}]}
town:
  demand: 10
  supply_temperature: 80
  return_temperature: 40
  plants:
    - {name: old, type: boiler, size: 20, fuel_price: 40, running_cost: 2}
    - name: new
      type: boiler
      fuel_price: 20
      build:
        fixed: 50000
        per_size: 400 EUR/kW
        upkeep: 9000
        life: 25
electricity: {price: 50}
pipeline: {length: 1, upkeep_share: 0.02}
"""
NAMES = {
    "interest": "WACC",
    "years": "horizon",
    "running_cost": "variable_om",
    "fixed:": "fixed_capex:",
    "per_size": "capex",
    "upkeep_share": "fixed_om",
    "upkeep": "Fixed O&M",
    "life": "lifetime",
}


def usual():
    text = RELEASED
    for released, synonym in NAMES.items():
        text = text.replace(released, synonym)
    return text


def load(folder, text, overrides=None):
    (folder / "case.yaml").write_text(text, encoding="utf-8")
    return heatloom.load_case(folder, overrides)


def test_a_file_with_synonyms_is_the_same_case(tmp_path):
    case = load(tmp_path, usual())
    assert case.model_dump() == load(tmp_path, RELEASED).model_dump()
    assert case.town.plants[1].build.per_size == 400_000


@pytest.mark.parametrize("text", [RELEASED, usual()], ids=["released", "usual"])
@pytest.mark.parametrize(("rate", "cost"), [("interest", "per_size"), ("discount_rate", "capex")])
def test_set_replaces_a_key_under_any_of_its_names(tmp_path, text, rate, cost):
    case = load(tmp_path, text, {rate: 0.09, f"town.plants.new.build.{cost}": 123})
    assert (case.interest, case.town.plants[1].build.per_size) == (0.09, 123)


def test_a_sweep_varies_a_synonym(tmp_path):
    case = load(tmp_path, RELEASED)
    assert axis(case, "wacc", ["4 %", 0.08]).values == [0.04, 0.08]
    assert value_of(case, "town.plants.new.build.lifetime") == 25
    assert changed(case, {"pipeline.fixed_om": 0.03}).pipeline.upkeep_share == 0.03


def test_headings_of_a_table_and_arguments_in_python(tmp_path):
    (tmp_path / "units.csv").write_text("name,owner,max_size,CAPEX (kEUR),Fixed O&M (%),Lifetime\nx,mill,5,900,2,25\n")
    row = Process(**read_table(tmp_path / "units.csv", Process).data[0])
    assert row == Process(name="x", owner="mill", max_size=5, capex=900_000, fixed_om=0.02, lifetime=25)
    assert (row.investment, row.upkeep, row.years) == (900_000, 0.02, 25)
    assert Annuity(lifetime=20, wacc="5 %") == Annuity(years=20, interest=0.05)


def test_a_key_that_only_names_an_investment_is_no_capex():
    with pytest.raises(ValueError, match='"capex" is not a key here'):
        Turbine(capex="5000000")


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("life: 25", "life: 25\n        lifetime: 30", r'line 19, .*"lifetime" repeats "life"'),
        ("life: 25", "lifetime: -1", r"line 18, town.plants.1.build.lifetime"),
        ("running_cost: 2", "fixed_om: 2", 'Put it under "build"'),
        ("upkeep: 9000", "opex: 9000", 'Give it as "fixed_om"'),
        ("upkeep: 9000", "fixed_o: 9000", 'Did you mean "fixed_om"'),
        ("years: 15", "lifetime: 15", 'Give it as "project_lifetime"'),
    ],
)
def test_errors_lead_to_the_right_key(tmp_path, old, new, told):
    with pytest.raises(InputError, match=told):
        load(tmp_path, RELEASED.replace(old, new))


def test_a_kind_without_a_discount_rate_says_what_stands_for_it():
    with pytest.raises(InputError, match='Give "annuity_factor"'):
        heatloom.load_case("kraft-steam", {"wacc": 0.05})


def test_the_form_shows_and_edits_a_synonym_in_place():
    data, shape = yaml.safe_load(usual()), shape_of(case_types(["feasibility"])["feasibility"])
    assert for_the_form(data, shape) == yaml.safe_load(RELEASED)
    apply(data, shape, {"path": ["town", "plants", 1, "build", "life"], "typed": "30"})
    assert data == yaml.safe_load(usual().replace("lifetime: 25", "lifetime: 30"))


def test_the_reference_and_the_schema_show_them():
    types = case_types(["target"])
    assert "`interest` or `discount_rate` or `wacc`" in reference_text(types)
    validator = jsonschema.Draft202012Validator(case_schema(types))
    case = {"kind": "target", "streams": "streams.csv"}
    assert validator.is_valid(case | {"annuity": {"lifetime": 20, "wacc": 0.05}})
    assert not validator.is_valid(case | {"annuity": {"lifetime": 20}})
