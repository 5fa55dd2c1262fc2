"""The simulator's components as the flowsheet editor sees them: their types, and the keys that name streams."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from heatloom_core.reading.shapes import fields_of
from heatloom_core.reading.yaml_reader import parse_yaml
from sim import PlantCase


class Port(NamedTuple):
    """A key of a component that names a stream, or `several` of them."""

    key: str
    enters: bool
    several: bool
    required: bool


@cache
def offered() -> dict[str, Any]:
    """The content of plants.yaml."""
    text = Path(__file__).with_name("plants.yaml").read_text("utf-8")
    content: dict[str, Any] = parse_yaml(text, "plants.yaml")[0]
    return content


@cache
def component_types() -> dict[str, dict[str, Any]]:
    """Each type's `ports`, with what plants.yaml says of it. A type that is not listed there is offered last."""
    entries = fields_of(PlantCase)["components"].entry
    assert entries
    ports = {name: _ports_of(model) for model in entries.models for name in fields_of(model)["type"].choices}
    listed = {
        name: {"group": group} | advice
        for group, types in offered()["components"].items()
        for name, advice in types.items()
    }
    plain = {"group": "Others", "start": {}, "usual": [], "in_line": False}
    return {name: plain | listed.get(name, {}) | {"ports": ports[name]} for name in listed | ports}


def ports_of(component: dict[str, Any]) -> list[Port]:
    """None if its type is not known."""
    known = component_types().get(str(component.get("type")))
    return known["ports"] if known else []


def streams_at(component: dict[str, Any], port: Port) -> list[str]:
    given = component.get(port.key)
    return [str(name) for name in (given if isinstance(given, list) else [given]) if name not in (None, "")]


def streams_of(component: dict[str, Any], enters: bool) -> list[str]:
    return [name for port in ports_of(component) if port.enters == enters for name in streams_at(component, port)]


def editor_form() -> dict[str, Any]:
    """What the page needs to know before there is a plant."""
    types = {
        name: known | {"ports": [port._asdict() for port in known["ports"]]}
        for name, known in component_types().items()
    }
    templates = [
        {"id": key, "title": template["title"], "text": template["text"]}
        for key, template in offered()["templates"].items()
    ]
    return {"types": types, "templates": templates}


def _ports_of(model: Any) -> list[Port]:
    """Each key that takes names is given its own name, and the component tells which of these enter and leave it."""
    names: dict[str, Any] = {}
    for key, shape in fields_of(model).items():
        if "text" in shape.forms:
            names[key] = key
        elif shape.item and "text" in shape.item.forms:
            names[key] = [key]
    probe = model.model_construct(**names)
    return [
        Port(key, enters, isinstance(names[key], list), model.model_fields[key].is_required())
        for enters, keys in ((True, probe.inflows()), (False, probe.outflows()))
        for key in keys
    ]
