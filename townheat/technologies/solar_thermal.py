"""A field of solar thermal collectors."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from heatloom_core.errors import InputError
from heatloom_core.schema import Efficiency
from heatloom_core.series import Series
from heatloom_core.units import Unit
from townheat.inputs.catalogue import Entries, Entry
from townheat.model.system import Column
from townheat.model.year import Floats, Year
from townheat.names import TOWN
from townheat.technologies.base import Figures
from townheat.technologies.producer import Producer

NOMINAL = 700.0
"""W per m² of collector: the convention by which a field's area is given in MW."""
_SOURCE = "A round figure for large flat-plate collectors"


class SolarThermal(Producer):
    """A collector field. A m² gives optical_efficiency x irradiance - heat_loss x (mean water - outdoor temperature).

    Its size is in nominal MW, at 700 W per m². It takes only return water, and what is not needed is not collected.
    """

    type: Literal["solar_thermal"]
    """What it is."""
    irradiance: Series[Annotated[float, Field(ge=0, le=1500), Unit("W/m2")]]
    """On the plane of the collectors, hour by hour."""
    optical_efficiency: Efficiency | None = None
    """The share of the irradiance that a collector at the air's temperature would catch."""
    heat_loss: Annotated[float, Field(ge=0, le=20), Unit("W/m2 K")] | None = None
    """Of a collector, per kelvin above the air."""

    def catalogue(self, year: Year, unit_size: float) -> Entries:
        return {
            "fixed": Entry(300e3, "money", _SOURCE),
            "per_size": Entry(330e3, "money/MW", _SOURCE),
            "upkeep": Entry(1500.0, "money/MW year", _SOURCE),
            "running_cost": Entry(0.5, "money/MWh", _SOURCE),
            "life": Entry(30, "years"),
            "optical_efficiency": Entry(0.78, "", _SOURCE),
            "heat_loss": Entry(3.0, "W/m² K", _SOURCE),
        }

    def column(self, figures: Figures, inlet: Floats) -> Column:
        year = figures.year
        if year.outdoor_temperature is None:
            remedy = "Name a weather file, as in {file: weather.csv, column: temperature}."
            raise InputError(f'this is missing, and "{self.name}" needs it.', remedy, ("town", "outdoor_temperature"))
        above_the_air = (year.supply_temperature + year.return_temperature) / 2 - year.outdoor_temperature
        collected = figures("optical_efficiency") * figures("irradiance") - figures("heat_loss") * above_the_air
        return Column(self.name, TOWN, shape=np.clip(collected / NOMINAL, 0.0, 1.0), renewable=1.0)
