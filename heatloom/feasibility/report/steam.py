"""What heat from the site's steam costs, and how well that is known."""

from typing import Any

import numpy as np

from heatloom.feasibility.result import FeasibilityResult, SteamCost, SteamModel
from heatloom.feasibility.steam import added
from heatloom.feasibility.steam_load import RETURN, SUPPLY
from heatloom_core.report import Chart, Section, Table, counted, listing, percent, quantity
from heatloom_core.report.charts import new_figure
from regopt.fitting import LeastSquares
from regopt.report.regressions import coefficient_table, fit_charts

_LABELS = {"fuel": "Fuel", "power": "Net power", "cooling": "Cooling"}
_RATES = [f"{label} (MW/MW)" for label in _LABELS.values()]


def steam_sections(result: FeasibilityResult) -> list[Section]:
    """None if the site has no steam to spare."""
    model = result.steam
    if not (model and model.regressions):
        return []
    good = [run for run in model.runs if not run.failure]
    plots = [
        chart
        for response, fit in model.regressions.items()
        for chart in fit_charts(good, fit, response, _LABELS[response], "MW")
    ]
    blocks: list[str | Chart | Table] = [_cost(model.cost, result.case.currency)] if model.cost else []
    blocks += [_per_megawatt(result, model), *_over_the_load(result, model), *_fitted(model)]
    blocks += [_lead(result, model), *plots, *_at_peak(model)]
    return [Section("The site's steam", [*blocks, coefficient_table("Regressions", model.regressions, _LABELS)])]


def _cost(cost: SteamCost, currency: str) -> str:
    def priced(amount: float) -> str:
        return quantity(amount, f"{currency}/MWh", currency)

    text = f"At the first year's mean prices, heat from steam costs {priced(cost.mean)}: fuel less power made."
    least = 1e-3 * abs(cost.mean) + 1e-9
    if cost.half_width <= least:
        return f"{text} The range on that, from the regressions and any fit to a log, is below 0.1 %."
    causes = {"the fit to the plant's log": cost.from_fit, "the regressions": cost.from_regressions}
    shares = [f"±{priced(amount)} from {cause}" for cause, amount in causes.items() if amount > least / 2]
    return (
        f"{text} Its 95 % range is {priced(cost.mean - cost.half_width)} to {priced(cost.mean + cost.half_width)}, "
        f"with {listing(shares)}. The risk analysis draws from that range."
    )


def _lead(result: FeasibilityResult, model: SteamModel) -> str:
    runs = counted(len(model.runs), "time")
    lead = f"Heatloom ran the site's plant {runs}, and regressed its fuel, power and cooling."
    if result.surrogate_error is not None:
        lead += f" The regressions miss the simulator by {_at_most(result.surrogate_error)}."
    if result.steam_cost_error is not None:
        lead += f" The added amounts that the plan is charged for miss it by {_at_most(result.steam_cost_error)}."
    return lead


def _added_per_megawatt(result: FeasibilityResult, model: SteamModel, heater: str, duty: float, load: Any) -> list[Any]:
    """At the water's mean temperatures."""
    if not duty:
        return [None] * len(_LABELS)
    hours = result.hours
    given = {SUPPLY: float(np.mean(hours.supply_temperature)), RETURN: float(np.mean(hours.return_temperature))}
    return [change / duty for change in added(model, {heater: duty}, given | load)]


def _per_megawatt(result: FeasibilityResult, model: SteamModel) -> Table:
    rows = []
    for heater, reach in model.reach.items():
        load = max(model.spare, key=lambda point: point.most[heater]).load if model.spare else {}
        duty = model.most[heater]
        rows.append([heater, duty, reach, *_added_per_megawatt(result, model, heater, duty, load)])
    columns = ["Heater", "Most heat (MW)", "Hottest water (°C)", *_RATES]
    notes = ["These hold at the plant's load that leaves the most steam."] if model.spare else []
    notes += [f'Beyond that duty of "{heater}": {why}' for heater, why in model.limits.items()]
    return Table("What a MW of steam heat adds", columns, rows, " ".join(notes))


def _over_the_load(result: FeasibilityResult, model: SteamModel) -> list[Chart | Table]:
    """The chart is for a single load. Several have only their table."""
    plant = result.case.site.plant
    if len(model.spare) < 2 or plant is None:
        return []
    units = plant.quantity_units()
    headings = [f"{name} ({units[name]})" if units.get(name) else name for name in model.spare[0].load]
    points = sorted(model.spare, key=lambda point: list(point.load.values()))
    rows = [
        [*point.load.values(), heater, duty, *_added_per_megawatt(result, model, heater, duty, point.load)]
        for point in points
        for heater, duty in point.most.items()
    ]
    columns = [*headings, "Heater", "Most heat (MW)", *_RATES]
    table = Table("Spare steam at each load", columns, rows, in_page=len(headings) > 1)
    if len(headings) > 1:
        return [table]
    figure = new_figure(headings[0], "Most heat (MW)", height=280, yaxis_rangemode="tozero")
    loads = [value for point in points for value in point.load.values()]
    for heater in model.reach:
        figure.add_scatter(x=loads, y=[point.most[heater] for point in points], name=heater, mode="lines+markers")
    return [Chart("Spare steam over the plant's load", figure), table]


def _fitted(model: SteamModel) -> list[Table]:
    rows = [[name, estimate.value, estimate.low, estimate.high] for name, estimate in model.fitted.items()]
    note = "The log cannot determine a value that is left empty. Run the plant's own case for the whole fit."
    columns = ["Quantity", "Fitted", "95 % low", "95 % high"]
    return [Table("Values fitted to the plant's log", columns, rows, note)] if rows else []


def _at_peak(model: SteamModel) -> list[Table]:
    if model.peak is None:
        return []
    good = [run for run in model.runs if not run.failure]
    rows = [
        [response, *(round(value, 6) for value in LeastSquares.behind(fit, good, response).predict(model.peak))]
        for response, fit in model.regressions.items()
    ]
    columns = ["Response", "Predicted (MW)", "95 % low (MW)", "95 % high (MW)"]
    note = "The whole plant, in the hour in which the plan takes the most steam."
    return [Table("Prediction intervals at the optimum", columns, rows, note, labels=_LABELS)]


def _at_most(miss: float) -> str:
    return "less than 0.01 %" if miss < 1e-4 else f"at most {percent(miss, 2)}"
