"""A plant's log while it is set up: which column is which quantity, and what could be fitted to it."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from heatloom.workbench.drafts import Draft
from heatloom.workbench.edits import value_at
from heatloom.workbench.flowsheet import DESIGN_POINT, plant_at, quantity_label
from heatloom_core.errors import InputError
from heatloom_core.reading.documents import Source
from heatloom_core.reading.loading import validate
from heatloom_core.reading.shapes import fold
from heatloom_core.reading.unit_text import split_unit
from sim import PlantCase
from sim.case import CURVE
from sim.fit.log import LogFile
from sim.fit.reading import Column, column_called, log_headings, quantity_named

_OFTEN_FITTED = ("efficiency", "UA", "carnot_share")
_SOMETIMES_FITTED = ("generator_efficiency", CURVE, "flow_coefficient")


def log(draft: Draft, path: Sequence[Any]) -> dict[str, Any]:
    """`path` leads to the plant's `measurements`. The `quantities` are those that a column can be."""
    try:
        source = plant_at(draft, path[:-1], DESIGN_POINT)
        case = validate(PlantCase, source)
    except InputError:
        return {"problem": "Complete the flowsheet first."}
    given = case.specifications()
    found: dict[str, Any] = {
        "quantities": [
            {"name": name, "label": quantity_label(name), "unit": unit, "is_input": name in given}
            for name, unit in case.quantity_units().items()
        ],
        "fittable": _fittable(case),
    }
    settings = value_at(draft.data(), path)
    if isinstance(settings, str):
        settings = {"file": settings}
    if value_at(settings, ["file"]) is None:
        return found
    try:
        spec = validate(LogFile, Source(settings))
        headings = log_headings(spec, source.find(spec.file), case.quantity_units())
    except InputError as error:
        return found | {"problem": draft.folder.shortened(str(error))}
    return found | {"columns": _columns(spec, headings, case.quantity_units())}


def _fittable(case: PlantCase) -> list[dict[str, Any]]:
    """The equipment's own values. A value that the case gives, such as a duty, can be fitted under All inputs too."""
    found = []
    for owner, part in case.components.items():
        for key in (*_OFTEN_FITTED, *_SOMETIMES_FITTED):
            if key in type(part).model_fields:
                name = f"{owner}.{key}"
                found.append({"name": name, "label": quantity_label(name), "usual": key in _OFTEN_FITTED})
    return found


def _columns(spec: LogFile, headings: list[str], units: dict[str, str]) -> list[dict[str, Any]]:
    """Each heading with its quantity, if it has one, and the unit that the case gives it."""
    chosen: dict[str, tuple[str, Column]] = {}
    for name, text in spec.columns.items():
        with suppress(InputError):  # the case's check tells of it
            column = column_called(text, headings)
            chosen[column.heading] = (name, column)
    ignored = set(map(fold, spec.ignore))
    columns = []
    for heading in headings:
        words, own_unit = split_unit(heading)
        entry = {"heading": heading, "quantity": "", "unit": "", "own_unit": own_unit}
        if heading in chosen:
            name, column = chosen[heading]
            entry |= {"quantity": name, "unit": column.unit or ""}
        elif ignored.isdisjoint({fold(heading), fold(words)}):
            named = quantity_named(heading, units)
            entry["quantity"] = named[0] if named and named[0] not in spec.columns else ""
        columns.append(entry)
    return columns
