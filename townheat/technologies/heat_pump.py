"""A heat pump of the town's own, on air, seawater or sewage."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from heatloom_core.heat_pumps import HOTTEST_SINK, lorenz_cop, mean_temperature
from heatloom_core.notice import Notice, notice
from heatloom_core.schema import Efficiency, Idle
from heatloom_core.series import Series
from heatloom_core.technology_data import AIR_HEAT_PUMP, EXCESS_HEAT_PUMP, SEAWATER_HEAT_PUMP, Sheet
from heatloom_core.units import Unit
from townheat.inputs.build import Build, Temperature
from townheat.inputs.catalogue import LORENZ_EFFICIENCY, Entries, Entry, entries_of
from townheat.model.system import Column
from townheat.model.year import Floats, Year
from townheat.names import TOWN
from townheat.technologies.base import Dispatched, Figures
from townheat.technologies.producer import Producer

_SHEETS = {"air": AIR_HEAT_PUMP, "seawater": SEAWATER_HEAT_PUMP, "sewage": EXCESS_HEAT_PUMP}
_SOURCE_TEMPERATURES = {
    "air": Entry(8.0, "°C", "A northern year's mean"),
    "seawater": Entry(9.0, "°C", "A northern sea's mean"),
    "sewage": Entry(13.0, "°C", "Treated sewage, as a yearly mean"),
}
_NOTABLE_SHARE = 0.01
_SOURCE_GLIDE = 5.0
"""The kelvins by which it cools its source."""


class HeatPump(Producer):
    """A heat pump: power = heat / COP, where COP = lorenz_efficiency x T_sink / (T_sink - T_source)."""

    type: Literal["heat_pump"]
    """What it is."""
    source: Literal["air", "seawater", "sewage"] | None = None
    """Picks the catalogue's cost and efficiency. Left out, air."""
    cop: Series[Annotated[float, Field(ge=1, le=30), Unit("")]] | None = None
    """Heat over electricity. Left out, it follows from each hour's temperatures."""
    source_temperature: Series[Temperature] | None = None
    """Of its source. Left out, the outdoor temperature for air, and a yearly mean for the others."""
    lorenz_efficiency: Efficiency | None = None
    """Its COP as a share of the ideal."""

    trades_power: ClassVar[bool] = True

    def sheet(self) -> Sheet:
        return _SHEETS[self.source or "air"]

    def catalogue(self, year: Year, unit_size: float) -> Entries:
        """A new unit has the efficiency that goes with its cost. Of any other, only the usual efficiency is known."""
        entries = entries_of(self.sheet(), unit_size)
        efficiency = LORENZ_EFFICIENCY
        if isinstance(self.build, Build) and self.build.catalogue and not self.size:
            efficiency = entries["efficiency"]._replace(origin="calibrated")
        return entries | {
            "lorenz_efficiency": efficiency,
            "source_temperature": _SOURCE_TEMPERATURES[self.source or "air"],
        }

    def column(self, figures: Figures, inlet: Floats) -> Column:
        if self.cop is None:
            source = self._source_temperature(figures)
            sink = mean_temperature(inlet, figures.year.supply_temperature)
            cop = lorenz_cop(figures("lorenz_efficiency"), sink, mean_temperature(source, source - _SOURCE_GLIDE))
        else:
            cop = figures("cop")
        is_stated = self.cop is not None
        return Column(self.name, TOWN, bought=1 / cop, renewable=1 - 1 / cop, reheats=True, as_hot_as_needed=is_stated)

    def _source_temperature(self, figures: Figures) -> Any:
        outdoors = figures.year.outdoor_temperature
        if self.source in (None, "air") and self.source_temperature is None and outdoors is not None:
            return outdoors
        return figures("source_temperature")

    def findings(self, dispatched: Dispatched) -> Iterator[Notice]:
        supply = dispatched.year.supply_temperature
        too_hot = (dispatched.heat > 1e-6) & (supply > HOTTEST_SINK)
        if self.cop is None and dispatched.heat[too_hot].sum() > _NOTABLE_SHARE * dispatched.heat.sum():
            yield notice(
                "heat_pump_too_hot",
                '"{name}" heats the water to as much as {temperature:rounded} °C, and gives {share:percent 2} of its '
                "heat above the {limit:g} °C near which ordinary machines stop. Give a quoted cost and COP, or an "
                '"availability" of 0 for those hours.',
                dispatched.at,
                name=self.name,
                temperature=supply[too_hot].max(),
                share=dispatched.heat[too_hot].sum() / dispatched.heat.sum(),
                limit=HOTTEST_SINK,
            )

    def idle_inputs(self) -> Iterator[Idle]:
        yield from super().idle_inputs()
        if self.cop is not None:
            yield Idle("the COP is given", "source_temperature", "lorenz_efficiency")
