"""What heat from the site's steam costs, and how well that is known."""

import numpy as np

from heatloom.feasibility.result import FeasibilityResult, SteamModel
from heatloom.feasibility.steam import added
from heatloom_core.report import Section, Table, counted, percent


def steam_sections(result: FeasibilityResult) -> list[Section]:
    """None if the site has no steam to spare."""
    if not (result.steam and result.steam.regressions):
        return []
    return [_steam(result, result.steam)]


def _steam(result: FeasibilityResult, model: SteamModel) -> Section:
    supply, back = (float(np.mean(v)) for v in (result.hours.supply_temperature, result.hours.return_temperature))
    rows = [
        [heater, duty, model.reach[heater], *(change / duty for change in added(model, {heater: duty}, supply, back))]
        for heater, duty in model.most.items()
        if duty
    ]
    columns = ["Heater", "Most heat (MW)", "Hottest water (°C)", "Fuel (MW/MW)", "Net power (MW/MW)", "Cooling (MW/MW)"]
    limits = " ".join(f'Beyond that duty of "{heater}": {why}' for heater, why in model.limits.items())
    lead = (
        f"Heatloom ran the site's plant {counted(len(model.runs), 'time')}, and regressed its fuel, power and cooling."
    )
    if result.surrogate_error is not None:
        lead += f" The regressions miss the simulator by {_at_most(result.surrogate_error)}."
    if result.steam_cost_error is not None:
        lead += f" The added amounts that the plan is charged for miss it by {_at_most(result.steam_cost_error)}."
    terms = [
        [response, " × ".join(term.factors) or "constant", term.coefficient, term.standard_error, fit.r_squared]
        for response, fit in model.regressions.items()
        for term in fit.terms
    ]
    return Section(
        "The site's steam",
        [
            lead,
            Table("What a MW of steam heat adds", columns, rows, limits),
            Table(
                "Regressions", ["Response (MW)", "Term", "Coefficient", "Standard error", "R²"], terms, in_page=False
            ),
        ],
    )


def _at_most(miss: float) -> str:
    return "less than 0.01 %" if miss < 1e-4 else f"at most {percent(miss, 2)}"
