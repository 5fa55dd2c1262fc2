"""The inputs of a case that can change nothing."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from heatloom_core.schema import Idle
from regopt import formula


def idle_inputs(case: Any, more_formulas: Sequence[str] = (), more_names: Collection[str] = ()) -> Iterator[Idle]:
    """`case` is a `RegoptCase`. A study names its own formulas, factors and options."""
    texts = [*case.limits.values(), *case.trade.formulas().values(), *case.other_income.values(), *more_formulas]
    texts += [response.formula for response in case.responses.values()]
    texts += [text for factor in case.factors.values() for text in (factor.at_most, factor.equals)]
    texts += [option.size for option in case.options.values()]
    named = set(more_names).union(*(formula.names_in(text) for text in texts if text))
    for name in case.parameters:
        if name not in named:
            yield Idle("no formula names it", within=("parameters", name))
    for name, factor in case.factors.items():
        if name not in named and not factor.sets:
            yield Idle("no formula names it", within=("factors", name))
    yield from _idle_options(case, named)
    yield from _idle_prices(case)
    yield from _idle_settings(case)


def _idle_options(case: Any, in_formulas: set[str]) -> Iterator[Idle]:
    named = set(in_formulas)
    named |= {factor.needs for factor in case.factors.values()} | {name for group in case.one_of for name in group}
    named |= {name for option in case.options.values() for name in (*option.requires, *option.requires_one_of)}
    for name, option in case.options.items():
        if name not in named:
            yield Idle("no factor, formula or other option needs it", within=("options", name))
        elif not option.cost.coefficient:
            yield Idle("that cost has no coefficient", "exponent", within=("options", name, "cost"))


def _idle_prices(case: Any) -> Iterator[Idle]:
    if not formula.names_in(case.trade.heat):
        yield Idle('"trade" sells no heat', "heat_price")
    if not formula.names_in(case.trade.electricity) and case.power_price():
        yield Idle('"trade" has no electricity', "electricity_price", "price_ratio")
    if not formula.names_in(case.trade.fuel) and case.fuel_price and case.price_ratio is None:
        yield Idle('"trade" burns no fuel', "fuel_price")
    if case.cooling_formula() is None:
        because = 'no condenser or cooler is simulated, and "trade" has no cooling'
        yield Idle(because, "cooling_price")
        yield from (Idle(because, "cooling_price", within=("periods", row)) for row in range(len(case.periods)))


def _idle_settings(case: Any) -> Iterator[Idle]:
    if case.periods or 0 < len(case.duration_curve) < case.period_count:
        yield Idle("there is nothing to group", "period_count")
    if not case.simulated_responses():
        yield Idle("every response is a formula", "plant", "experiments")
    elif case.experiments.design != "factorial":
        yield Idle("the design is not factorial", "levels", within=("experiments",))
    if case.experiments.runs is not None:
        yield Idle("the runs are another simulator's", "max_refits", within=("experiments",))
