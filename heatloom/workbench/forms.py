"""A kind's schema, described for the page that draws its form."""

import re
from functools import cache
from typing import Any

from pydantic import BaseModel

from heatloom import kinds
from heatloom.casefiles.hints import default_of, default_text, meaning, value_range
from heatloom.compare.inputs import label_of
from heatloom_core.reading.shapes import Shape, fields_of, shape_of
from heatloom_core.schema import Case
from heatloom_core.series import SeriesFile

KINDS_WITH_CURVES = ("hen", "target")
_KEY = re.compile(r"""(`|"(?=[a-z]+_|(?:h|U|cp|duty|kind)"))([A-Za-z]\w*)\1""")
_FLAGS = {"true": "yes", "false": "no"}
_RARE = ("author", "date", "revision", "decimal", "encoding")


def case_type(kind: str) -> type[Case]:
    method = kinds.METHODS[kind]
    found: type[Case] = method.load(method.case)
    return found


def case_shape(kind: str) -> Shape:
    return shape_of(case_type(kind))


def in_words(text: str) -> str:
    """The form shows labels and no keys, so its hints and messages must not speak of keys either."""
    return _KEY.sub(lambda key: f"“{_word(key[2])}”", text).replace("`", '"')


def _word(key: str) -> str:
    return label_of(key) if "_" in key or len(key) < 3 else _FLAGS.get(key, key)


@cache
def form_of(kind: str) -> dict[str, Any]:
    models: dict[str, Any] = {}
    root = _model(case_type(kind), models)
    return {"kind": kind, "root": root, "models": models, "has_curves": kind in KINDS_WITH_CURVES}


def _model(model: type[BaseModel], known: dict[str, Any]) -> str:
    """Its name among `known`, to which it and its parts are added."""
    if (name := f"{model.__module__}.{model.__qualname__}") not in known:
        tags = [{"key": key, "value": s.choices[0]} for key, s in fields_of(model).items() if _is_tag(s)]
        text = in_words(" ".join((model.__doc__ or "").partition("\n\n")[0].split()))
        known[name] = {"title": model.__name__, "text": text, "tag": tags[0] if tags else None}
        known[name]["fields"] = [_field(model, key, known) for key in model.model_fields]
    return name


def _is_tag(shape: Shape) -> bool:
    return len(shape.choices) == 1 and not shape.forms


def _field(model: type[BaseModel], key: str, known: dict[str, Any]) -> dict[str, Any]:
    info, shape = model.model_fields[key], fields_of(model)[key]
    default, row = default_text(info), shape.item or shape.entry
    return {
        "key": key,
        "label": label_of(key),
        "hint": in_words(meaning(model, key)),
        "range": value_range(shape),
        "default": _FLAGS.get(default, default) if (key, default) != ("name", "case") else "",
        "required": info.is_required(),
        "optional": not info.is_required() and default_of(info) is None,
        "rare": issubclass(model, Case) and key in _RARE,
        # A table, or another case, may be given by the name of its file.
        "from_file": "_FromFile" in f"{info.annotation}{info.metadata}"
        or bool(row and row is shape.entry and row.models and SeriesFile not in row.models),
        "shape": _shape(shape, known),
    }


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
