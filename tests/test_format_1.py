"""Cases and results as format 1 wrote them. They must open, whole, in every later release: never regenerate them."""

import gzip
import json
from pathlib import Path

import pandas as pd
import pytest
from markupsafe import escape

from heatloom import load_case, load_result, save
from heatloom.kinds import METHODS

STORED = Path(__file__).with_name("format_1")
FORMAT_1_KINDS = ["study", "simulate", "regopt", "hen", "target", "fuel", "steam", "stochastic", "roadmap", "district"]
FORMAT_1_KINDS += ["feasibility"]
STORED_CASES = [*FORMAT_1_KINDS, "retrofit", "feasibility-workbook", "simulate-fit", "feasibility-load"]
STORED_CASES += ["feasibility-years"]
STORED_RESULTS = [*STORED_CASES, "retrofit-readings", "sweep", "feasibility-sweep", "study-starts", "district-choice"]
STORED_RESULTS += ["feasibility-series"]


def lost(stored, loaded, path=""):
    """Where something stored is missing from, or differs in, what was loaded. Later additions do not count."""
    if isinstance(stored, dict) and isinstance(loaded, dict):
        return [place for key, value in stored.items() for place in lost(value, loaded.get(key, ...), f"{path}.{key}")]
    if isinstance(stored, list) and isinstance(loaded, list) and len(stored) == len(loaded):
        return [p for row, pair in enumerate(zip(stored, loaded, strict=True)) for p in lost(*pair, f"{path}.{row}")]
    return [] if stored == loaded else [path]


def stored_result(name):
    return gzip.decompress((STORED / name / "result.json.gz").read_bytes())


def test_no_kind_has_been_dropped():
    assert set(FORMAT_1_KINDS) <= METHODS.keys()


@pytest.mark.parametrize("kind", STORED_CASES)
def test_a_stored_case_means_what_it_did(kind):
    assert lost(json.loads(stored_result(kind))["case"], load_case(STORED / kind).model_dump(mode="json")) == []


@pytest.mark.parametrize("name", STORED_RESULTS)
def test_a_stored_result_opens_whole_and_gives_its_report(name, tmp_path):
    (tmp_path / "result.json").write_bytes(stored_result(name))
    result = load_result(tmp_path)
    assert lost(json.loads(stored_result(name)), result.model_dump(mode="json")) == []
    assert {type(table) for table in result.tables().values()} == {pd.DataFrame}
    page = (save(result, tmp_path / "again") / "report.html").read_text(encoding="utf-8")
    assert escape(result.summary()[0]) in page


def test_a_stored_retrofit_with_readings_means_what_it_did():
    """Its result's case also has the U that the readings gave."""
    case = load_case(STORED / "retrofit-readings").model_dump(mode="json")
    assert lost(json.loads(stored_result("retrofit-readings"))["case"], case) == [".existing.0.U"]
