"""A combined heat and power (CHP) unit, of the back-pressure or the extraction type."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice
from heatloom_core.technology_data import GAS_ENGINE, WOOD_CHIP_CHP, Sheet
from heatloom_core.units import Unit
from townheat.inputs.build import Cost
from townheat.inputs.catalogue import Entries, entries_of
from townheat.model.system import Column
from townheat.model.year import Floats, Year
from townheat.technologies.base import Figures
from townheat.technologies.fired import Fired

_REMEDY = '"efficiency" is the heat alone over the fuel. From a total efficiency, give total / (1 + power_to_heat).'


class Chp(Fired):
    """A CHP unit. With b = `power_to_heat`, it makes power = b x heat from fuel = heat / efficiency.

    With v = `power_loss` it is an extraction unit: power >= b x heat, power + v x heat <= (b + v) x size, and
    fuel = (power + v x heat) / ((b + v) x efficiency).
    """

    type: Literal["chp"]
    """What it is."""
    power_to_heat: Annotated[float, Field(ge=0, le=3), Unit("")] | None = None
    """Its power per unit of heat, or for an extraction unit the least. It is sold at the spot price."""
    power_loss: Annotated[float, Field(ge=0, le=1), Unit("")] | None = None
    """Makes it an extraction unit: the power that a MWh of heat costs at constant fuel, such as 0.15."""
    power_running_cost: Cost | None = None
    """Variable O&M per MWh of power."""

    trades_power: ClassVar[bool] = True

    def sheet(self) -> Sheet:
        return WOOD_CHIP_CHP if self.known_fuel.solid else GAS_ENGINE

    def catalogue(self, year: Year, unit_size: float) -> Entries:
        entries = self.for_fuel(entries_of(self.sheet(), unit_size))
        if self.efficiency is not None:
            return entries
        power = self.sheet().power_efficiency
        efficiency = self.at_return_temperature(entries["efficiency"], power, year)
        return entries | {
            "efficiency": efficiency,
            "power_to_heat": efficiency._replace(value=power / efficiency.value),
        }

    def column(self, figures: Figures, inlet: Floats) -> Column:
        efficiency = figures("efficiency")
        power_to_heat = figures("power_to_heat")
        for excess in self._beyond_the_fuel(efficiency, power_to_heat):
            at = (*figures.setting.at, "efficiency")
            raise InputError(str(excess), _REMEDY, at, code=excess.code, figures=excess.figures)
        power = efficiency * power_to_heat
        column = self.burning(figures, self.efficiency_at(efficiency, power, figures.year, inlet))
        column.sold = power * column.fuel
        column.variable_om = column.sold * (self.power_running_cost or 0.0)
        return column

    def power_only(self, figures: Figures) -> Column | None:
        """Each MW of heat that an extraction unit does not give can make b + v MW of power from the same fuel."""
        if self.power_loss is None:
            return None
        power = figures("power_to_heat") + self.power_loss
        return replace(
            self.burning(figures, figures("efficiency")),
            heat=0.0,
            sold=power,
            variable_om=power * (self.power_running_cost or 0.0),
            reheats=False,
            as_hot_as_needed=False,
        )

    def notices(self) -> Iterator[Notice]:
        if self.efficiency and self.power_to_heat:
            yield from self._beyond_the_fuel(self.efficiency, self.power_to_heat)

    def _beyond_the_fuel(self, efficiency: float, power_to_heat: float) -> Iterator[Notice]:
        total = efficiency * (1 + power_to_heat)
        if total > self.highest_efficiency:
            yield notice(
                "efficiency_above_fuel",
                "with an efficiency of {efficiency:rounded} and a power_to_heat of {ratio:rounded}, heat and power "
                "are {total:percent} of the fuel, which can give {limit:percent} at the most.",
                ("efficiency",),
                efficiency=efficiency,
                ratio=power_to_heat,
                total=total,
                limit=self.highest_efficiency,
            )
