"""The charts beside a heat sale's guide: the load, the plants against it, and the cash flow under the contract."""

from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from heatloom.feasibility import FeasibilityCase
from heatloom.feasibility.solve import offer_of
from heatloom.feasibility.steam import steam_model
from heatloom.output.page import chart_data
from heatloom.workbench.drafts import Draft
from heatloom.workbench.edits import for_the_form, value_at
from heatloom.workbench.forms import case_shape
from heatloom_core.errors import HeatloomError, InputError
from heatloom_core.options import RunOptions
from heatloom_core.reading.documents import Source
from heatloom_core.reading.loading import validate
from heatloom_core.report import money, percent, rounded
from heatloom_core.report.charts import COLD, INK, colour, money_scale, new_figure
from townheat import HeatCase
from townheat.appraisal.conclusion import Conclusion
from townheat.appraisal.contract import Selling
from townheat.appraisal.deal import price_range
from townheat.finance.ledger import Ledger
from townheat.finance.report.words import year_label
from townheat.finance.result import PartyStatement
from townheat.finance.solve import appraise
from townheat.model.build import build_system
from townheat.model.offer import Basis, Temperatures
from townheat.model.planner import Planner
from townheat.model.system import CONSTANT
from townheat.model.year import Year
from townheat.names import SITE
from townheat.solve import conclude, size_alternative, size_link

_HEIGHT = 330
_POINTS = 200
_LOAD_KEYS = ("demand", "yearly_demand", "outdoor_temperature", "heating_below", "steady_share")
_GENERAL_KEYS = ("decimal", "encoding", "step")
_STAND_INS = {"site": {"ready_heat": 1}, "pipeline": {"length": 1}}
"""For the parts that the guide has not come to yet."""
_NOT_IN_THE_SIZING = {"name", "description", "author", "date", "revision", "heat_price", "contract", "finance"}
_SIZING_GAP = 1e-3
_SIZING_SECONDS = 60


def load(draft: Draft) -> dict[str, Any]:
    """The duration curve, with the yearly heat and the peak."""
    waiting = {"title": "The load", "note": "Its duration curve appears as soon as the load can be read."}
    try:
        year = _town_alone(draft, with_plants=False).first_year.year
    except InputError:
        return waiting
    yearly = year.total(year.demand)
    peak = float(year.demand.max())
    figures = [
        ["Heat a year", f"{rounded(yearly / 1e3)} GWh"],
        ["Peak", f"{rounded(peak)} MW"],
        ["Full-load hours", f"{rounded(yearly / peak)} h"],
    ]
    figure = new_figure("Hours a year", "MW", height=_HEIGHT, showlegend=False)
    figure.add_scatter(x=_hours(year), y=_by_load(year, year.demand), mode="lines", fill="tozeroy", line_color=COLD)
    note = "The hours are sorted by their load. Check the total against the heating company's own figure."
    return waiting | {"chart": chart_data(figure), "figures": figures, "note": note}


def plants(draft: Draft) -> dict[str, Any]:
    """The standing plants under the duration curve, the cheapest at the bottom."""
    waiting = {"title": "Plants and load", "note": "They appear as soon as the load and the plants can be read."}
    try:
        inputs = _town_alone(draft, with_plants=True).first_year
        system, _ = build_system(inputs, Basis(), Temperatures())
    except InputError:
        return waiting
    year = inputs.year
    cost_of = system.joint_pricing()
    capacities: dict[str, Any] = {}
    for column in sorted(system.columns, key=lambda column: float(np.mean(cost_of(column)))):
        if column.heat > 0 and column.level.get(CONSTANT):
            capacities.setdefault(column.name, column.shape * column.level[CONSTANT])
    figure = new_figure("Hours a year", "MW", height=_HEIGHT + 30, showlegend=True, legend_traceorder="normal")
    band = {"x": _hours(year), "mode": "lines", "stackgroup": "plants", "line_width": 0}
    unmet = year.demand
    for index, (name, capacity) in enumerate(capacities.items()):
        heat = np.minimum(unmet, capacity)
        unmet = unmet - heat
        figure.add_scatter(y=_by_load(year, heat), name=name, fillcolor=colour(index), **band)
    figure.add_scatter(x=_hours(year), y=_by_load(year, year.demand), name="load", mode="lines", line_color=INK)
    figures = [
        ["Peak", f"{rounded(year.demand.max())} MW"],
        ["Standing", f"{rounded(sum(float(np.max(capacity)) for capacity in capacities.values()))} MW"],
        ["Short by", f"{rounded(unmet.max())} MW"],
    ]
    note = (
        "Today's plants in the order of their mean variable cost. The study dispatches them hour by hour, with stores."
    )
    return waiting | {"chart": chart_data(figure), "figures": figures, "note": note}


