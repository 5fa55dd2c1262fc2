"""The mass, energy and carbon balance of each unit, per unit of load."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from heatloom_core.notice import notice
from millplan.district.inputs.keys import DistrictKeys
from millplan.district.inputs.profiles import Floats

QUANTITIES = {"mass": "t/h", "energy": "MW", "carbon": "t/h"}
BALANCE_WORDING = (
    '"{unit}" takes in {entering:number} {rate} of {quantity} and gives out {leaving:number} {rate} per unit of load'
)


class Balance(NamedTuple):
    """What enters and leaves a unit, at the hour at which they differ most."""

    unit: str
    quantity: str
    entering: float
    leaving: float

    @property
    def miss(self) -> float:
        """Above zero if more leaves than enters, as a share of the greater."""
        return (self.leaving - self.entering) / (max(self.entering, self.leaving) or 1.0)

    def figures(self) -> dict[str, Any]:
        return self._asdict() | {"rate": QUANTITIES[self.quantity]}

    def __str__(self) -> str:
        return str(notice("unit_balance", BALANCE_WORDING, **self.figures()))


def unit_balances(case: DistrictKeys, profiles: Mapping[str, Floats]) -> list[Balance]:
    contents = {resource.name: np.array(resource.contents)[:, None] for resource in case.resources}
    terms: dict[str, list[Floats]] = {unit.name: [np.zeros((3, 1))] for unit in case.units}
    for flow in case.flows:
        factor = profiles[flow.profile] if flow.profile else 1.0
        terms[flow.unit].append(contents[flow.resource] * flow.amount * factor)
    for stream in case.heat:
        terms[stream.unit].append(np.array([[0.0], [stream.heat], [0.0]]))
    balances = []
    for unit, parts in terms.items():
        signed = np.array(np.broadcast_arrays(*parts))
        entering = np.maximum(-signed, 0).sum(axis=0)
        leaving = np.maximum(signed, 0).sum(axis=0)
        for row, quantity in enumerate(QUANTITIES):
            worst = np.abs(leaving[row] - entering[row]).argmax()
            balances.append(Balance(unit, quantity, float(entering[row, worst]), float(leaving[row, worst])))
    return balances
