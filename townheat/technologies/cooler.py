"""A cooler, which throws heat away so that a must-run plant or a CHP unit can keep running."""

from typing import ClassVar, Literal

from townheat.inputs.build import Cost
from townheat.inputs.catalogue import Entries, Entry
from townheat.model.system import Column, Level, System
from townheat.model.year import Year
from townheat.names import TOWN
from townheat.technologies.base import Dispatched, Excess, Figures, Plant

_SOURCE = "A round figure for dry coolers"


class Cooler(Plant):
    """A cooler: it takes up to `size` MW from the network."""

    type: Literal["cooler"]
    """What it is."""
    running_cost: Cost | None = None
    """Variable O&M per MWh thrown away, with the fans' power."""

    makes_heat: ClassVar[bool] = False

    def catalogue(self, year: Year, unit_size: float) -> Entries:
        return {
            "per_size": Entry(40e3, "money/MW", _SOURCE),
            "upkeep": Entry(800.0, "money/MW year", _SOURCE),
            "running_cost": Entry(1.0, "money/MWh", _SOURCE),
            "life": Entry(20, "years"),
        }

    def add_dispatch(self, system: System, figures: Figures, level: Level) -> None:
        """A merit order holds only offers of heat. So the cooler draws its whole size, and offers to draw less."""
        cost = figures.stated("running_cost", 0.0) if self.is_priced_by_case else figures("running_cost")
        system.draws.append(Column(self.name, TOWN, heat=-1.0, level=level, variable_om=cost))
        system.add(Column(self.name, TOWN, level=level, variable_om=-cost))

    def excess(self, dispatched: Dispatched) -> Excess:
        yield f"the size of {self.name}", -dispatched.heat - dispatched.size
        yield f"the direction of {self.name}", dispatched.heat
