"""What heat from the site's steam costs, and how well that is known."""

import numpy as np

from heatloom.feasibility.result import FeasibilityResult, SteamModel
from heatloom.feasibility.steam import added
from heatloom.feasibility.steam_bench import RETURN, SUPPLY
from heatloom_core.report import Section, Table, counted, percent
from regopt.fitting import LeastSquares
from regopt.report.regressions import coefficient_table, fit_charts

_LABELS = {"fuel": "Fuel", "power": "Net power", "cooling": "Cooling"}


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
    tables = [*_at_peak(result, model), coefficient_table("Regressions", model.regressions, _LABELS)]
    return [Section("The site's steam", [_lead(result, model), _per_megawatt(result, model), *plots, *tables])]


def _lead(result: FeasibilityResult, model: SteamModel) -> str:
    runs = counted(len(model.runs), "time")
    lead = f"Heatloom ran the site's plant {runs}, and regressed its fuel, power and cooling."
    if result.surrogate_error is not None:
        lead += f" The regressions miss the simulator by {_at_most(result.surrogate_error)}."
    if result.steam_cost_error is not None:
        lead += f" The added amounts that the plan is charged for miss it by {_at_most(result.steam_cost_error)}."
    return lead


def _conditions(result: FeasibilityResult) -> dict[str, list[float]]:
    return {SUPPLY: result.hours.supply_temperature, RETURN: result.hours.return_temperature}


def _per_megawatt(result: FeasibilityResult, model: SteamModel) -> Table:
    means = {factor: float(np.mean(values)) for factor, values in _conditions(result).items()}
    rows = [
        [heater, duty, model.reach[heater], *(change / duty for change in added(model, {heater: duty}, means))]
        for heater, duty in model.most.items()
        if duty
    ]
    columns = ["Heater", "Most heat (MW)", "Hottest water (°C)", "Fuel (MW/MW)", "Net power (MW/MW)", "Cooling (MW/MW)"]
    limits = " ".join(f'Beyond that duty of "{heater}": {why}' for heater, why in model.limits.items())
    return Table("What a MW of steam heat adds", columns, rows, limits)


def _at_peak(result: FeasibilityResult, model: SteamModel) -> list[Table]:
    """The whole plant in the hour in which the plan takes the most steam, if it takes any."""
    duties = result.hours.steam_heaters
    total = np.sum(list(duties.values()), axis=0)
    if not total.any():
        return []
    hourly = {**_conditions(result), **duties}
    point = dict.fromkeys(model.most, 0.0) | {factor: values[total.argmax()] for factor, values in hourly.items()}
    good = [run for run in model.runs if not run.failure]
    rows = [
        [response, *(round(value, 6) for value in LeastSquares.behind(fit, good, response).predict(point))]
        for response, fit in model.regressions.items()
    ]
    columns = ["Response", "Predicted (MW)", "95 % low (MW)", "95 % high (MW)"]
    note = "The whole plant, in the hour in which the plan takes the most steam."
    return [Table("Prediction intervals at the optimum", columns, rows, note, labels=_LABELS)]


def _at_most(miss: float) -> str:
    return "less than 0.01 %" if miss < 1e-4 else f"at most {percent(miss, 2)}"
