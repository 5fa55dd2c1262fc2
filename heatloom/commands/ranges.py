"""Reading the values of `--vary` and `--tornado`."""

import math
import re
from typing import Any

from heatloom_core.errors import InputError

_MOST_POINTS = 100_000
_END = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d.,\s][^:]*?)?\s*")


def parse_ranges(flags: list[str]) -> dict[str, list[Any]]:
    """`key.path=START:STOP:COUNT`, whose ends may have a unit, or `key.path=A,B,C`."""
    ranges: dict[str, list[Any]] = {}
    for flag in flags:
        key, _, text = (part.strip() for part in flag.partition("="))
        try:
            if not key or key in ranges:
                raise ValueError(flag)
            ranges[key] = _spaced(*text.split(":", 2)) if text.count(":") == 2 else _listed(text, f"--vary {key}")
        except ValueError:
            raise InputError(
                "this is not a range of its own.",
                f"Give each key once, with two ends and 2 to {_MOST_POINTS:,} points, or with a list: "
                "--vary price_ratio=2:10:81 or --vary price_ratio=2,4.5,8.",
                place=f"--vary {flag}",
            ) from None
    return ranges


def parse_ends(flags: list[str]) -> dict[str, list[Any] | None]:
    """`key.path`, or `key.path=LOW:HIGH`."""
    ends: dict[str, list[Any] | None] = {}
    for flag in flags:
        key, equals, text = (part.strip() for part in flag.partition("="))
        low, _, high = text.partition(":")
        try:
            ends[key] = _spaced(low, high, "2") if equals else None
        except ValueError:
            remedy = "Write it like --tornado heat_price or --tornado heat_price=6:12."
            raise InputError("these are not two ends.", remedy, place=f"--tornado {flag}") from None
    return ends


def _spaced(first: str, last: str, points: str) -> list[Any]:
    low = _END.fullmatch(first)
    high = _END.fullmatch(last)
    count = int(points)
    if not low or not high or low[2] != high[2]:
        raise ValueError(first, last)
    start = float(low[1])
    stop = float(high[1])
    unit = low[2]
    if not (2 <= count <= _MOST_POINTS and math.isfinite(stop - start)) or start == stop:
        raise ValueError(first, last)
    texts = [f"{(start * (count - 1 - step) + stop * step) / (count - 1):.12g}" for step in range(count)]
    return [f"{text} {unit}" if unit else float(text) for text in texts]


def _listed(text: str, place: str) -> list[Any]:
    from heatloom_core.reading.yaml_reader import parse_yaml

    values: list[Any] = [parse_yaml(item, place)[0] for item in text.split(",")]
    if ":" in text or len(values) < 2 or not all(isinstance(value, int | float | str) for value in values):
        raise ValueError(text)
    return values
