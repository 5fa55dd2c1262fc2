"""What all plants that make heat share: availability, must-run, least load and starts."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from heatloom_core.errors import InputError
from heatloom_core.schema import Idle, Money, Share
from heatloom_core.series import Series
from heatloom_core.technology_data import Sheet
from townheat.inputs.build import Build, Cost
from townheat.model.assets import Asset
from townheat.model.system import Column, Floor, Level, Row, System, Unit
from townheat.model.year import Floats, Hourly
from townheat.technologies.base import Dispatched, Excess, Figures, Plant

MUST_RUN = "must_run"


class Producer(Plant):
    """A plant that makes heat."""

    running_cost: Cost | None = None
    """Variable O&M per MWh of heat, besides fuel and electricity."""
    availability: Series[Share] | None = None
    """The share of its size that can run. Left out, all of it."""
    must_run: Series[Share] | None = None
    """The share of its size that it always gives, as far as it is available."""
    min_load: Share | None = None
    """The share of its size below which it is off."""
    start_cost: Money | None = None
    """For each start of a plant that has a `min_load`."""

    def column(self, figures: Figures, inlet: Floats) -> Column:
        """What a MWh takes and gives when the water enters at `inlet` °C. Its `shape` is the share that can run."""
        raise NotImplementedError

    def power_only(self, figures: Figures) -> Column | None:
        """What it can do with the capacity that it does not use for heat."""
        return None

    def sheet(self) -> Sheet | None:
        """The agency's data sheet, if its figures come from one."""
        return None

    def add_dispatch(self, system: System, figures: Figures, level: Level) -> None:
        available = figures.stated("availability", 1.0)
        heating = self._heating_columns(figures)
        variable_om = figures.stated("running_cost", 0.0) if self.is_priced_by_case else figures("running_cost")
        for column in heating:
            column.variable_om = column.variable_om + variable_om
        power_only = self.power_only(figures)
        columns = [*heating, power_only] if power_only else heating
        for column in columns:
            column.shape = column.shape * available
            column.level = level
            system.add(column)
        share = columns[0].shape
        if len(columns) > 1:
            system.rows.append(Row(dict.fromkeys(columns, 1.0), share, level))
        must_run = self._must_run(figures.stated("must_run", 0.0), share)
        if np.any(must_run):
            system.floors.append(Floor(MUST_RUN, figures.setting.at, dict.fromkeys(heating, 1.0), [(must_run, level)]))
        if self.min_load:
            can_run = np.asarray(np.asarray(share) >= self.min_load, dtype=float)
            unit = Unit(self.name, figures.setting.at, columns, self.min_load, level, self.start_cost or 0.0, can_run)
            system.units.append(unit)

    def _must_run(self, wanted: Hourly, available: Hourly) -> Any:
        """Nothing where less is available than its least load."""
        return np.minimum(wanted, available) * (np.asarray(available) >= (self.min_load or 0.0))

    def _heating_columns(self, figures: Figures) -> list[Column]:
        """One for return water. If it runs less well on preheated water, a second one for that."""
        on_return = self.column(figures, figures.year.return_temperature)
        if figures.setting.inlet is None:
            return [on_return]
        on_preheated = self.column(figures, figures.setting.inlet)
        alike = (np.allclose(getattr(on_return, key), getattr(on_preheated, key)) for key in ("fuel", "bought"))
        if all(alike):
            return [on_return]
        return [replace(on_return, reheats=False), on_preheated]

    def candidate(self, build: Build, figures: Figures, system: System) -> Asset:
        asset = super().candidate(build, figures, system)
        column = next(column for column in system.columns if column.name == self.name)
        grid = figures.setting.estimator.grid_connection(float(np.max(column.bought)), catalogued=build.catalogue)
        asset = replace(asset, lines=(*asset.lines, *grid))
        sheet = self.sheet()
        if build.catalogue and sheet and len(sheet.sizes) > 1:
            return replace(asset, unit_sizes=sheet.sizes)
        return asset

    def excess(self, dispatched: Dispatched) -> Excess:
        def hourly(key: str, otherwise: float) -> Any:
            value = getattr(self, key)
            return otherwise if value is None else dispatched.year.of((*dispatched.at, key), value)

        available = hourly("availability", 1.0)
        must_run = self._must_run(hourly("must_run", 0.0), available)
        yield f"the size of {self.name}", dispatched.heat - available * dispatched.size
        yield f"the must-run of {self.name}", must_run * dispatched.size - dispatched.heat

    def idle_inputs(self) -> Iterator[Idle]:
        if not self.min_load:
            yield Idle("the plant has no min_load, so it need never stop", "start_cost")

    @model_validator(mode="after")
    def _least_load_has_a_size(self) -> Self:
        if self.min_load and self.size and self.build:
            remedy = "List the extension as a plant of its own."
            raise InputError("a least load is that of one unit, but this plant may be extended.", remedy, ("min_load",))
        return self
