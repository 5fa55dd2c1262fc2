"""The answer to a `steam` case."""

from typing import Literal

from heatloom_core.report import Section
from heatloom_core.result import Result
from millplan.steam import describe
from millplan.steam.case import Design, SteamCase
from millplan.steam.lines import TurbineLine
from millplan.steam.records import Agreement, Averaging, Dispatch, Flexibility, Purchase, SearchLog, Totals


class SteamResult(Result):
    """`objective` is the yearly cost, negative for a net income. No design costs less than `bound`."""

    kind: Literal["steam"] = "steam"
    case: SteamCase
    objective: float
    gap: float | None
    """The objective less the bound, as a share of the objective."""
    design: Design
    """Give it as a case's `design` to run it through another year."""
    purchases: list[Purchase]
    totals: Totals
    costs: dict[str, float]
    """The parts of the objective."""
    turbine_lines: dict[str, TurbineLine]
    header_enthalpies: dict[str, float]
    balance_error: float
    """The worst miss of any header's balance in any period, in kg/s."""
    search: SearchLog
    averaging: Averaging | None = None
    flexibility: Flexibility | None = None
    agreement: Agreement | None = None
    dispatch: Dispatch

    def summary(self) -> list[str]:
        return describe.summary(self)

    def sections(self) -> list[Section]:
        return describe.sections(self)

    def key_figures(self) -> dict[str, float]:
        currency, totals = self.case.currency, self.totals
        figures = {
            f"Net income (M{currency}/year)": -self.objective / 1e6,
            f"Investment (M{currency})": sum(purchase.cost for purchase in self.purchases) / 1e6,
            "New turbines (MW)": totals.new_turbines_mw,
            "Electricity (GWh/year)": totals.electricity_gwh,
        }
        if self.case.lignin:
            figures |= {"Lignin plant (MW)": totals.lignin_capacity_mw, "Lignin (kt/year)": totals.lignin_kt}
        return figures

    def decisions(self) -> list[str]:
        return [*self.design.sizes, *(f"retirement of {name}" for name in self.design.retired)]
