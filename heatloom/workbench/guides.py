"""The questions that a study starts from. Their steps, wording and defaults are in guides.yaml."""

from functools import cache
from pathlib import Path
from typing import Any

from heatloom import kinds
from heatloom.workbench import yaml_text
from heatloom.workbench.edits import apply, value_at
from heatloom_core.reading.shapes import Shape
from heatloom_core.reading.yaml_reader import parse_yaml


@cache
def guides() -> dict[str, Any]:
    """By kind."""
    text = Path(__file__).with_name("guides.yaml").read_text("utf-8")
    found = {kind: guide for kind, guide in parse_yaml(text, "guides.yaml")[0].items() if kind in kinds.METHODS}
    for guide in found.values():
        for step in guide["steps"]:
            for listing in ("fields", "also_holds"):
                step[listing] = [key.split(".") for key in step.get(listing, [])]
    return found


def guide_labels(kind: str) -> dict[str, str]:
    """The labels that the guide gives its fields in place of their own, by dotted key."""
    steps = guides().get(kind, {}).get("steps", [])
    return {key: own["label"] for step in steps for key, own in step.get("wording", {}).items() if "label" in own}


def starting_text(kind: str, name: str) -> str:
    """A new case with the guide's defaults, each listed among the assumptions so that the report names its source."""
    guide = guides()[kind]
    data: dict[str, Any] = {"kind": kind, "name": name}
    for key, value in guide["start"].items():
        apply(data, Shape(), {"path": key.split("."), "value": value})
    taken = {key: default for key, default in guide["defaults"].items() if _is_written(default)}
    for key, default in taken.items():
        apply(data, Shape(), {"path": key.split("."), "value": default["value"]})
    return yaml_text.written(data | ({"assumptions": list(map(_assumption, taken.values()))} if taken else {}))


def keep_assumptions_true(kind: str, before: dict[str, Any], data: dict[str, Any]) -> None:
    """A default's source is named while the case has that default, and no longer."""
    if not isinstance(rows := data.get("assumptions", []), list):
        return
    for key, default in guides().get(kind, {}).get("defaults", {}).items():
        was, now = (value_at(case, key.split(".")) == default["value"] for case in (before, data))
        if "item" not in default or was == now:
            continue
        if was and _assumption(default) in rows:
            rows.remove(_assumption(default))
            if not rows:
                del data["assumptions"]
        elif now and default.get("offered"):
            data["assumptions"] = rows = [*rows, _assumption(default)]


def _is_written(default: dict[str, Any]) -> bool:
    return "item" in default and not default.get("offered")


def _assumption(default: dict[str, Any]) -> dict[str, str]:
    return {"item": default["item"], "origin": default.get("origin", "assumed"), "note": default["source"]}
