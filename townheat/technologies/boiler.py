"""A heat-only boiler."""

from collections.abc import Iterator
from typing import Literal

from heatloom_core.notice import Notice, notice
from heatloom_core.technology_data import GAS_BOILER, WOOD_CHIP_BOILER, Sheet
from townheat.inputs.catalogue import Entries, entries_of
from townheat.model.system import Column
from townheat.model.year import Floats, Year
from townheat.technologies.base import Figures
from townheat.technologies.fired import Fired


class Boiler(Fired):
    """A heat-only boiler: fuel = heat / efficiency."""

    type: Literal["boiler"]
    """What it is."""

    def sheet(self) -> Sheet:
        return WOOD_CHIP_BOILER if self.known_fuel.solid else GAS_BOILER

    def catalogue(self, year: Year, unit_size: float) -> Entries:
        entries = self.for_fuel(entries_of(self.sheet(), unit_size))
        return entries | {"efficiency": self.at_return_temperature(entries["efficiency"], 0.0, year)}

    def column(self, figures: Figures, inlet: Floats) -> Column:
        return self.burning(figures, self.efficiency_at(figures("efficiency"), 0.0, figures.year, inlet))

    def notices(self) -> Iterator[Notice]:
        if self.efficiency and self.efficiency > self.highest_efficiency:
            wording = "an efficiency of {efficiency:percent} is more than this fuel can give, about {limit:percent}."
            limit = self.highest_efficiency
            yield notice("efficiency_above_fuel", wording, ("efficiency",), efficiency=self.efficiency, limit=limit)
