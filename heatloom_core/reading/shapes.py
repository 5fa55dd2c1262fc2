"""What a field accepts, worked out from its type. Tables, workbooks and the case reference are all led by it."""

import types
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from datetime import date
from enum import Enum
from functools import cache, cached_property, reduce
from importlib import import_module
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from heatloom_core.synonyms import SYNONYMS, synonyms_of
from heatloom_core.units import Carrier, Unit

_BOUNDS = ("gt", "ge", "lt", "le")
_FORMS: dict[Any, str] = {float: "number", int: "whole", str: "text", bool: "flag", type(None): "null", None: "null"}


@dataclass(frozen=True, eq=False)
class Shape:
    """All the alternatives of a type, side by side."""

    forms: frozenset[str] = frozenset()
    """Of `number`, `whole`, `text`, `flag`, `date`, `null` and `other`."""
    choices: tuple[Any, ...] = ()
    units: frozenset[str] = frozenset()
    bounds: Mapping[str, float] = field(default_factory=dict)
    models: tuple[type[BaseModel], ...] = ()
    item: "Shape | None" = None
    """The items, where a list is accepted."""
    entry: "Shape | None" = None
    """The values, where names of the user's own choice are accepted as keys."""
    named: "Mapping[str, Shape]" = field(default_factory=dict)
    """Required fields that belong to no model."""
    carrier: Carrier | None = None
    """What its numbers measure, if their unit says so."""
    late_units: tuple[str, ...] = ()
    """The units that its numbers may have, where other keys decide which."""

    @cached_property
    def numeric(self) -> bool:
        return not self.forms.isdisjoint({"number", "whole"}) or bool(self.item and self.item.numeric)

    @cached_property
    def unit(self) -> str | None:
        """The unit of its numbers, if there is exactly one."""
        units = self.all_units()
        return next(iter(units)) if len(units) == 1 else None

    @property
    def usual_unit(self) -> str:
        """As `unit`, but of several late ones the first."""
        return self.unit or next(iter(self.late_units), "")

    @cached_property
    def fields(self) -> "dict[str, Shape]":
        names = dict.fromkeys(name for model in self.models for name in model.model_fields)
        own = {name: _union(fields_of(m)[name] for m in self.models if name in m.model_fields) for name in names}
        return {**own, **self.named}

    @cached_property
    def plain_fields(self) -> frozenset[str]:
        """The fields that hold no keys of their own."""
        return frozenset(name for name, inner in self.fields.items() if not inner.models)

    @cached_property
    def synonyms(self) -> dict[str, str]:
        """The field that each synonym stands for, by the synonym's `fold`."""
        found: dict[str, str] = {}
        for model in self.models:
            for key, names in synonyms_of(model).items():
                for name in names:
                    if name not in self.fields:
                        found.setdefault(fold(name), key)
        return found

    def released_key(self, key: Any) -> Any:
        """The field that `key` is a synonym of, or else `key`."""
        if not self.synonyms or key in self.fields:
            return key
        return self.synonyms.get(fold(str(key)), key)

    def inner(self, step: str | int) -> "Shape":
        """The shape one step down a key path. It is empty where nothing is known."""
        if isinstance(step, int):
            return self.item or Shape()
        return self.fields.get(self.released_key(step)) or self.entry or Shape()

    @cached_property
    def required(self) -> list[str]:
        """The fields that every one of the models needs."""
        return [
            name
            for name in self.fields
            if all(name in model.model_fields and model.model_fields[name].is_required() for model in self.models)
        ]

    def only(self, name: str) -> "Shape":
        return Shape(named={name: self.fields[name]})

    def all_units(self) -> frozenset[str]:
        return self.units.union(*(inner.all_units() for inner in (self.item, self.entry) if inner))

    def choice(self, text: str) -> Any:
        """The choice that `text` means in any letter case, or else the text."""
        wanted = fold(text)
        found = [choice for choice in self.choices if fold(str(choice)) == wanted]
        return found[0] if len(found) == 1 and wanted else text


def fold(text: str) -> str:
    """Letters and digits alone, in lower case."""
    return "".join(filter(str.isalnum, text.casefold().replace("δ", "d").replace("∆", "d").replace("º", "")))


def as_spelled(key: Any, given: Iterable[Any]) -> Any:
    """Of the keys `given`, the one that is `key` in another letter case or a usual synonym of it. Or else `key`."""
    spellings = {fold(name) for name in (str(key), *SYNONYMS.get(key, ()))} - {""}
    return next((other for other in given if fold(str(other)) in spellings), key)


@cache
def fields_of(model: type[BaseModel]) -> dict[str, Shape]:
    return {name: shape_of(info.annotation, info.metadata) for name, info in model.model_fields.items()}


def shape_of(annotation: Any, metadata: Iterable[Any] = ()) -> Shape:
    shape = _bare_shape(annotation)
    for note in metadata:
        if isinstance(note, Unit):
            shape = replace(shape, units=frozenset({note.name}), carrier=note.carrier, late_units=note.one_of)
        if type(note).__module__.endswith("heatloom_core.series.field"):
            # A series also takes the keys of a file, which its type does not show. That module builds on this one.
            shape = replace(shape, models=(*shape.models, import_module(type(note).__module__).SeriesFile))
        if file_model := getattr(note, "file_model", None):  # so does a plant's log
            shape = replace(shape, models=(*shape.models, file_model))
        for rule in note.metadata if isinstance(note, FieldInfo) else [note]:
            if found := {key: limit for key in _BOUNDS if (limit := getattr(rule, key, None)) is not None}:
                shape = replace(shape, bounds={**shape.bounds, **found})
    return shape


def _bare_shape(annotation: Any) -> Shape:
    origin = get_origin(annotation) or annotation
    arguments = get_args(annotation)
    if origin is Annotated:
        return shape_of(arguments[0], arguments[1:])
    if origin in (Union, types.UnionType):
        return _union(map(shape_of, arguments))
    if origin is Literal:
        return Shape(choices=arguments)
    if origin in _FORMS:
        return Shape(frozenset({_FORMS[origin]}))
    if isinstance(origin, type):
        if issubclass(origin, BaseModel):
            return Shape(models=(origin,))
        if issubclass(origin, date):
            return Shape(frozenset({"date"}))
        if issubclass(origin, Enum):
            return Shape(choices=tuple(member.value for member in origin))
        if issubclass(origin, Mapping):
            return Shape(entry=shape_of(arguments[1] if arguments else Any))
        if issubclass(origin, Sequence | Set):
            return Shape(item=_union(shape_of(item) for item in arguments or [Any] if item is not ...))
    return Shape(frozenset({"other"}))


def _union(shapes: Iterable[Shape]) -> Shape:
    return reduce(_either, shapes)


def _either(a: Shape, b: Shape) -> Shape:
    both_numbers = all(shape.forms & {"number", "whole"} for shape in (a, b))
    carriers = {shape.carrier for shape in (a, b) if shape.units}
    return Shape(
        a.forms | b.forms,
        tuple(dict.fromkeys(a.choices + b.choices)),
        a.units | b.units,
        dict(a.bounds.items() & b.bounds.items()) if both_numbers else a.bounds or b.bounds,
        tuple(dict.fromkeys(a.models + b.models)),
        _either(a.item, b.item) if a.item and b.item else a.item or b.item,
        _either(a.entry, b.entry) if a.entry and b.entry else a.entry or b.entry,
        carrier=carriers.pop() if len(carriers) == 1 else None,
        late_units=a.late_units or b.late_units,
    )
