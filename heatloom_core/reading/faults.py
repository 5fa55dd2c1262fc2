"""What validation refuses, in the product's own words. No message of pydantic's reaches a user."""

import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from heatloom_core.errors import InputError, KeyPath, suggest

MOST_FAULTS = 500
_TYPE_NAME = re.compile(
    r"(function-\w+|list|dict|tuple|literal|tagged-union|nullable)\[.*|(constrained-)?(float|int|str)|bool"
)
_LIMITS = {"gt": "above {}", "ge": "{} or more", "lt": "below {}", "le": "{} or less"}
_LARGEST_SHARE = 2.0
"""A number with an upper limit up to this is a share, such as an interest rate or a condensing boiler's efficiency."""
_REMEDIES = {
    # By the first word of pydantic's type of error.
    "float": "Give a number.",
    "finite": "Give a finite number.",
    "int": "Give a whole number.",
    "bool": "Write true or false.",
    "string": "Give a text.",
    "list": "Give a list, as in [a, b].",
    "tuple": "Give a list, as in [a, b].",
    "set": "Give a list, as in [a, b].",
    "date": "Write it like 2018-01-31.",
    "datetime": "Write it like 2018-01-31 13:00.",
    "none": "Leave it empty.",
    "extra": "Remove this key.",
}
_LOOK_IT_UP = "The case reference says what this key takes."


def explained(error: ValidationError) -> list[InputError]:
    """One error for each faulty value."""
    faults = error.errors(include_url=False)[:MOST_FAULTS]
    errors = []
    while faults:
        errors.append(_explain(_most_telling(faults)))
        value = _path_of_value(faults[0]["loc"])
        faults = [fault for fault in faults if fault["loc"][: len(value)] != value]
    return errors


def remedy_for(fault: ErrorDetails) -> str:
    """What a value must be instead."""
    context = fault.get("ctx", {})
    for bound, wording in _LIMITS.items():
        if bound in context:
            return f"It must be {wording.format(_shown(context[bound]))}.{_percent_hint(fault['input'], context)}"
    if fault["type"] in ("literal_error", "enum"):
        choices = [choice.strip("'") for choice in re.split(r", | or ", context["expected"])]
        return suggest(fault["input"], choices)
    if fault["type"] == "string_too_long":
        return f"Shorten it to {context['max_length']:,} characters."
    if fault["type"] == "string_pattern_mismatch":
        return _LOOK_IT_UP
    return _REMEDIES.get(fault["type"].partition("_")[0], _LOOK_IT_UP)


def _percent_hint(given: Any, context: dict[str, Any]) -> str:
    """`interest: 5` is 500 %, where 5 % was meant."""
    limit = context.get("le", context.get("lt"))
    if not (isinstance(given, int | float) and isinstance(limit, int | float)):
        return ""
    if limit > _LARGEST_SHARE or not 0 < given / 100 <= limit:
        return ""
    return f' Did you mean {given:g} %? Then write "{given:g} %" or {given / 100:.6g}.'


def _path_of_value(location: KeyPath) -> KeyPath:
    """Up to the first step that names one of a union's types."""
    for depth, step in enumerate(location):
        if _TYPE_NAME.fullmatch(str(step)):
            return location[:depth]
    return location


def _most_telling(faults: list[ErrorDetails]) -> ErrorDetails:
    """The first fault. Where a value fits none of several types, that of the type it got furthest in."""
    first = faults[0]
    if not (first["type"].endswith("_type") and first["loc"] and _TYPE_NAME.fullmatch(str(first["loc"][-1]))):
        return first
    parent = first["loc"][:-1]
    rivals = [fault for fault in faults if fault["loc"][: len(parent)] == parent]
    return max(rivals, key=lambda fault: (len(fault["loc"]), not fault["type"].endswith("_type")))


def _explain(fault: ErrorDetails) -> InputError:
    at = tuple(step for step in fault["loc"] if not _TYPE_NAME.fullmatch(str(step)))
    context = fault.get("ctx", {})
    given = fault["input"]
    if isinstance(cause := context.get("error"), InputError):
        return cause.within(*at)
    match fault["type"]:
        case "value_error" | "assertion_error":
            return InputError(str(cause), "", at)
        case "missing":
            return InputError("this is missing.", f'Add "{at[-1]}".', at, code="missing")
        case "union_tag_not_found":
            return InputError(f"{context['discriminator']} is missing.", "Add it.", at, code="missing")
        case "union_tag_invalid":
            known = [tag.strip(" '") for tag in context["expected_tags"].split(",")]
            return InputError(f'"{context["tag"]}" is not known.', suggest(context["tag"], known), at)
        case "model_type" | "dict_type" | "model_attributes_type":
            return InputError("a single value or a list is not enough here.", "Give keys with their values.", at)
        case "less_than_equal" if at[-1:] in (("upkeep",), ("upkeep_share",)) and not _percent_hint(given, context):
            remedy = 'Divide the yearly sum by the CAPEX, and write it like 0.02 or "2 %".'
            return InputError("the fixed O&M is a share of the CAPEX here, and not money.", remedy, at)
        case "too_short":
            return InputError(f"it has {len(given)} entries.", f"Give at least {context['min_length']}.", at)
        case "too_long":
            return InputError(f"it has {len(given):,} entries.", f"The limit is {context['max_length']:,}.", at)
    return InputError(f"{_named(given)} is not allowed here.", remedy_for(fault), at, code="value_not_allowed")


def _named(given: Any) -> str:
    if given is None or (isinstance(given, str) and not given):
        return "an empty value"
    if isinstance(given, dict | list):
        return "this"
    return f'"{_shown(given)}"'


def _shown(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)[:80]
