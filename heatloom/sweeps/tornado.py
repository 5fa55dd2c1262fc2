"""One input at a time, low and high: with the plan held, or optimised again."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from heatloom.sweeps.keys import axis, changed, is_whole, value_of
from heatloom.sweeps.locate import change_between
from heatloom.sweeps.records import Bar, CashFlows, Point, Tornado, Value, is_number
from heatloom_core.errors import InputError
from heatloom_core.finance import annuity_factor, internal_rate_of_return, level_cash_flows
from heatloom_core.schema import Case

TornadoKeys = Mapping[str, Sequence[Value] | None] | Sequence[str]
_NEGLIGIBLE_MWH = 0.01
"""An item worth less than this much energy is a solver's rounding, whatever the unit of money."""


class Swing(NamedTuple):
    """A key's own value and its two trials. For a list, such as a value per period, `ends` are multipliers."""

    key: str
    value: float | None
    ends: tuple[float, float]
    trials: list[dict[str, Any]]
    unit: str = ""


def plan_swings(case: Case, keys: TornadoKeys, share: float) -> list[Swing]:
    """Refuses a key that cannot be varied, before any work is done."""
    given = keys if isinstance(keys, Mapping) else dict.fromkeys([keys] if isinstance(keys, str) else keys)
    swings = [_swing(case, key, ends, share) for key, ends in given.items()]
    for swing in swings:
        if swing.key.partition(".")[0] == "fuel_price" and hasattr(case, "power_price"):
            for trial in swing.trials:
                trial["electricity_price"] = case.power_price()  # a price ratio would move it too
    return swings


def _swing(case: Case, key: str, ends: Sequence[Value] | None, share: float) -> Swing:
    value = value_of(case, key)
    if key == "electricity_price" and hasattr(case, "power_price"):
        value = case.power_price()
    if ends is not None:
        return _between_ends(case, key, value, ends)
    if isinstance(value, dict) and value.keys() >= {"values", "factor"}:  # a time series
        return _swing(case, f"{key}.factor", None, share)
    factors = (1 - share, 1 + share)
    if trials := _scaled_as_a_whole(key, value, factors):
        return Swing(key, 1.0, factors, trials, "× as given")
    return _around_number(case, key, value, factors)


def _between_ends(case: Case, key: str, value: Any, ends: Sequence[Value]) -> Swing:
    line = axis(case, key, ends)
    if not line.numeric or len(line.values) != 2:
        remedy = f"Write it like {key}=LOW:HIGH."
        raise InputError("this needs two different numbers.", remedy, place=f"--tornado {key}")
    low, high = line.values
    return Swing(key, value if is_number(value) else None, (float(low), float(high)), [{key: low}, {key: high}])


def _scaled_as_a_whole(key: str, value: Any, factors: tuple[float, float]) -> list[dict[str, Any]]:
    """The trials of a value per period or of a fuel price curve. Anything else has none."""
    if isinstance(value, list) and any(value) and all(map(is_number, value)):
        return [{key: [factor * item for item in value]} for factor in factors]
    if key == "fuel_price" and isinstance(value, dict) and "points" in value:
        prices = {f"{key}.points.{row}.price": point["price"] for row, point in enumerate(value["points"])}
        return [{name: factor * price for name, price in prices.items()} for factor in factors]
    return []


def _around_number(case: Case, key: str, value: Any, factors: tuple[float, float]) -> Swing:
    if not is_number(value) or not value:
        changed(case, {key: value})  # names a misspelt key
        raise InputError(
            "the case has no number other than zero here to take a share of.",
            f"Name a single number, or give its ends: {key}=LOW:HIGH.",
            place=f"--tornado {key}",
        )
    low, high = sorted(float(f"{factor * value:.12g}") for factor in factors)
    if is_whole(case, key, [value]):
        low = math.floor(low)
        high = math.ceil(high)
    return Swing(key, value, (low, high), [{key: low}, {key: high}])