def _town_alone(draft: Draft, with_plants: bool) -> Planner:
    data = for_the_form(draft.data(), case_shape("feasibility"))
    town = data.get("town")
    if not isinstance(town, dict):
        town = {}
    keys = [*_GENERAL_KEYS]
    if with_plants:
        keys += ["currency", "exchange_rate", "electricity", "co2_price", "first_year"]
    else:
        town = {key: town[key] for key in _LOAD_KEYS if key in town}
    own = {key: data[key] for key in keys if key in data} | {"town": town} | _STAND_INS
    return Planner(validate(HeatCase, Source(own, folder=draft.path.parent)), RunOptions())


def _hours(year: Year) -> list[float]:
    return np.linspace(0, year.weight * len(year), max(2, min(_POINTS, len(year)))).round().tolist()


def _by_load(year: Year, values: Any) -> list[float]:
    """Means over groups of hours, from the highest load to the lowest."""
    ordered = values[np.argsort(-year.demand, kind="stable")]
    groups = np.array_split(np.resize(ordered, max(2, len(ordered))), len(_hours(year)))
    return [float(group.mean()) for group in groups]


@dataclass
class _Sized:
    """The last plan that was sized, and its last ledger. Typing a price or a loan needs no new plan."""

    inputs: str = ""
    conclusion: Conclusion | None = None
    ledgers: dict[str, Ledger] = field(default_factory=dict)


_last = _Sized()


def cash_flow(case: FeasibilityCase | None) -> dict[str, Any]:
    """Each party's cash to equity so far. Only the exchangers are estimated, where a run designs them."""
    waiting = {"title": "Cash flow", "note": "It appears as soon as the inputs of all steps are complete."}
    if case is None:
        return waiting
    try:
        conclusion = _sized(case)
        if conclusion.project is None:
            return waiting | {"note": "No plan takes heat from the site, so there is nothing to sell."}
        ledger = _ledger(conclusion, case)
        statements = appraise(ledger, case.contract, case.finance, conclusion.planner.horizon.interest)
    except HeatloomError as error:
        return waiting | {"note": str(error)}
    note = (
        "Against the town's best plan without the site, after tax and loans, and not discounted. "
        "It is an estimate: a run sizes more closely, and designs the exchangers."
    )
    if not conclusion.builds:
        note = f"No sale pays for both parties together, and this is the nearest. {note}"
    figures = _sellers_figures(statements[SITE], ledger, case.currency)
    return waiting | {"chart": chart_data(_cash_chart(statements, ledger, case)), "figures": figures, "note": note}


def _sized(case: FeasibilityCase) -> Conclusion:
    term = value_at(case.model_dump(include={"contract"}), ["contract", "years"])
    inputs = f"{case.contract is None} {term} {case.model_dump_json(exclude=_NOT_IN_THE_SIZING)}"
    if _last.conclusion is None or inputs != _last.inputs:
        planner = Planner(case, RunOptions(time_limit=_SIZING_SECONDS, jobs=1))
        steam = steam_model(case.site, planner.horizon, 0) if case.offers_steam() else None
        offer = offer_of(steam)
        alone = size_alternative(planner)
        _last.conclusion = conclude(planner, offer, alone, *size_link(planner, offer, gap=_SIZING_GAP), analyse=False)
        _last.inputs = inputs
        _last.ledgers = {}
    return _last.conclusion


def _ledger(conclusion: Conclusion, case: FeasibilityCase) -> Ledger:
    """What the town takes depends on the prices, and not on the loans or the tax."""
    terms = f"{case.has_terms} {case.heat_price} {case.contract} {case.finance.inflation}"
    if terms not in _last.ledgers:
        assert conclusion.project
        planner = copy(conclusion.planner)
        planner.case = case
        fields = conclusion.fields
        prices = price_range(fields["rejected"] or fields["plan"], fields["alternative"])
        _last.ledgers = {terms: Selling(planner, conclusion.project, conclusion.alternative, prices).ledger}
    return _last.ledgers[terms]


def _sellers_figures(seller: PartyStatement, ledger: Ledger, currency: str) -> list[list[str]]:
    figures = [
        ["Heat price", f"{rounded(ledger.heat_price)} {currency}/MWh"],
        ["Heat taken", f"{rounded(ledger.heat_taken[0] / 1e3)} GWh"],
        ["Seller's NPV", money(seller.equity_npv, currency)],
    ]
    if seller.equity_irr is not None:
        figures.append(["Its equity IRR", percent(seller.equity_irr)])
    if seller.min_dscr is not None:
        figures.append(["Its least DSCR", f"{seller.min_dscr:.2f}"])
    return figures


def _cash_chart(statements: dict[str, PartyStatement], ledger: Ledger, case: FeasibilityCase) -> Any:
    totals = {party: np.cumsum([year.equity for year in own.years]) for party, own in statements.items()}
    scale, unit = money_scale(np.concatenate(list(totals.values())).tolist(), case.currency)
    figure = new_figure("End of year", f"Cash to equity so far ({unit})", height=_HEIGHT, showlegend=True)
    for index, (party, statement) in enumerate(statements.items()):
        years = [year_label(ledger, year.year) for year in statement.years]
        cash = (totals[party] / scale).tolist()
        figure.add_scatter(x=years, y=cash, name=statement.name, mode="lines", line_color=colour(index))
    return figure.update_xaxes(tickformat="d")
