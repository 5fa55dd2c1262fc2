"""A kind's schema, described for the page that draws its form."""

import re
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel

from heatloom import kinds
from heatloom.casefiles.hints import default_of, default_text, meaning, value_range
from heatloom.compare.inputs import label_of
from heatloom_core.reading.shapes import Shape, fields_of, shape_of
from heatloom_core.schema import Case
from heatloom_core.series import SeriesFile

_KINDS_WITH_CURVES = ("hen", "target")
_KEY = re.compile(r"""(`|"(?=[a-z]+_|(?:h|U|cp|duty|kind)"))([A-Za-z]\w*)\1""")
_KINDS_WITH_FLOWSHEET = ("simulate", "feasibility")
_FIELD_TERMS = {
    "interest": "Discount rate (WACC)",
    "investment": "CAPEX",
    "per_size": "Specific CAPEX",
    "fixed": "Fixed CAPEX",
    "fixed_investment": "Fixed CAPEX",
    "reference_cost": "Reference CAPEX",
    "station_cost": "Station CAPEX",
    "investment_trend": "CAPEX trend",
    "upkeep": "Fixed O&M",
    "upkeep_share": "Fixed O&M, share of CAPEX",
    "running_cost": "Variable O&M",
    "power_running_cost": "Variable O&M of power",
    "life": "Lifetime",
    "economic_life": "Economic lifetime",
    "hurdle": "Hurdle rate",
    "min_dscr": "Least DSCR",
    "take_or_pay": "Take-or-pay",
}
"""The labels by which engineers know these keys."""
_FLAGS = {"true": "yes", "false": "no"}
_RARE = ("author", "date", "revision", "decimal", "encoding")


def case_type(kind: str) -> type[Case]:
    method = kinds.METHODS[kind]
    found: type[Case] = method.load(method.case)
    return found


def case_shape(kind: str) -> Shape:
    return shape_of(case_type(kind))


def field_label(key: str) -> str:
    return _FIELD_TERMS.get(key) or label_of(key)


def in_words(text: str, typed: Any = None) -> str:
    """The form shows labels and no keys, so its hints and messages must not speak of keys either.

    What the user has `typed` stays as it is, even if it looks like a key.
    """
    worded = _KEY.sub(lambda key: key[0] if key[2] == typed else f"“{_word(key[2])}”", text)
    return worded.replace("`", '"')


def _word(key: str) -> str:
    return field_label(key) if "_" in key or len(key) < 3 else _FLAGS.get(key, key)


@cache
def form_of(kind: str) -> dict[str, Any]:
    models: dict[str, Any] = {}
    root = _model(case_type(kind), models)
    form = {"kind": kind, "root": root, "models": models, "has_curves": kind in _KINDS_WITH_CURVES}
    if kind in _KINDS_WITH_FLOWSHEET:
        from heatloom.workbench.ports import editor_form

        form["flowsheet"] = editor_form() | {"model": _model(case_type("simulate"), models)}
    return form


def _model(model: type[BaseModel], known: dict[str, Any]) -> str:
    """Its name among `known`, to which it and its parts are added."""
    if (name := f"{model.__module__}.{model.__qualname__}") not in known:
        text = in_words(" ".join((model.__doc__ or "").partition("\n\n")[0].split()))
        known[name] = {"title": model.__name__, "text": text, "tag": _tag(model)}
        known[name]["fields"] = [_field(model, key, known) for key in model.model_fields]
        known[name]["open_key"] = getattr(model, "open_key", "")
    return name


def _tag(model: type[BaseModel]) -> dict[str, Any] | None:
    """The key that tells this model from others in its place, and the values by which it does. They may be several."""
    for key, shape in fields_of(model).items():
        if shape.choices and not shape.forms and (key == "type" or len(shape.choices) == 1):
            return {"key": key, "values": shape.choices}
    return None


def _field(model: type[BaseModel], key: str, known: dict[str, Any]) -> dict[str, Any]:
    info = model.model_fields[key]
    shape = fields_of(model)[key]
    default = default_text(info)
    row = shape.item or shape.entry
    return {
        "key": key,
        "label": field_label(key),
        "hint": in_words(meaning(model, key)),
        "range": value_range(shape),
        "default": _FLAGS.get(default, default) if (key, default) != ("name", "case") else "",
        "required": info.is_required(),
        "optional": not info.is_required() and default_of(info) is None,
        "rare": issubclass(model, Case) and key in _RARE,
        # A table, or another case, may be given by the name of its file.
        "from_file": "_FromFile" in f"{info.annotation}{info.metadata}"
        or bool(row and row is shape.entry and row.models and SeriesFile not in row.models),
        "widget": "log" if any(hasattr(note, "file_model") for note in _notes(info.annotation)) else None,
        "shape": _shape(shape, known),
    }


def _notes(annotation: Any) -> list[Any]:
    """What `Annotated` adds to any of a union's types."""
    return [note for option in get_args(annotation) for note in getattr(option, "__metadata__", ())]


def _shape(shape: Shape, known: dict[str, Any]) -> dict[str, Any]:
    if SeriesFile in shape.models:
        return {"series": _model(SeriesFile, known), "unit": shape.unit, "numeric": True, "forms": ["number"]}
    described = {
        "forms": sorted(shape.forms - {"null"}),
        "numeric": shape.numeric,
        "unit": shape.unit,
        "choices": shape.choices,
        "models": [_model(model, known) for model in shape.models],
        "item": shape.item and _shape(shape.item, known),
        "entry": shape.entry and _shape(shape.entry, known),
    }
    return {key: value for key, value in described.items() if value}
