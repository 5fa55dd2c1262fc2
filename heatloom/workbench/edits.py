"""What a user does in a form, applied to the data of a case."""

from collections.abc import Sequence
from typing import Any

from heatloom_core.errors import InputError
from heatloom_core.reading.cells import EMPTY, CellReader
from heatloom_core.reading.numbers import take_apart
from heatloom_core.reading.shapes import Shape
from heatloom_core.reading.yaml_reader import parse_yaml
from heatloom_core.units import Quantity

_ANYTHING = Shape(frozenset({"text"}))


def apply(data: dict[str, Any], root: Shape, edit: dict[str, Any]) -> None:
    """At its `path` an edit puts a `value` or what was `typed`, or does `remove` or `rename`."""
    *parents, last = path = _as_in_file(edit["path"], data, root)
    value = typed(edit["typed"], shape_at(root, path)) if "typed" in edit else edit.get("value", EMPTY)
    if "rename" in edit:
        _rename(value_at(data, parents), last, edit["rename"].strip())
    elif value is EMPTY:
        _remove(data, root, path)
    else:
        node: Any = data
        for step, following in zip(parents, path[1:], strict=True):
            wanted = list if isinstance(following, int) else dict
            if not isinstance(value_at(node, [step]), wanted):
                _put(node, step, wanted())
            node = node[step]
        _put(node, last, value)


def for_the_form(node: Any, shape: Shape) -> Any:
    """The data under its released keys, since the form knows no synonyms."""
    if isinstance(node, dict):
        return {shape.released_key(key): for_the_form(value, shape.inner(str(key))) for key, value in node.items()}
    if isinstance(node, list) and shape.item and shape.item.models:
        return [for_the_form(row, shape.item) for row in node]
    return node


def _as_in_file(path: Sequence[Any], data: Any, shape: Shape) -> list[Any]:
    """The form's path, with the synonyms that the file uses."""
    steps: list[Any] = []
    for step in path:
        node = value_at(data, steps)
        keys = node if isinstance(node, dict) else ()
        steps.append(next((key for key in keys if shape.released_key(key) == step), step))
        shape = shape.inner(step)
    return steps


def value_at(node: Any, path: Sequence[Any]) -> Any:
    try:
        for step in path:
            node = node[step] if isinstance(node, dict | list) else None
    except (KeyError, IndexError, TypeError):
        return None
    return node


def shape_at(shape: Shape, path: Sequence[Any]) -> Shape:
    for step in path:
        step = shape.released_key(step)
        shape = (shape.item if isinstance(step, int) else shape.fields.get(step, _named_part(shape))) or _ANYTHING
    return shape


def _named_part(shape: Shape) -> Shape | None:
    """What may stand under a name of the user's own, as a third owner does beside `site` and `town`."""
    for model in shape.models:
        if key := getattr(model, "open_key", ""):
            return shape.fields[key].entry
    return shape.entry


def typed(text: str, shape: Shape) -> Any:
    """Text is read as a table's cell is. What cannot be read stays as typed, and the case's check marks it."""
    text = text.strip()
    try:
        if text[:1] in ("[", "{") and not shape.numeric and (shape.item or shape.entry or shape.models):
            return parse_yaml(text, "")[0]
        value = CellReader(shape).read(text)
    except InputError:
        return text
    keeps_its_unit = isinstance(value, Quantity | float) and (written := take_apart(text)) and written.unit
    return text if keeps_its_unit else plain(value)


def plain(value: Any) -> Any:
    """As it is best written in a file: 700 for 700.0."""
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list):
        return [plain(part) for part in value]
    if isinstance(value, Quantity):
        return f"{plain(value.number)} {value.unit}"
    return int(value) if type(value) is float and value.is_integer() and abs(value) < 1e15 else value


def _put(node: Any, step: Any, value: Any) -> None:
    if isinstance(node, list):
        node.extend({} for _ in range(len(node), min(step, len(node) + 100) + 1))
    node[step] = value


def _remove(data: dict[str, Any], root: Shape, path: Sequence[Any]) -> None:
    """A group of keys that is left empty goes too, so that its default holds again. A row stays."""
    *parents, last = path
    node = value_at(data, parents)
    if isinstance(node, dict):
        node.pop(last, None)
    elif isinstance(node, list) and isinstance(last, int) and last < len(node):
        del node[last]
    if parents and node in ({}, []) and parents[-1] in (holder := shape_at(root, parents[:-1])).fields:
        if "flag" in holder.fields[parents[-1]].forms:
            value_at(data, parents[:-1])[parents[-1]] = True
        elif parents[-1] not in holder.required:
            _remove(data, root, parents)


def _rename(node: dict[str, Any], old: str, new: str) -> None:
    if new != old and (not new or new in node):
        raise InputError(f'the name "{new}" is taken.' if new else "the name is empty.", "Give each its own name.")
    entries = [(new if key == old else key, value) for key, value in node.items()]
    node.clear()
    node.update(entries)
