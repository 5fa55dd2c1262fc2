"""Discounting, annuities and the figures of an investment appraisal."""

from collections.abc import Sequence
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


class Annuity(CaseModel):
    """Spreads an investment over equal yearly payments."""

    years: Annotated[float, Field(gt=0, le=200), Unit("year")]
    """The payment period."""
    interest: Annotated[float, Field(ge=0, le=1), Unit("")]
    """The interest rate: 0.1 or "10 %"."""

    @property
    def factor(self) -> float:
        return annuity_factor(self.interest, self.years)
