"""A draft's problems, each with the path and the label of the field or cell that shows it."""

from collections.abc import Sequence
from typing import Any, cast

from heatloom import kinds
from heatloom.workbench.drafts import Draft
from heatloom.workbench.edits import for_the_form, value_at
from heatloom.workbench.forms import case_shape, case_type, field_label, in_words
from heatloom.workbench.guides import guide_labels
from heatloom_core.errors import InputError
from heatloom_core.input_warnings import input_warnings
from heatloom_core.reading.documents import Source
from heatloom_core.reading.loading import located, problems
from heatloom_core.reading.shapes import Shape

FieldPath = list[str | int]
_MOST = 50
_FOR_A_FORM: dict[str, tuple[FieldPath, str]] = {
    "missing": ([], "this is needed."),
    "no_size_or_cost": (["size"], "give its size if it exists, or set Build to yes."),
    "no_heat_to_offer": (["streams"], "give a warm stream, the heat on offer, or a steam plant."),
}
"""By code, problems whose remedy speaks of YAML: the steps on to the field that mends each, and what to say there."""


def check(draft: Draft) -> dict[str, Any]:
    """`warnings` are about a case that is valid. `defaults` are what a catalogue would fill in."""
    found: dict[str, Any] = {"problems": [], "warnings": [], "defaults": {}}
    try:
        source = draft.source()
    except InputError as error:
        return found | {"problems": [described(error, draft, Source({}))]}
    kind = str(source.data.get("kind"))
    case = None
    errors = []
    try:
        case = kinds.case_from(source)
        found["warnings"] = [draft.folder.shortened(warning) for warning in input_warnings(case)]
    except InputError as first:
        every = problems(case_type(kind), source) if kind in kinds.METHODS else []
        errors = every[:_MOST] or [first]
    if kind == "feasibility":
        from heatloom.workbench import feasibility

        try:
            with located(source):
                found["defaults"] = feasibility.defaults(source, cast(Any, case))
        except InputError as error:  # such as series that do not overlap, which the run would refuse
            errors = [error]
            found["defaults"] = feasibility.defaults(source, None)
    return found | {"problems": [described(error, draft, source) for error in errors]}


def described(error: InputError, draft: Draft, source: Source) -> dict[str, Any]:
    """`message` stands at the field, `placed` on any other form, and `in_text` beside the case's text.

    What is `missing` is no fault in a new case.
    """
    kind = str(source.data.get("kind"))
    shape = case_shape(kind) if kind in kinds.METHODS else Shape()
    data = for_the_form(source.data, shape)
    place = draft.folder.shortened(error.place.replace(str(draft.edits or draft.path), draft.name))
    in_file = bool(place) and not place.startswith(draft.name)
    told = draft.folder.shortened(f"{error.problem} {error.remedy}".strip())
    path = _field_path(error.at, shape, data)
    message = in_words(told, typed=value_at(data, path))
    is_blank = bool(path) and value_at(data, path) in (None, [], {}) and not in_file
    if asked := _what_to_fill_in(error, path, data, in_file):
        path, message = asked
        is_blank = True
        in_file = False
    in_text = f"{place}: {told}" if place else told
    in_table = in_file and not _is_in_linked_case(path, data, source)
    label = " › ".join(_labels(path, shape, data, guide_labels(kind)))
    return {
        "path": path,
        "message": message,
        "placed": f"{label}: {message}" if label and not in_table else in_text,
        "in_text": in_text,
        "line": _line_in(place, draft.name),
        "missing": is_blank,
        "in_file": in_file,
    }


def _what_to_fill_in(error: InputError, path: FieldPath, data: Any, in_file: bool) -> tuple[FieldPath, str] | None:
    """For a problem that is only a blank: the field that mends it, and what to say there."""
    given = value_at(data, path)
    if error.code == "no_film_coefficient" and path == ["streams", 0, "h"]:
        return ["U"], "the streams have no film coefficients. Give this, or add that column."
    if in_file:
        return None
    if path[-1:] == ["components"] and not given:
        return path, "choose a template, or add a component."
    if error.code in _FOR_A_FORM:
        steps, message = _FOR_A_FORM[error.code]
        return [*path, *steps], message
    return (path, "add at least one row.") if given == [] else None


def _line_in(place: str, name: str) -> int | None:
    """A place in the case's own text is written "name, line 3, key"."""
    line = place.removeprefix(f"{name}, line ").partition(",")[0]
    return int(line) if place.startswith(name) and line.isdecimal() else None


def _is_in_linked_case(path: FieldPath, data: Any, source: Source) -> bool:
    values = (value_at(data, path[:depth]) for depth in range(len(path)))
    return any(isinstance(value, str) and value in source.links for value in values)


def _field_path(at: Sequence[str | int], shape: Shape, data: Any) -> FieldPath:
    """Without the steps that name a type."""
    path: FieldPath = []
    for step in at:
        step = shape.released_key(step)
        node = value_at(data, path)
        inner = shape.item if isinstance(step, int) else shape.fields.get(step, shape.entry)
        is_unknown_key = isinstance(node, dict) and step in node
        if inner or is_unknown_key:
            path.append(step)
            shape = inner or Shape()
    return path


def _labels(path: FieldPath, shape: Shape, data: Any, own_labels: dict[str, str]) -> list[str]:
    """Each step as the form shows it. A row goes by its name."""
    labels = []
    for depth, step in enumerate(path, 1):
        if isinstance(step, int):
            labels.append(str(value_at(data, [*path[:depth], "name"]) or f"row {step + 1}"))
        elif step in shape.fields:
            key = ".".join(part for part in path[:depth] if isinstance(part, str))
            labels.append(own_labels.get(key) or field_label(step))
        else:
            labels.append(step)
        shape = shape.inner(step)
    return labels
