"""A mill, a town and an operator between them: what exists, what may be built, and what is asked."""

from collections.abc import Iterable
from typing import Self

from pydantic import model_validator

from heatloom_core.notice import Notice, notice
from heatloom_core.schema import Idle
from millplan.district.inputs.checks import check_case
from millplan.district.inputs.idle import idle_inputs
from millplan.district.inputs.keys import DistrictKeys
from millplan.district.inputs.settings import InternalPrice


class DistrictCase(DistrictKeys):
    """A superstructure after Granacher et al. (2023). Units, resources and owners are all data."""

    def idle_inputs(self) -> Iterable[Idle]:
        return idle_inputs(self)

    def notices(self) -> Iterable[Notice]:
        dearest = max((resource.price or 0.0 for resource in self.resources if resource.unit == "MWh"), default=0.0)
        default_cap = InternalPrice.model_fields["highest"].default
        wording = 'The price "{name}" has the default cap of {cap:number}, below a market price. Give it "highest".'
        for row, price in enumerate(self.pricing.prices):
            if price.highest == default_cap < dearest:
                yield notice("default_price_cap", wording, ("pricing", "prices", row), name=price.name, cap=default_cap)

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_case(self)
        return self
