"""An electrode or resistance boiler."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from heatloom_core.technology_data import ELECTRIC_BOILER, Sheet
from heatloom_core.units import Unit
from townheat.inputs.catalogue import Entries, entries_of
from townheat.model.system import Column
from townheat.model.year import Floats, Year
from townheat.names import TOWN
from townheat.technologies.base import Figures
from townheat.technologies.producer import Producer


class ElectricBoiler(Producer):
    """An electric boiler: power = heat / efficiency."""

    type: Literal["electric_boiler"]
    """What it is."""
    efficiency: Annotated[float, Field(gt=0, le=1.25), Unit("")] | None = None
    """Heat over electricity."""

    trades_power: ClassVar[bool] = True

    def sheet(self) -> Sheet:
        return ELECTRIC_BOILER

    def catalogue(self, year: Year, unit_size: float) -> Entries:
        return entries_of(self.sheet(), unit_size)

    def column(self, figures: Figures, inlet: Floats) -> Column:
        return Column(self.name, TOWN, bought=1 / figures("efficiency"), reheats=True, as_hot_as_needed=True)
