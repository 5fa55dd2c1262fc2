"""From data as read to a validated case, with `--set` overrides and one clear error."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from heatloom_core.errors import MOST_TOLD, InputError, KeyPath, suggest
from heatloom_core.reading.documents import Source
from heatloom_core.reading.faults import MOST_FAULTS, explained
from heatloom_core.reading.notices import Findings
from heatloom_core.reading.shapes import Shape, fields_of, shape_of
from heatloom_core.units import Quantity, case_settings, in_fahrenheit

ModelT = TypeVar("ModelT", bound=BaseModel)


def validate(case_type: type[ModelT], source: Source, overrides: Mapping[str, Any] | None = None) -> ModelT:
    """Validate `source`. Overrides apply to the file's keys, or else to the case with its defaults and files."""
    later = {}
    if source.book:
        source.data |= {key: value for key, value in (overrides or {}).items() if key in ("decimal", "encoding")}
        source.complete(case_type)
    for key, value in (overrides or {}).items():
        try:
            source.places[set_key(source.data, key, value, shape_of(case_type))] = "--set"
        except InputError:
            later[key] = _in_own_degrees(case_type, source, key, value)
    with located(source):
        case = _validate(case_type, source.data, source)
    findings = source.findings()
    findings.origins |= dict.fromkeys(later, "--set")
    _remember(case, findings)
    return with_values(case, later) if later else case


def _in_own_degrees(case_type: type[BaseModel], source: Source, key: str, value: Any) -> Any:
    """A case in °F is in °C once it is read, so a temperature that is set later needs its unit."""
    with case_settings(source.data):
        if not in_fahrenheit():
            return value
    steps = key.split(".")
    part = fields_of(case_type).get(steps[0], Shape())
    if (part.item or part).fields.get(steps[-1], Shape()).unit != "temperature":
        return value
    return _as_fahrenheit(value)


def _as_fahrenheit(value: Any) -> Any:
    if isinstance(value, list):
        return [_as_fahrenheit(item) for item in value]
    return Quantity.of(value, "°F") if isinstance(value, int | float) else value


def with_values(case: ModelT, values: Mapping[str, Any]) -> ModelT:
    """A copy of `case` with dotted keys changed, validated again. A row is picked by its name or its index."""
    source = Source(case.model_dump(), str(getattr(case, "name", "")))
    shape = shape_of(type(case))
    for key, value in values.items():
        source.places[set_key(source.data, key, value, shape)] = f"with the value {value}"
    with located(source):
        changed = _validate(type(case), source.data, source)
    # The dump held every key. One that the case left out still counts as left out.
    named = {key.partition(".")[0].partition("[")[0] for key in values}
    changed.model_fields_set.intersection_update(case.model_fields_set | named)
    _remember(changed, getattr(case, "_findings", Findings()))
    return changed


def _remember(case: Any, earlier: Findings) -> None:
    """Put what was found before a case was validated ahead of what its validation found."""
    if hasattr(case, "_findings"):
        findings = Findings(earlier.notices, earlier.files, earlier.origins)
        findings.add(case._findings.notices, case._findings.files)
        case._findings = findings


@contextmanager
def located(source: Source) -> Iterator[None]:
    """Give an `InputError` that knows only its key path the file and line too."""
    try:
        yield
    except InputError as error:
        for fault in (error, *error.others[:MOST_TOLD]):
            fault.place = fault.place or source.locate(fault.at)
        _add_table_notes(error, source)
        raise


def _add_table_notes(error: InputError, source: Source) -> None:
    """What was left out or guessed in a table is often the cause of an error in it."""
    tables = (table for table in source.tables.values() if error.place.startswith(table.grid.place()))
    table = next(tables, None)
    if not (error.at and table):
        return
    last = [error, *error.others[:MOST_TOLD]][-1]
    for warning in table.warnings:
        if (line := f"Note: {warning}") not in last.remedy.splitlines():
            last.remedy = f"{last.remedy}\n{line}".strip()


def set_key(data: Any, key: str, value: Any, shape: Shape | None = None) -> KeyPath:
    """Change one dotted key in place and return its path. Names may themselves hold dots.

    With the `shape` of the data, a key is found under any of its synonyms.
    """
    path: KeyPath = ()
    rest = key
    shape = shape or Shape()
    while True:
        steps = _steps(data)
        known = _synonym_step(data, rest.partition(".")[0], shape) | steps
        name = max((n for n in known if rest == n or rest.startswith(n + ".")), key=len, default=None)
        if name is None:
            if isinstance(data, dict) and ("." not in rest or _maps_names_to_numbers(shape)):
                data[rest] = value
                return (*path, rest)
            missing = rest.partition(".")[0]
            if isinstance(data, dict) and _takes_named_part(shape, missing):
                data[missing] = {}
                continue
            raise InputError(f'the case has no "{missing}" there.', suggest(missing, steps), place=key)
        step = known[name]
        path = (*path, step)
        if rest == name:
            data[step] = value
            return path
        shape = shape.inner(step)
        if data[step] is None and shape.models:
            data[step] = {}
        data = data[step]
        rest = rest[len(name) + 1 :]


def _maps_names_to_numbers(shape: Shape) -> bool:
    """All the rest of a key is then one name, dots and all, as in `trends.electricity.price`."""
    return bool(shape.entry and shape.entry.numeric and not shape.entry.models and not shape.models)


def _takes_named_part(shape: Shape, name: str) -> bool:
    """Whether `name` can be that of a new part, such as a third owner's under `finance`."""
    return name not in shape.fields and any(getattr(model, "open_key", "") for model in shape.models)


def key_path(case: BaseModel, key: str) -> KeyPath:
    """Where a dotted key leads in a valid case: rows by their index, and released keys in place of synonyms."""
    return set_key(case.model_dump(), key, None, shape_of(type(case)))


def _synonym_step(node: Any, name: str, shape: Shape) -> dict[str, Any]:
    """`name` with the key of `node` that stands for the same field, if there is one."""
    if isinstance(node, dict) and shape.synonyms:
        for key in node:
            if shape.released_key(key) == shape.released_key(name):
                return {name: key}
    return {}


def _steps(node: Any) -> dict[str, Any]:
    if isinstance(node, dict):
        return {str(key): key for key in node}
    if isinstance(node, list):
        named = {str(row["name"]): i for i, row in enumerate(node) if isinstance(row, dict) and "name" in row}
        return {str(i): i for i in range(len(node))} | named
    return {}


def _validate(case_type: type[ModelT], data: Any, source: Source) -> ModelT:
    try:
        return case_type.model_validate(data, context=source)
    except ValidationError as error:
        first, *others = explained(error)
        raise first.along_with(others) from None


def problems(case_type: type[BaseModel], source: Source) -> list[InputError]:
    """Every fault that validation finds, each with its key path and its place."""
    try:
        validate(case_type, source)
    except InputError as error:
        faults = [error, *error.others][:MOST_FAULTS]
        error.others = []
        for fault in faults:
            fault.place = fault.place or source.locate(fault.at)
        return faults
    return []
