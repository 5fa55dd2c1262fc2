"""The JSON Schema of case files, with which editors complete keys and show their units."""

import json
from collections.abc import Iterable
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from heatloom import kinds
from heatloom_core.errors import require_known
from heatloom_core.schema import Case
from heatloom_core.synonyms import synonyms_of


class _ForEditors(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> dict[str, Any]:
        """Each synonym is a key of its own, and may stand in for a required one."""
        definition = super().model_schema(schema)
        for key, names in synonyms_of(schema["cls"]).items():
            field = definition["properties"][key]
            for name in names:
                definition["properties"][name] = field | {"description": f"Another name of `{key}`."}
            if key in definition.get("required", ()):
                definition["required"].remove(key)
                choices = [{"required": [name]} for name in (key, *names)]
                definition.setdefault("allOf", []).append({"oneOf": choices})
        return definition

    def tagged_union_schema(self, schema: Any) -> dict[str, Any]:
        """A text can stand for a number, a table or a case, so more than one alternative may fit."""
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}


def case_types(names: Iterable[str] | None = None) -> dict[str, type[Case]]:
    return {kind: kinds.METHODS[kind].load(kinds.METHODS[kind].case) for kind in names or kinds.METHODS}


def case_schema(types: dict[str, type[Case]]) -> dict[str, Any]:
    references, top = models_json_schema([(t, "validation") for t in types.values()], schema_generator=_ForEditors)
    for definition in top["$defs"].values():
        for field in definition.get("properties", {}).values():
            if unit := next((name for name in _units(field) if name), None):
                shown = unit.replace("temperature", "the case's temperature_unit").replace("money", "currency")
                field["description"] = f"{field.get('description', '')} Unit: {shown}.".strip()
            if "additionalProperties" in field and "$ref" in json.dumps(field["additionalProperties"]):
                field["type"] = ["object", "string"]
    for reference in references.values():
        top["$defs"][reference["$ref"].rpartition("/")[2]]["properties"]["$schema"] = {"type": "string"}
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        "title": "Heatloom case",
        "type": "object",
        "required": ["kind"],
        "properties": {"kind": {"enum": list(types), "description": "The method that answers the case."}},
        "allOf": [
            {"if": {"required": ["kind"], "properties": {"kind": {"const": kind}}}, "then": references[t, "validation"]}
            for kind, t in types.items()
        ],
        **top,
    }


def schema_text(kind: str | None = None) -> str:
    if kind is not None:
        require_known(kind, kinds.METHODS, "kind", ())
    return _written(case_schema(case_types([kind] if kind else None))) + "\n"


def _written(node: Any, depth: int = 0) -> str:
    """JSON with one line for each key of a case."""
    if not isinstance(node, dict) or not node or depth == 4:
        return json.dumps(node)
    lines = [f"{' ' * (depth + 1)}{json.dumps(key)}: {_written(value, depth + 1)}" for key, value in node.items()]
    return "{\n" + ",\n".join(lines) + "\n" + " " * depth + "}"


def _units(node: Any) -> list[str]:
    if isinstance(node, list):
        return [unit for item in node for unit in _units(item)]
    if not isinstance(node, dict):
        return []
    return [node["unit"]] if isinstance(node.get("unit"), str) else _units(list(node.values()))
