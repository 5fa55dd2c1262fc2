"""Thermal storage: a tank or a pit of hot water."""

import math
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from heatloom_core import technology_data
from heatloom_core.units import Unit
from townheat.inputs.build import Build, Megawatts
from townheat.inputs.catalogue import Entries, Entry
from townheat.model.assets import Asset
from townheat.model.system import Level, Store, System
from townheat.model.year import Year
from townheat.technologies.base import Figures, Plant

_BOILING = 98.0
"""An open tank or pit holds no hotter water."""
_TANK_VOLUMES = (1_000, 10_000)
"""The agency's curve would make a very large tank as cheap as a pit, so the line through these two is taken."""


class ThermalStore(Plant):
    """A thermal store: level = (1 - loss_per_hour) x the level an hour before + charge. The year is cyclic."""

    type: Literal["store"]
    """What it is."""
    form: Literal["tank", "pit"] | None = None
    """Picks the catalogue's figures. Left out, a tank."""
    loss_per_hour: Annotated[float, Field(ge=0, le=0.5), Unit("")] | None = None
    """The share of its content that is lost in an hour."""
    max_rate: Megawatts | None = None
    """How fast it can be filled or emptied. Left out, at any rate."""

    size_unit: ClassVar[str] = "MWh"
    makes_heat: ClassVar[bool] = False

    def catalogue(self, year: Year, unit_size: float) -> Entries:
        """The agency prices stores by volume, so a MWh costs more with fewer kelvins between full and empty."""
        spread = max(float(np.mean(np.minimum(year.supply_temperature, _BOILING) - year.return_temperature)), 1.0)
        m3_per_mwh = 3600 / (4.19 * 0.98 * spread)
        sheet = technology_data.PIT_STORE if self.form == "pit" else technology_data.TANK_STORE
        source = f"{technology_data.AGENCY}: {sheet.title}"
        by_volume = f"{source}, at {spread:.0f} K between full and empty"
        if self.form == "pit":
            return {
                "fixed": Entry(technology_data.PIT_FIXED_CAPEX, "money", source, "printed", 2020),
                "per_size": Entry(
                    technology_data.PIT_CAPEX_PER_M3 * m3_per_mwh, "money/MWh", by_volume, "printed", 2020
                ),
                "upkeep": Entry(3.0, "money/MWh year"),
                "loss_per_hour": Entry(0.08 / 55 / 24, "", source, "printed"),
                "life": Entry(sheet.life, "years", source, "calibrated"),
            }
        small, large = _TANK_VOLUMES
        per_m3 = (technology_data.tank_capex(large) - technology_data.tank_capex(small)) / (large - small)
        line = f"{by_volume}; the line through tanks of {small:,} and {large:,} m³"
        return {
            "fixed": Entry(technology_data.tank_capex(small) - small * per_m3, "money", line, "calibrated", 2015),
            "per_size": Entry(per_m3 * m3_per_mwh, "money/MWh", line, "calibrated", 2015),
            "upkeep": Entry(9.0, "money/MWh year"),
            "loss_per_hour": Entry(0.0019 / 24, "", source, "printed"),
            "life": Entry(sheet.life, "years", source, "printed"),
        }

    def add_dispatch(self, system: System, figures: Figures, level: Level) -> None:
        kept = (1 - figures("loss_per_hour")) ** figures.year.step
        system.stores.append(Store(self.name, level, kept, figures.stated("max_rate", math.inf)))

    def candidate(self, build: Build, figures: Figures, system: System) -> Asset:
        asset = super().candidate(build, figures, system)
        if build.max_size is None:
            return replace(asset, largest=max(figures.year.total(figures.year.demand), build.min_size))
        return asset