def optimised_tornado(base: Point, label: str, swings: Sequence[Swing], answers: Sequence[Point]) -> Tornado | None:
    """`answers` holds the low and the high point of each swing in turn."""
    if (centre := base.figure(label)) is None:
        return None
    bars = []
    for swing, low, high in zip(swings, answers[::2], answers[1::2], strict=True):
        notes = [(end, point.failure or change_between(base, point)) for end, point in (("Low", low), ("High", high))]
        bars.append(
            Bar(
                label=swing.key,
                unit=swing.unit,
                value=swing.value,
                low=swing.ends[0],
                high=swing.ends[1],
                at_low=low.figure(label),
                at_high=high.figure(label),
                note=" ".join(f"{end}: {note.rstrip('.')}." for end, note in notes if note),
            )
        )
    return Tornado(figure=label, centre=centre, around={}, plan="optimised again", bars=_by_width(bars, centre))


def held_tornado(point: Point, label: str, share: float, currency: str) -> Tornado | None:
    """NPV = income / annuity factor - investments, with what is built and how it runs left as they are.

    That is linear in each price and cost, which gives its break-even value in closed form.
    """
    if (cash := point.cash) is None:
        return None
    centre = _npv(cash, cash.interest, cash.years)

    def linear(name: str, unit: str, value: float, present_value: float, price_of: str = "") -> Bar:
        break_even_factor = 1 - centre / present_value
        return Bar(
            label=name,
            unit=unit,
            value=value,
            low=(1 - share) * value,
            high=(1 + share) * value,
            at_low=centre - share * present_value,
            at_high=centre + share * present_value,
            break_even=break_even_factor * value if break_even_factor >= 0 else None,
            price_of=price_of,
        )

    least = _NEGLIGIBLE_MWH * max(map(abs, cash.prices.values()), default=0.0)
    bars = []
    for item, amount in cash.income.items():
        present_value = amount / annuity_factor(cash.interest, cash.years)
        if abs(amount) <= least:
            continue
        if cash.prices.get(item):
            bars.append(linear(f"{item} price", f"{currency}/MWh", cash.prices[item], present_value, price_of=item))
        else:
            bars.append(linear(item, f"{currency}/year", abs(amount), present_value))
    for item, cost in cash.investments.items():
        if cost > least:
            bars.append(linear(f"cost of {item}", currency, cost, -cost))
    if not bars:
        return None
    if cash.interest:
        bars.append(_interest_bar(cash, share))
    bars.append(_life_bar(cash, share))
    return Tornado(figure=label, centre=centre, around=point.values, plan="held", bars=_by_width(bars, centre))


def _interest_bar(cash: CashFlows, share: float) -> Bar:
    """The interest breaks even at the IRR."""
    low = (1 - share) * cash.interest
    high = (1 + share) * cash.interest
    flows = level_cash_flows(sum(cash.investments.values()), sum(cash.income.values()), cash.years)
    irr = internal_rate_of_return(flows) if cash.gives_rates else None
    return Bar(
        label="interest",
        unit="%",
        value=100 * cash.interest,
        low=100 * low,
        high=100 * high,
        at_low=_npv(cash, low, cash.years),
        at_high=_npv(cash, high, cash.years),
        break_even=None if irr is None else 100 * irr,
    )


def _life_bar(cash: CashFlows, share: float) -> Bar:
    """The life breaks even at the discounted payback time."""
    low = (1 - share) * cash.years
    high = (1 + share) * cash.years
    return Bar(
        label="economic life",
        unit="years",
        value=cash.years,
        low=low,
        high=high,
        at_low=_npv(cash, cash.interest, low),
        at_high=_npv(cash, cash.interest, high),
        break_even=_discounted_payback(cash) if cash.gives_rates else None,
    )


def _discounted_payback(cash: CashFlows) -> float | None:
    invested = sum(cash.investments.values())
    income = sum(cash.income.values())
    if invested <= 0 or income <= cash.interest * invested:
        return None
    if not cash.interest:
        return invested / income
    return -math.log1p(-cash.interest * invested / income) / math.log1p(cash.interest)


def _npv(cash: CashFlows, interest: float, years: float) -> float:
    return sum(cash.income.values()) / annuity_factor(interest, years) - sum(cash.investments.values())


def _by_width(bars: Sequence[Bar], centre: float) -> list[Bar]:
    def width(bar: Bar) -> float:
        reached = [value for value in (centre, bar.at_low, bar.at_high) if value is not None]
        return max(reached) - min(reached)

    return sorted(bars, key=width, reverse=True)
