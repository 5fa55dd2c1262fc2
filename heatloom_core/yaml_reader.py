"""YAML and JSON as plain data, with the line of every key.

Scalars follow YAML 1.2, so `NO` stays a name and `1e6` is a number. Tags build no objects.
"""

import json
import re
from typing import Any

import yaml

from heatloom_core.errors import InputError, KeyPath

Places = dict[KeyPath, str]
_INTEGER = re.compile(r"[-+]?(0|[1-9]\d{0,17})")
_DECIMAL = re.compile(r"[-+]?(\d+\.\d*|\.\d+|[1-9]\d*|0)([eE][-+]?\d+)?")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}


def parse_yaml(text: str, label: str) -> tuple[Any, Places]:
    places: Places = {}
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
        return (None if root is None else _build(root, (), places, label)), places
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"this is not valid YAML: {getattr(error, 'problem', None) or getattr(error, 'reason', error)}.",
            "Check the indentation, brackets and quotes here and on the line above.",
            place=f"{label}, line {mark.line + 1}" if mark else label,
        ) from None
    except RecursionError:
        raise InputError("the keys are nested without end.", "Remove the circular alias.", place=label) from None


def parse_json(text: str, label: str) -> tuple[Any, Places]:
    try:
        json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"this is not valid JSON: {error.msg}.",
            "Check the commas, brackets and quotes here.",
            place=f"{label}, line {error.lineno}",
        ) from None
    # JSON is YAML once its tabs are gone, and the YAML reader knows lines and repeated keys.
    return json.loads(text), parse_yaml(text.replace("\t", " "), label)[1]


def _build(node: yaml.Node, path: KeyPath, places: Places, label: str) -> Any:
    places.setdefault(path, f"line {node.start_mark.line + 1}")
    if isinstance(node, yaml.SequenceNode):
        return [_build(item, (*path, row), places, label) for row, item in enumerate(node.value)]
    if isinstance(node, yaml.ScalarNode):
        return node.value if node.style else _plain_scalar(node.value)
    mapping: dict[str, Any] = {}
    for key_node, value_node in node.value:
        key, line = str(key_node.value), f"line {key_node.start_mark.line + 1}"
        if key in mapping:
            raise InputError(
                f'"{key}" is already given on {places[(*path, key)]}.', "Keep one of them.", place=f"{label}, {line}"
            )
        places[(*path, key)] = line
        mapping[key] = _build(value_node, (*path, key), places, label)
    return mapping


def _plain_scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else text
