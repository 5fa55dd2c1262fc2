"""The superstructure MILP as arrays, for any scenario, with the columns from which a plan is read."""

from dataclasses import dataclass

import numpy as np

from heatloom_core.solving import Arrays
from millplan.district.inputs.profiles import Floats
from millplan.district.model.system import Conditions
from millplan.district.records import Plan, Scenario

SCALE = 1e3
"""The model counts t of CO2, and the system's unit of money, in thousands."""
NOTHING = 1e-7
"""A smaller value is the solver's rounding, and is zero in the plan."""


@dataclass(frozen=True)
class Superstructure:
    """Each array of costs or emissions has a column for each variable."""

    matrix: Arrays
    fixed_costs: Floats
    priced: Floats
    """By resource, at a mean price of 1."""
    invested: Floats
    """By candidate: annualised CAPEX and fixed O&M."""
    direct: Floats
    indirect: Floats
    """By resource, at a mean factor of 1."""
    activity: Floats
    """Everything traded, delivered and built, added up."""
    bought: dict[str, int]
    sizes: dict[str, int]
    loads: dict[str, list[int]]
    trades: list[list[int]]
    deliveries: list[list[int]]
    tanks: dict[str, list[int]]
    """The first level, then the rate in each period."""
    missed: dict[int, tuple[int, str, str]]
    """In an elastic model, the period, the meaning and the unit of each slack."""

    def restricted(self, scenario: Scenario, integrated: bool) -> Arrays:
        exchanges = [] if integrated else [column for rates in self.deliveries for column in rates]
        return self.matrix.without([*(self.bought[name] for name in scenario.banned), *exchanges])

    def costs(self, conditions: Conditions) -> Floats:
        return self.fixed_costs + conditions.prices[0] @ self.priced + conditions.investments[0] @ self.invested

    def emissions(self, conditions: Conditions, scope: str) -> Floats:
        return (scope != "indirect") * self.direct + (scope != "direct") * (conditions.emissions[0] @ self.indirect)

    def plan(self, solution: Floats) -> Plan:
        values = np.where(np.abs(solution) > NOTHING, solution, 0.0)
        used = {name: values[state].tolist() for name, state in self.tanks.items() if values[state[1:]].any()}
        return Plan(
            sizes={name: values[self.sizes[name]] for name in self.bought if values[self.sizes[name]]},
            loads={name: values[rates].tolist() for name, rates in self.loads.items() if values[rates].any()},
            trades=[values[rates].tolist() for rates in self.trades],
            deliveries=[values[rates].tolist() for rates in self.deliveries],
            charges={name: state[1:] for name, state in used.items()},
            start_levels={name: state[0] for name, state in used.items()},
        )
