"""What is asked of a design once it is found: the cost of averaging, the flexibility band, and measured power."""

from dataclasses import replace

import numpy as np

from heatloom_core.options import Deadline, RunOptions
from heatloom_core.solving import Array
from millplan.steam.accounts import design_of, listed, settle, turbine_powers
from millplan.steam.diagnosis import describe_misses, least_misses
from millplan.steam.dispatch import Plan, dispatch, worst_periods
from millplan.steam.grouping import extreme_periods, joined
from millplan.steam.plant import Plant
from millplan.steam.records import Agreement, Averaging, Flexibility
from millplan.steam.search import Search, solve_whole
from millplan.steam.year import Inputs, Year, year_of

_MOST_REPAIRS = 5


def flexibility_band(plant: Plant, year: Year, plan: Plan) -> Flexibility | None:
    """Dispatch the design at a constant low and high price, with no certificates and no fees."""
    edges = []
    nothing = np.zeros(len(year))
    for price in (plant.case.low_price, plant.case.high_price):
        prices = {key: nothing for key in year.prices if key[0] in ("certificate", "premium")}
        extreme = dispatch(plant, year.with_prices(prices | {("power", ""): nothing + price}), plan.design)
        if extreme is None:
            return None
        edges.append(listed(sum(turbine_powers(plant, year, extreme).values(), nothing)))
    return Flexibility(low=edges[0], high=edges[1])


def agreement(power: Array, measured: Array, hours: Array) -> Agreement:
    square_error = float(np.average((power - measured) ** 2, weights=hours))
    variance = float(np.average((measured - np.average(measured, weights=hours)) ** 2, weights=hours))
    return Agreement(
        measured=listed(measured),
        r_squared=1 - square_error / variance if variance > 1e-12 else None,
        mean_square_error=square_error,
        deviation=hours @ power / (hours @ measured) - 1 if measured.any() else None,
    )


def cost_of_averaging(
    plant: Plant, inputs: Inputs, best: float, options: RunOptions, deadline: Deadline
) -> Averaging | None:
    """Design for the mean values, then run that design through the real year.

    A design that fails has no cost to compare. The annual-average model is then solved again with the extreme and
    failing periods added at no weight, which is the least that its user would have to do.
    """
    year = inputs.year
    means = year_of(plant.case, average=True)
    gap = plant.case.gap
    if (plan := solve_whole(plant, means.year, deadline, gap / 100).plan) is None:
        return None
    promised = settle(plant, means, plan).outcome
    failures = list[str]()
    added = set[int]()
    for _ in range(_MOST_REPAIRS):
        fixed = replace(plant, case=plant.case.model_copy(update={"design": design_of(plant, plan)}))
        if (run := Search(fixed, year, options.for_worker(), deadline).run().plan) is not None:
            real = settle(fixed, inputs, run).outcome
            return Averaging(promised=promised, failures=failures, real=real, regret=real.objective - best)
        missed = least_misses(fixed, year, options.seed)
        failures = failures or describe_misses(year, missed)
        added |= extreme_periods(year) | worst_periods(missed, added)
        weightless = replace(year.take(sorted(added)), hours=np.zeros(len(added)), season=np.zeros(len(added), int))
        if (plan := solve_whole(plant, joined([means.year, weightless]), deadline, gap / 100).plan) is None:
            break
    return Averaging(promised=promised, failures=failures, real=None, regret=None)
