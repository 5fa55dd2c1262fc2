"""What the hourly model hands to the financial model: each year's quantities and costs.

Money is real, at the first year's prices, and before tax. Every list has one value for each year of the horizon.
A party is known by its key: `site`, `town`, or the name of a third owner.
"""

from heatloom_core.result import Record


class Outlay(Record):
    """An investment (CAPEX). It is paid when the asset is first built; renewals are not listed."""

    name: str
    party: str
    year: int
    """It is paid at the start of this year of the horizon, counted from 0, and the asset works from then on."""
    amount: float
    life: float
    """The asset's technical life in years."""
    link: bool
    """It belongs to the link: the site's equipment or the pipeline. The town's own plants do not."""
    stage: str = ""
    """For the link: `extraction`, `transport` or `feed-in`."""


class Account(Record):
    """One course of events: the project, or the town's alternative without it."""

    outlays: list[Outlay]
    operating: dict[str, dict[str, list[float]]]
    """Costs by party and item, with fixed O&M and without any payment for heat. An income is negative."""
    co2: list[float]
    """Tonnes, with those of the power bought less the power sold."""
    fuel_co2: list[float]
    """The tonnes of `co2` that come from fuels burnt in the town and at the site."""
    waste_share: list[float]
    renewable_share: list[float]
    """Of the network's heat."""


class Ledger(Record):
    """The project as the town runs it at the contract's prices, beside the town's best plan without the site."""

    first_year: int | None
    names: dict[str, str]
    """What the report calls each party, by its key."""
    project: Account
    alternative: Account | None
    """None if the town cannot meet its load without the site."""
    demand: list[float]
    """The MWh that the town's network sends out."""
    heat_planned: list[float]
    """The MWh that the site delivers in the joint optimum. Take-or-pay is a share of these."""
    heat_taken: list[float]
    """The MWh that the town takes when it runs its plants for itself."""
    heat_price: float
    """Per MWh in the first year. Where it goes by month or by temperature, its mean over the planned heat."""
    price_shape: list[float]
    """The mean price of each year's heat taken, over `heat_price`, before indexation. It is 1 for a flat price."""
    site_years: int | None = None
    """The years in which the site can deliver, from the first on. None takes them from `heat_planned`."""
    site_closes: bool = False
    """It closes after those years, and leaves the link no value unless the contract gives it one."""

    @property
    def years(self) -> int:
        return len(self.demand)
