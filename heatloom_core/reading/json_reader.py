"""JSON as plain data. The lines of its keys are looked up only when an error needs them."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from heatloom_core.errors import InputError, KeyPath
from heatloom_core.reading import limits

_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_TOKEN = re.compile(rf'{_STRING}|[\[\]{{}},\n]|[^\s\[\]{{}},:"]+')
_NESTED = (dict, list)
_HALF_CHARACTER = re.compile("[\ud800-\udfff]")


class _RepeatedKeyError(Exception):
    """Raised from within the parser, which knows no lines."""


def read_json(text: str, label: str) -> Any:
    if text.count(",") > limits.VALUES:
        raise limits.too_much("the case", limits.VALUES, "values", "Move tables to CSV files.", label)
    try:
        data = json.loads(text, object_pairs_hook=_unique, parse_int=lambda n: int(n) if len(n) < 19 else float(n))
    except json.JSONDecodeError as error:
        raise InputError(
            f"this is not valid JSON: {error.msg}.",
            "Check the commas, brackets and quotes here. JSON allows no comments.",
            place=f"{label}, line {error.lineno}",
        ) from None
    except RecursionError:
        raise _too_deep(label) from None
    except _RepeatedKeyError:
        raise _repeated_key(text, label) from None
    longest = max(map(len, text.split('"')))
    _check(data, label, may_have_bad_texts="\\" in text or longest > limits.TEXT_LENGTH)
    return data


def json_places(text: str) -> dict[KeyPath, str]:
    return {path: f"line {line}" for path, line in _walk(text)}


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        raise _RepeatedKeyError
    return mapping


def _repeated_key(text: str, label: str) -> InputError:
    lines: dict[KeyPath, int] = {}
    for path, line in _walk(text):
        if path in lines:
            break
        lines[path] = line
    problem = f'"{path[-1]}" is already given on line {lines[path]}.'
    return InputError(problem, "Keep one of them.", place=f"{label}, line {line}")


def _check(data: Any, label: str, may_have_bad_texts: bool) -> None:
    """Level by level: the depth, and the length and the characters of each text."""
    level: list[Any] = [[data]]
    for _ in range(limits.DEPTH + 2):
        parts = [
            *chain.from_iterable(
                node.values() if type(node) is dict else node for node in level if type(node) in _NESTED
            )
        ]
        if may_have_bad_texts:
            keys = (key for node in level if type(node) is dict for key in node)
            _check_texts([*keys, *(part for part in parts if type(part) is str)], label)
        if not parts:
            return
        level = [part for part in parts if type(part) in _NESTED]
    raise _too_deep(label)


def _check_texts(texts: list[str], label: str) -> None:
    if max(map(len, texts), default=0) > limits.TEXT_LENGTH:
        raise limits.too_much("a text", limits.TEXT_LENGTH, "characters", "Shorten it.", label)
    if _HALF_CHARACTER.search("".join(texts)):
        raise InputError("a text holds half of a \\u pair.", "Remove it.", place=label)


def _too_deep(label: str) -> InputError:
    return limits.too_much("the nesting", limits.DEPTH, "levels", "Check the brackets.", label)


def _walk(text: str) -> Iterator[tuple[KeyPath, int]]:
    """The path and the line of each key and each item of a list."""
    path: list[Any] = []
    line = 1
    starts = False
    for token in (found[0] for found in _TOKEN.finditer(text)):
        if token == "\n":
            line += 1
        elif token in "]}":
            path.pop()
            starts = False
        elif token == ",":
            starts = True
        else:
            if starts:
                path[-1] = path[-1] + 1 if isinstance(path[-1], int) else json.loads(token)
                yield tuple(path), line
            if starts := token in "[{":
                path.append(-1 if token == "[" else "")
