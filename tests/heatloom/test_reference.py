import json
import re

import pytest
from helpers import ROOT

from heatloom.casefiles.json_schema import case_schema, case_types
from heatloom.reference import COMMAND, generated_files, reference_text
from heatloom_core.reading.documents import bundled_cases, read_source
from heatloom_core.units import convert, label


def test_the_reference_and_the_schema_are_current():
    for name, text in generated_files().items():
        is_current = (ROOT / "docs" / name).read_text(encoding="utf-8") == text
        assert is_current, f"docs/{name} is out of date. Run: {COMMAND}"


def test_the_reference_gives_range_unit_default_and_meaning():
    text = reference_text(case_types(["hen"]))
    assert "| `years` or `lifetime` | number, > 0, ≤ 200 | year | required | The lifetime, over which" in text
    assert "| `t_in` | number or list, ≤ 10,000 | temperature | required | Supply temperature. |" in text


def test_the_schema_accepts_every_bundled_case_and_refuses_a_wrong_key_or_value():
    validator = pytest.importorskip("jsonschema").Draft202012Validator(case_schema(case_types()))
    validator.check_schema(validator.schema)
    for name in bundled_cases():
        validator.validate(read_source(name).data)
    good = read_source("kaukas-network").data
    assert validator.is_valid(good | {"streams": {"file": "a.xlsx", "sheet": "s"}, "$schema": "case.schema.json"})
    for fault in ({"min_aproach": 5}, {"min_approach": -1}, {"kind": "network"}):
        assert not validator.is_valid(good | fault)


def test_every_declared_unit_can_be_converted_to():
    units = set(re.findall(r'"unit": "([^"]+)"', (ROOT / "docs" / "case.schema.json").read_text(encoding="utf-8")))
    assert len(units) > 20
    for unit in (json.loads(f'"{unit}"') for unit in units):
        assert convert(2, label(unit) + " ", unit) == pytest.approx(2), unit
