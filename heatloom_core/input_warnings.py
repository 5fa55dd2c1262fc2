"""All that a user should hear about a valid case: what its readers dropped or guessed, odd values, idle inputs."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from statistics import median
from typing import Any, NamedTuple

from pydantic import BaseModel

from heatloom_core.errors import KeyPath, dotted
from heatloom_core.notice import Notice, as_notice, notice, sentences
from heatloom_core.reading.shapes import Shape, fields_of
from heatloom_core.schema import Case, CaseModel, Idle


class _Usual(NamedTuple):
    """Sizes outside `least` to `most` are far from any practice. Money is in euros, and `advice` is a question."""

    what: str
    least: float
    most: float
    advice: str


_USUAL = {
    "kW/m2 K": _Usual("a film or overall coefficient", 0.002, 50, "Is it in W/m²K, or another quantity?"),
    "money/MWh": _Usual("an energy price", 0.5, 3_000, "Is it per kWh or per GWh, or in another currency?"),
    "money/kW year": _Usual("a utility's price", 0, 10_000, "Is it per MW, or in another currency?"),
    "money/t": _Usual("a price per tonne", 0, 10_000, "Is it in another unit or currency?"),
}
PER_EURO = dict.fromkeys(["EUR", "USD", "GBP", "CHF", "CAD", "AUD", "NZD"], 1.0)
PER_EURO |= {"SEK": 10.0, "NOK": 10.0, "DKK": 7.0, "PLN": 4.0, "CNY": 8.0, "BRL": 6.0, "CZK": 25.0}
"""Orders of magnitude, only to tell a slip. Prices in other currencies are not judged."""

_HIGHEST_USUAL_OM_SHARE = 0.25


class _Part(NamedTuple):
    """A part of a case, and where it stands."""

    model: Any
    at: KeyPath
    """Rows by their index."""
    named: KeyPath
    """Rows by their names, as the user reads it."""
    currency: str

    def step(self, step: str | int) -> "_Part":
        """What it holds under a key or in a row."""
        is_model = isinstance(self.model, BaseModel)
        inner = getattr(self.model, str(step)) if is_model else self.model[step]
        name = step
        if isinstance(step, int):
            name = getattr(inner, "name", "") or step
        currency = inner.currency if isinstance(inner, Case) else self.currency
        return _Part(inner, (*self.at, step), (*self.named, name), currency)

    def placing(self, found: Notice) -> Notice:
        """Its own notice, as seen from the whole case."""
        return replace(found.led_by(self.named), at=(*self.at, *found.at))


def input_notices(case: Case, said: Iterable[Notice] = ()) -> list[Notice]:
    """The notices on a case and all its parts, but for those that `said` holds already."""
    parts = list(_walk(_Part(case, (), (), case.currency)))
    found = [*case.reading_notices, *_own_notices(parts), *_idle_notices(parts), *_unusual_values(parts)]
    found += [each for part in parts for each in _doubts_on_fixed_om(part)]
    said = list(said)
    return [each for each in dict.fromkeys(found) if not any(other.tells(each) for other in said)]


def input_warnings(case: Case, said: Iterable[Notice | str] = ()) -> list[str]:
    """The sentences of `input_notices`."""
    said = list(said)
    found = input_notices(case, [each for each in said if isinstance(each, Notice)])
    return [sentence for sentence in sentences(found) if sentence not in said]


def _walk(part: _Part) -> Iterator[_Part]:
    """Each model, before those that it holds."""
    node = part.model
    steps: Iterable[str | int] = ()
    if isinstance(node, BaseModel):
        yield part
        steps = _keys_with_parts(type(node))
    elif isinstance(node, Mapping):
        steps = node
    elif isinstance(node, list | tuple) and node and not isinstance(node[0], float):
        steps = range(len(node))
    for step in steps:
        yield from _walk(part.step(step))


@cache
def _keys_with_parts(model: type[BaseModel]) -> list[str]:
    return [key for key, shape in fields_of(model).items() if _has_parts(shape)]


def _has_parts(shape: Shape) -> bool:
    return bool(shape.models) or any(_has_parts(inner) for inner in (shape.item, shape.entry) if inner)


def _own_notices(parts: list[_Part]) -> Iterator[Notice]:
    """What each part says of itself, unless a part that holds it finds that moot."""
    moot: list[Notice] = []
    for part in parts:
        if not isinstance(part.model, CaseModel):
            continue
        moot += [each.within(*part.at) for each in part.model.moot_notices()]
        for each in map(part.placing, _notices_of(part.model)):
            if not any(each.subject == other.subject for other in moot):
                yield each


def _notices_of(model: CaseModel) -> list[Notice]:
    """A subclass that was written against an earlier release overrides `cautions`."""
    found = list(model.notices())
    if type(model).cautions is not CaseModel.cautions:
        worded = sentences(found)
        found += [as_notice(text) for text in model.cautions() if text not in worded]
    return found


def _idle_notices(parts: list[_Part]) -> Iterator[Notice]:
    """Inputs that are idle for the same reason share one notice."""
    by_reason: dict[str, list[_Part]] = {}
    for part in parts:
        if isinstance(part.model, CaseModel):
            for idle in part.model.idle_inputs():
                by_reason.setdefault(idle.because, []).extend(_given(part, idle))
    for reason, inputs in by_reason.items():
        keys = list(dict.fromkeys(dotted(each.named) for each in inputs))
        if not keys:
            continue
        verb = "has" if len(keys) == 1 else "have"
        wording = "{keys:quoted 7} " + verb + " no effect, because {reason}."
        yield notice("no_effect", wording, inputs[0].at, keys=keys, reason=reason)


def _given(part: _Part, idle: Idle) -> list[_Part]:
    """Those of the idle inputs that the user set, which is to say that differ from their defaults."""
    for step in idle.within:
        part = part.step(step)
    if part.model is None:
        return []
    if not idle.keys:
        return [part]
    fields = type(part.model).model_fields
    defaults = {key: fields[key].get_default(call_default_factory=True) for key in idle.keys}
    return [part.step(key) for key, default in defaults.items() if getattr(part.model, key) != default]


def _unusual_values(parts: list[_Part]) -> Iterator[Notice]:
    """One notice for each unit, on the first value that is far from usual."""
    by_unit: dict[tuple[str, str], list[tuple[_Part, float]]] = {}
    for part in parts:
        for key, unit in _keys_to_judge(part.model.__class__):
            value = part.step(key)
            size = _typical_size(value.model)
            if size and _is_unusual(size, key, unit, part.currency):
                by_unit.setdefault((unit, part.currency), []).append((value, size))
    for (unit, currency), found in by_unit.items():
        first, size = found[0]
        wording = "{value:,.6g} {unit} is far from usual for {what}."
        if len(found) > 1:
            wording += " {count:,} values are like that."
        yield notice(
            "unusual_value",
            f"{wording} {_USUAL[unit].advice}",
            first.at,
            place=dotted(first.named),
            value=size,
            unit=unit.replace("money", currency).replace("m2 ", "m²"),
            what=_USUAL[unit].what,
            count=len(found),
        )


@cache
def _keys_to_judge(model: type[BaseModel]) -> list[tuple[str, str]]:
    return [(key, shape.unit) for key, shape in fields_of(model).items() if shape.unit in _USUAL]


def _typical_size(value: Any) -> float:
    """A list or a series is judged by its median, as single hours may have any price. It is 0 if there is no number."""
    if isinstance(value, int | float):
        return abs(value)
    numbers = value.values() if isinstance(value, Mapping) else getattr(value, "values", value)
    if numbers is None or isinstance(numbers, BaseModel):
        return 0.0
    sizes = [abs(number) for number in numbers if isinstance(number, int | float) and number]
    if not sizes:
        return 0.0
    return float(median(sizes) * abs(getattr(value, "factor", 1.0)))


def _is_unusual(size: float, key: str, unit: str, currency: str) -> bool:
    usual = _USUAL[unit]
    if "money" not in unit:
        return not usual.least <= size <= usual.most
    if currency.upper() not in PER_EURO:
        return False
    # Fees and variable O&M may well be tiny.
    least = usual.least if key.endswith("price") else 0
    return not least <= size / PER_EURO[currency.upper()] <= usual.most


def _doubts_on_fixed_om(part: _Part) -> Iterator[Notice]:
    """Fixed O&M is money in some parts and a share of the CAPEX in others, and one is easily taken for the other."""
    shapes = fields_of(part.model.__class__)
    for key in ("upkeep", "upkeep_share"):
        value = getattr(part.model, key) if key in shapes else None
        if not isinstance(value, int | float) or not value:
            continue
        is_money = "money" in (shapes[key].unit or "")
        if is_money and _looks_like_a_share(value, getattr(part.model, "per_size", None), part.currency):
            wording = (
                "the fixed O&M of {value:g} looks like a share of the CAPEX, but here it is {currency} a year for each "
                "MW, or each MWh of a store. For a share, multiply it by the CAPEX."
            )
            yield part.step(key).placing(notice("fixed_om_like_a_share", wording, value=value, currency=part.currency))
        elif not is_money and value > _HIGHEST_USUAL_OM_SHARE:
            wording = (
                "the fixed O&M is a share here, so {value:g} costs {value:percent} of the CAPEX every year. "
                "If it is money, divide it by the CAPEX."
            )
            yield part.step(key).placing(notice("fixed_om_like_money", wording, value=value))


def _looks_like_a_share(fixed_om: float, capex: float | None, currency: str) -> bool:
    """Both are per size. Real fixed O&M is 0.1 % of the CAPEX or more, and a case may count in millions."""
    if not capex:
        return fixed_om < 1 and currency.upper() in PER_EURO
    return fixed_om < 1e-4 * capex or fixed_om < min(1, 1e-3 * capex)
