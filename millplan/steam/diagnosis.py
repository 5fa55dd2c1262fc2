"""Why a year cannot be served: where, on which days, and by how much."""

import numpy as np

from heatloom_core.errors import HeatloomError, InfeasibleError, SolverError
from heatloom_core.options import Deadline
from heatloom_core.report import listing, number
from heatloom_core.solving import Array, Effort
from millplan.steam.dispatch import TOLERANCE, misses, worst_periods
from millplan.steam.grouping import extreme_periods, grouped
from millplan.steam.model import Values, build
from millplan.steam.plant import Plant
from millplan.steam.search import SMALL_MILP
from millplan.steam.year import Year, day_numbers

_ROUNDS = 4
_MOST_SPANS = 20
_SECONDS = 30.0
_WORDS = {
    "short": ('Header "{}" is short of steam', "Lower the demand, or add boiler or valve capacity."),
    "excess": ('Header "{}" has steam that nothing can take', "Give it a vent or a valve, or lower a least flow."),
    "overload": ('Boiler "{}" is over its largest flow', "Allow more lignin extraction, or raise its max_flow."),
    "underload": ('Boiler "{}" is under its least flow', "Lower its min_flow, or check its reference_steam."),
    "fuel short": ('Boiler "{}" is short of fuel', "Raise the supply, or give a purchase_price."),
    "fuel left": ('Boiler "{}" has fuel that cannot be burnt, stored or sold', "Raise max_sales or the capacity."),
}


def least_misses(plant: Plant, year: Year, seed: int) -> Values:
    """What stays unbalanced with the design that comes closest, whatever it costs."""
    kept = extreme_periods(year)
    deadline = Deadline(_SECONDS)
    best: Values | None = None
    for _ in range(_ROUNDS):
        model = build(plant, grouped(year, plant.case.clusters, kept, seed), slack=True)
        solution = model.solve(Effort(gap=1e-3, time_limit=deadline.remaining(2.0), settings=SMALL_MILP))
        if not solution.solved:
            raise InfeasibleError("A turbine cannot run at any load. Check its size, largest flow and min_load.")
        missed = misses(plant, year, model.read(solution.values)[0])
        if best is None or sum(map(np.sum, missed.values())) < sum(map(np.sum, best.values())):
            best = missed
        if not (failing := worst_periods(missed, kept)) or deadline.passed:
            break
        kept |= failing
    return best or {}


def failure(plant: Plant, year: Year, seed: int, proved: bool) -> HeatloomError:
    """The error for a search that ended without a plan."""
    if not (missed := _merged(least_misses(plant, year, seed))):
        return SolverError("The search ended before it found a design. Raise --time-limit, or set method to full.")
    if not proved:
        opening = "No design was found that serves the year."
    elif plant.case.design:
        opening = "This design cannot serve the year."
    else:
        opening = "No design can serve the year."
    if plant.case.investments and not plant.case.design:
        opening += " With the one that comes closest:"
    remedies = dict.fromkeys(_WORDS[kind][1] for kind, _ in missed)
    return InfeasibleError("\n".join([opening, *describe_misses(year, missed), *remedies]))


def describe_misses(year: Year, missed: Values) -> list[str]:
    return [_sentence(year, kind, name, values) for (kind, name), values in _merged(missed).items()]


def _merged(missed: Values) -> Values:
    """To the user it is one shortage, whether processes or a turbine's least flow go without."""
    merged: Values = {}
    for (kind, name), values in missed.items():
        key = ("short" if kind == "starved" else kind, name)
        merged[key] = merged.get(key, 0.0) + values
    return merged


def _sentence(year: Year, kind: str, name: str, values: Array) -> str:
    by_day = year.hours.max() <= 24
    numbers, word = (day_numbers(year.hours), "day") if by_day else (np.arange(1, len(year) + 1), "period")
    failing = np.unique(numbers[values > TOLERANCE])

    def label(which: int) -> str:
        if not year.times:
            return str(which)
        periods = np.flatnonzero(numbers == which)
        return f"{which} ({year.times[periods[len(periods) // 2]]:%Y-%m-%d})"

    runs = np.split(failing, np.flatnonzero(np.diff(failing) > 1) + 1)
    spans = [label(run[0]) if len(run) == 1 else f"{label(run[0])} to {label(run[-1])}" for run in runs[:_MOST_SPANS]]
    if len(runs) > _MOST_SPANS:
        spans.append(f"{sum(map(len, runs[_MOST_SPANS:]))} more")
    when = f"{word} {spans[0]}" if len(failing) == 1 else f"{len(failing)} {word}s: {listing(spans)}"
    rate, total = ("MW", "MWh") if kind.startswith("fuel") else ("kg/s", "t")
    amount = float(year.hours @ values) * (3.6 if total == "t" else 1)
    worst = f"{number(values.max(), 3)} {rate} on {word} {label(numbers[values.argmax()])}"
    return f"{_WORDS[kind][0].format(name)} on {when}. The most is {worst}, and the total {number(amount, 3)} {total}."
