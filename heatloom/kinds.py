"""Which method answers which kind of case."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from heatloom.namesakes import import_ours
from heatloom_core.errors import InputError, require_known, suggest
from heatloom_core.input_warnings import input_notices
from heatloom_core.options import RunOptions
from heatloom_core.reading.documents import Source, read_source
from heatloom_core.reading.loading import located, validate
from heatloom_core.reading.text import read_text
from heatloom_core.result import FORMAT, Result
from heatloom_core.schema import Case


class Method(NamedTuple):
    """Names within a package that is imported only when its kind is met."""

    package: str
    case: str
    entry: str
    result: str

    def load(self, name: str) -> Any:
        return getattr(import_ours(self.package), name)


METHODS = {
    "feasibility": Method("heatloom.feasibility", "FeasibilityCase", "assess_feasibility", "FeasibilityResult"),
    "study": Method("heatloom.study", "StudyCase", "run_study", "StudyResult"),
    "simulate": Method("sim", "PlantCase", "simulate", "PlantResult"),
    "regopt": Method("regopt", "RegoptCase", "optimise", "RegoptResult"),
    "hen": Method("fhen", "NetworkCase", "synthesise", "NetworkResult"),
    "target": Method("combsite", "TargetCase", "target", "TargetResult"),
    "fuel": Method("fuelopt", "FuelCase", "plan_supply", "FuelResult"),
    "steam": Method("millplan.steam", "SteamCase", "size_steam_system", "SteamResult"),
    "stochastic": Method("millplan.stochastic", "StochasticCase", "plan_investments", "StochasticResult"),
    "roadmap": Method("millplan.roadmap", "RoadmapCase", "plan_roadmap", "RoadmapResult"),
    "district": Method("millplan.district", "DistrictCase", "explore_district", "DistrictResult"),
}


def load_case(name: str | Path, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read and validate a case file, a folder holding `case.yaml`, or a bundled case. Overrides have dotted keys."""
    return case_from(read_source(name), overrides)


def case_from(source: Source, overrides: Mapping[str, Any] | None = None) -> Case:
    with located(source):
        if "kind" not in source.data:
            raise InputError("this is missing.", f'Add "kind". {suggest("", METHODS)}', ("kind",))
        require_known(str(source.data["kind"]), METHODS, "kind", ("kind",))
    method = METHODS[source.data["kind"]]
    case: Case = validate(method.load(method.case), source, overrides)
    return case


def run(case: Case | str | Path, options: RunOptions | None = None) -> Result:
    """Answer a case by the method that its `kind` selects. Nothing is written or printed."""
    if not isinstance(case, Case):
        case = load_case(case)
    method = METHODS[case.kind]
    return with_input_notices(case, method.load(method.entry)(case, options or RunOptions()))


def with_input_notices(case: Case, result: Result) -> Result:
    """The result with the warnings on its case ahead of its own."""
    return result.with_notices([*input_notices(case, result.notices), *result.notices])


def load_result(path: str | Path) -> Result:
    """Read a `result.json`, or the folder that holds one."""
    file = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
    try:
        data = json.loads(read_text(file))
        if data["format"] > FORMAT:
            raise InputError(f"it has format {data['format']}.", "Upgrade Heatloom to read it.", place=str(file))
        method = Method("heatloom.sweeps", "", "", "SweepResult") if "switch_points" in data else METHODS[data["kind"]]
    except (json.JSONDecodeError, KeyError, TypeError):
        raise InputError("this is not a Heatloom result.", "Name a result.json.", place=str(file)) from None
    result: Result = validate(method.load(method.result), Source(data, str(file)))
    return result
