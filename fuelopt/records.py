"""The parts of a fuel plan. Energy is in GWh, prices are per MWh, and costs are per year."""

from bisect import bisect_left
from typing import Literal

from heatloom_core.errors import InfeasibleError
from heatloom_core.report import number
from heatloom_core.result import Record


class CurvePoint(Record):
    """A corner of a supply curve."""

    demand: float
    """GWh a year."""
    average_price: float
    """`cost` per MWh."""
    marginal_price: float
    """The price of each MWh on the step that ends here. At the first point, that of the first step."""
    cost: float
    """What this demand adds to the region's yearly cost. It is linear between corners."""


class SupplyCurve(Record):
    """What fuel costs one plant as its demand changes, while the other plants keep theirs."""

    plant: str
    points: list[CurvePoint]
    """From a demand of 0 upwards. Empty if no fuel can reach the plant."""
    error: float = 0
    """The most by which the yearly cost between two points may lie above the true one. At 0 every step is there."""
    exhausted: bool = False
    """True if the curve ends because the region can deliver no more."""

    def marginal_price(self, demand: float) -> float:
        """The price of the last MWh at `demand` GWh a year."""
        return self._step_end(demand).marginal_price

    def average_price(self, demand: float) -> float:
        """The mean price at `demand` GWh a year. Unlike a straight line between the points' averages, it is exact."""
        end = self._step_end(demand)
        if demand <= 0:
            return end.average_price
        return (end.cost / 1000 - end.marginal_price * (end.demand - demand)) / demand

    def _step_end(self, demand: float) -> CurvePoint:
        last = self.points[-1].demand if self.points else 0.0
        if not self.points or demand > last * (1 + 1e-9):
            remedy = "The region can deliver no more." if self.exhausted else 'Raise the plant\'s "curve_to".'
            raise InfeasibleError(
                f'The supply curve of "{self.plant}" ends at {number(last)} GWh a year, '
                f"{number(demand - last)} GWh short of {number(demand)}. {remedy}"
            )
        return self.points[bisect_left(self.points, min(demand, last), key=lambda point: point.demand)]


class Flow(Record):
    """Fuel on one road in one period."""

    leg: Literal["direct", "to terminal", "from terminal"]
    origin: str
    origin_row: int
    """The origin's index in the case's sources, or in its terminals."""
    destination: str
    assortment: str
    period: str
    energy: float
    tonnes: float
    """Wet weight."""
    moisture: float
    distance: float
    """km."""
    price: float
    """Paid at the source; 0 on a leg from a terminal."""
    haulage: float
    """Per MWh."""


class PlantPeriod(Record):
    """One plant in one period."""

    period: str
    demand: float
    mix: dict[str, float]
    """GWh of each assortment, and of fossil fuel."""
    moisture: float | None
    """Of the mix, fossil fuel apart."""
    marginal_price: float | None
    """What one more MWh of demand in this period costs the region. None if there is no demand or no more to be had."""


class PlantSupply(Record):
    """One plant's year."""

    name: str
    demand: float
    fossil: float
    cost: float
    """Its purchases, haulage and fossil fuel, and its share by energy of each terminal's costs."""
    marginal_price: float | None
    """The periods' marginal prices, weighted by demand."""
    mean_distance: float
    """km of the last leg, weighted by energy."""
    periods: list[PlantPeriod]


class SourceUse(Record):
    """One row of the case's sources, with energy at its mean moisture."""

    name: str
    assortment: str
    supply: float
    used: float
    shadow_price: float
    """What the region saves with one more MWh of yearly supply: the most that is worth paying above the price."""


class TerminalPeriod(Record):
    """One terminal in one period."""

    terminal: str
    period: str
    received: float
    drying_gain: float
    lost: float
    sent: float
    stock: float
    """At the end of the period."""
    shadow_price: float
    """What the region saves with room for one more MWh then."""


class BindingLimit(Record):
    """A limit on a plant's mix that raises the cost."""

    plant: str
    limit: str
    saving: float
    """What a year saves if the limit gives way by one percentage point, at the margin."""


class Costs(Record):
    """The region's yearly cost."""

    purchase: float
    haulage: float
    terminals: float
    fossil: float

    @property
    def total(self) -> float:
        return self.purchase + self.haulage + self.terminals + self.fossil
