"""Discounting, annuities and the figures of an investment appraisal."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Annotated

from pydantic import Field

from heatloom_core.schema import CaseModel
from heatloom_core.units import Unit


def annuity_factor(interest: float, years: float) -> float:
    """The yearly payment per unit invested: r / (1 - (1 + r)^-n)."""
    return interest / (1 - (1 + interest) ** -years) if interest else 1 / years


def net_present_value(interest: float, cash_flows: Sequence[float]) -> float:
    """The value today of one flow a year, the first of them today."""
    return sum(flow / (1 + interest) ** year for year, flow in enumerate(cash_flows))


def internal_rate_of_return(cash_flows: Sequence[float]) -> float | None:
    """The interest at which the flows are worth nothing today: the one nearest to zero if there are several.

    None if there is no such rate, as when every flow has the same sign.
    """
    if not min(cash_flows, default=0) < 0 < max(cash_flows, default=0):
        return None
    import numpy as np

    # The present value is a polynomial in the discount factor 1 / (1 + r).
    roots = np.roots(list(cash_flows)[::-1])
    rates = [float(1 / root.real - 1) for root in roots if root.real > 0 and abs(root.imag) <= 1e-7 * root.real]
    return min(rates, key=abs, default=None)


def payback_years(cash_flows: Sequence[float], interest: float = 0.0) -> float | None:
    """When the running total turns positive for good, each year's flow coming in evenly. None if it never does.

    The first flow is today's. With an `interest` this is the discounted payback.
    """
    totals = list(accumulate(flow / (1 + interest) ** year for year, flow in enumerate(cash_flows)))
    last = max((year for year, total in enumerate(totals) if total < 0), default=None)
    if last is None:
        return 0.0
    return None if last == len(totals) - 1 else last + totals[last] / (totals[last] - totals[last + 1])


def level_cash_flows(investment: float, yearly_income: float, years: float) -> list[float]:
    """An investment today and the same income at the end of each year. A part of a year earns its share."""
    return [-investment, *(yearly_income * min(1.0, years - year) for year in range(math.ceil(years)))]


class Annuity(CaseModel):
    """Spreads an investment (CAPEX) over equal yearly payments."""

    key_synonyms = {"years": ("lifetime",)}

    years: Annotated[float, Field(gt=0, le=200), Unit("year")]
    """The lifetime, over which the CAPEX is paid off."""
    interest: Annotated[float, Field(ge=0, le=1), Unit("")]
    """The discount rate, or WACC: 0.1 or "10 %"."""

    @property
    def factor(self) -> float:
        return annuity_factor(self.interest, self.years)
