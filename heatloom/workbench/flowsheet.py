"""A steam plant while it is edited: its drawing, its solved values, and what it lacks or has too much of."""

from collections.abc import Sequence
from typing import Any

from heatloom.compare.inputs import label_of
from heatloom.workbench.drafts import Draft
from heatloom.workbench.edits import plain, value_at
from heatloom.workbench.forms import in_words
from heatloom.workbench.ports import ports_of, streams_at, streams_of
from heatloom.workbench.wiring import components_of, district_heaters
from heatloom_core.errors import HeatloomError, InputError
from heatloom_core.reading.documents import Source
from heatloom_core.reading.loading import validate
from heatloom_core.report import number
from sim import PlantCase, PlantResult, simulate
from sim.model import circuits
from sim.report.charts import Part, draw_parts

DESIGN_POINT = ("components", "streams", "plant", "limits", "reversed_flow", "decimal")


def flowsheet(draft: Draft, path: Sequence[Any], part_load: bool = False) -> dict[str, Any]:
    """The plant at `path`, at its design point unless `part_load` is asked for. It is never fitted to a log here."""
    try:
        source = plant_at(draft, path, (*DESIGN_POINT, "part_load") if part_load else DESIGN_POINT)
    except InputError:
        return {"heaters": []}
    view: dict[str, Any] = {"heaters": district_heaters(source.data)}
    parts = {name: _part(component) for name, component in components_of(source.data).items()}
    result, verdict = _solved(source)
    if parts:
        view["svg"] = draw_parts(parts, result.state if result else None)
    return view | verdict


def plant_at(draft: Draft, path: Sequence[Any], keys: Sequence[str]) -> Source:
    """These keys of the plant at `path`, which may be another case that is named there."""
    source = draft.source()
    data = value_at(draft.data(), path)
    if isinstance(data, str):
        name = data
        data = source.read_link(name, PlantCase)
        source = source.links[name]
    if not isinstance(data, dict):
        data = {}
    return Source({key: data[key] for key in keys if key in data}, folder=source.folder)


def _part(component: dict[str, Any]) -> Part:
    drains = [name for port in ports_of(component) if port.key == "drains" for name in streams_at(component, port)]
    return Part(str(component.get("type")), streams_of(component, True), streams_of(component, False), drains)


def _solved(source: Source) -> tuple[PlantResult | None, dict[str, Any]]:
    """Problems of single fields are left to the case's check, which marks them in the form."""
    try:
        case = validate(PlantCase, source)
    except InputError:
        return None, {}
    given = {"specifications": _specifications(case), "units": case.quantity_units()}
    try:
        result = simulate(case)
    except HeatloomError as error:
        if error.code == "ill_posed":
            return None, given | {"faults": [_fault(case, fault) for fault in error.figures["faults"]]}
        told = f"{error.problem} {error.remedy}" if isinstance(error, InputError) else str(error)
        return None, given | {"problem": in_words(told)}
    warnings = [*_dead_ends(result), *result.warnings]
    return result, given | {"summary": result.summary(), "warnings": warnings, "values": _values(result)}


def _specifications(case: PlantCase) -> list[dict[str, Any]]:
    """The values that are given, and so can be set to others at part load."""
    units = case.quantity_units()
    return [
        {"name": name, "label": quantity_label(name), "value": plain(value), "unit": units[name]}
        for name, value in case.specifications().items()
        if name in units
    ]


def _dead_ends(result: PlantResult) -> list[str]:
    """A component whose outlet is not yet connected still solves, with no flow through it."""
    return [
        f'Nothing flows out at "{stream}", since no water enters the plant to replace it. '
        "Connect it, or add a stream of make-up water."
        for circuit in circuits(result.case, {})
        for stream in circuit.exits
        if not circuit.entries and not result.state.streams[stream].flow
    ]


def _fault(case: PlantCase, fault: dict[str, Any]) -> dict[str, Any]:
    """While a plant is built, what is missing is mostly the state of a stream that enters or leaves it."""
    names = fault["choices"]
    if "missing" in fault:
        open_ends = [stream for circuit in circuits(case, {}) for stream in (*circuit.entries, *circuit.exits)]
        states = {f"{stream}.{key}" for stream in open_ends for key in ("pressure", "temperature")}
        names = sorted(names, key=lambda name: name not in states)
    return fault | {"choices": [_choice(case, name) for name in names]}


def _choice(case: PlantCase, name: str) -> dict[str, Any]:
    """A value that could be given or removed, with its path in the plant."""
    owner, _, key = name.rpartition(".")
    path = ["plant", key]
    if owner != "plant":
        path = ["components" if owner in case.components else "streams", owner, key]
    return {"path": path, "label": quantity_label(name)}


def quantity_label(name: str) -> str:
    owner, _, key = name.rpartition(".")
    return f"{owner}: {label_of(key)}"


def _values(result: PlantResult) -> dict[str, str]:
    """By `owner.quantity`, as they would be typed."""
    found = {name: result.state.get(name) for name in result.case.quantity_units()}
    return {name: number(round(value, 9), 4).replace(",", "") for name, value in found.items() if value is not None}
