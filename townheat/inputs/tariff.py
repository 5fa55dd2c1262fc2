"""An energy price that goes by the month or by the outdoor temperature."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Rows
from townheat.inputs.build import Outdoor, Price
from townheat.model.year import Floats, Year

MONTHS = 12


class PricePoint(CaseModel):
    """A point of the price curve. Between points the curve is straight, and beyond them level."""

    outdoor: Outdoor
    """The air's temperature."""
    price: Price
    """The price of heat at it."""


class Tariff(CaseModel):
    """The price of heat per MWh in the first year, in one of two ways."""

    by_month: list[Price] = Field(default_factory=list)
    """Twelve prices, from January on."""
    by_temperature: Rows[PricePoint] = Field(default_factory=list)
    """Prices against the outdoor temperature."""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if bool(self.by_month) == bool(self.by_temperature):
            raise InputError("the price must be given in one way.", 'Give a number, "by_month" or "by_temperature".')
        if self.by_month and len(self.by_month) != MONTHS:
            problem = f"this gives {len(self.by_month)} prices."
            raise InputError(problem, "Give twelve, from January to December.", ("by_month",))
        outdoor = [point.outdoor for point in self.by_temperature]
        if len(set(outdoor)) < len(outdoor):
            raise InputError("a temperature is listed twice.", "Keep one point for each.", ("by_temperature",))
        return self

    def hourly(self, year: Year) -> Floats:
        if self.by_month:
            return np.array(self.by_month)[year.months]
        assert year.outdoor_temperature is not None
        points = np.array(sorted((point.outdoor, point.price) for point in self.by_temperature))
        return np.asarray(np.interp(year.outdoor_temperature, points[:, 0], points[:, 1]))


def _list_as_tariff(given: Any) -> Any:
    """A list of numbers goes by month, and a list of points by temperature."""
    if not isinstance(given, list | tuple):
        return given
    if given and isinstance(given[0], dict | PricePoint):
        return {"by_temperature": given}
    return {"by_month": given}


HeatPrice = Annotated[Price | Tariff | None, BeforeValidator(_list_as_tariff)]
