"""The parts of a steam system as a case states them. Symbols and equation numbers are Svensson et al.'s (2020)."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from heatloom_core.cost_curves import CostCurve
from heatloom_core.errors import InputError, within
from heatloom_core.schema import CaseModel, Celsius, Efficiency, Idle, Money, Name, Rows, Share
from heatloom_core.series import Series
from heatloom_core.units import Unit

CONDENSER = "condenser"

Flow = Annotated[float, Field(ge=0, le=1e5), Unit("kg/s")]
Megawatts = Annotated[float, Field(ge=0, le=1e5), Unit("MW")]
Price = Annotated[float, Field(ge=-1e8, le=1e8), Unit("money/MWh")]
Pressure = Annotated[float, Field(gt=0.006, le=1000), Unit("bar")]
SteamEnthalpy = Annotated[float, Field(ge=1900, le=4500), Unit("kJ/kg")]
WaterEnthalpy = Annotated[float, Field(ge=0, le=1500), Unit("kJ/kg")]


class Header(CaseModel):
    """A steam main at constant pressure and enthalpy. Quench water brings hotter steam down to it."""

    name: Name
    """Names the header in the case and the results."""
    pressure: Pressure
    """Absolute pressure."""
    enthalpy: SteamEnthalpy | None = None
    """Left out, it follows from `temperature`, or else the steam is saturated."""
    temperature: Celsius | None = None
    """The temperature of superheated steam."""
    demand: Series[Flow] = 0.0
    """The steam that the processes take."""
    vent: bool | None = None
    """Whether steam can be blown off here. Left out, only the lowest header can."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.enthalpy is not None and self.temperature is not None:
            raise InputError("the header has both an enthalpy and a temperature.", "Keep one.", ("temperature",))
        if self.name == CONDENSER:
            raise InputError(f'"{CONDENSER}" is the outlet of condensing turbines.', "Rename the header.", ("name",))
        return self


class Valve(CaseModel):
    """A let-down valve."""

    inlet: Name
    """The header that it takes from."""
    outlet: Name
    """The header that it feeds."""
    max_flow: Flow | None = None
    """Left out, there is no limit."""


class FuelStore(CaseModel):
    """The site's own fuel, such as bark: it is burnt, stored, or sold at the boiler's `fuel_price`."""

    supply: Series[Megawatts]
    """The fuel that arises."""
    capacity: Annotated[float, Field(ge=0, le=1e8), Unit("MWh")] = 0.0
    """What the store holds. It ends the year as full as it began."""
    daily_loss: Annotated[float, Field(ge=0, le=0.5), Unit("")] = 0.0
    """The share of the stock that is lost each day."""
    max_sales: Series[Megawatts] | None = None
    """What the market takes. Left out, there is no limit."""
    purchase_price: Series[Price] | None = None
    """The price of more fuel. Left out, none can be bought."""

    def idle_inputs(self) -> Iterator[Idle]:
        if not self.capacity:
            yield Idle('the store has no "capacity"', "daily_loss")


class SteamRaiser(CaseModel):
    """What all boilers have."""

    name: Name
    """Names the boiler."""
    header: Name
    """The header that it feeds."""
    efficiency: Efficiency
    """Marginal: the change in steam heat per change in fuel heat."""
    min_flow: Flow = 0.0
    """The least steam while it runs."""
    max_flow: Flow
    """The most steam."""

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.min_flow > self.max_flow:
            raise InputError(f"it is above the max_flow of {self.max_flow:g} kg/s.", "Lower it.", ("min_flow",))
        return self


class Boiler(SteamRaiser):
    """A boiler whose load is free between its limits (eq. 9 and 11)."""

    fuel_price: Series[Price]
    """What the fuel costs, or would have sold for."""
    start_cost: Money | None = None
    """With it the boiler may stand still for whole seasons, and each start costs this. Left out, it always runs."""
    fixed_flow: Series[Flow] | None = None
    """Measured steam to hold the boiler to, in place of its limits."""
    store: FuelStore | None = None
    """The supply and storage of its fuel. Left out, any amount can be had at `fuel_price`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fixed_flow is not None and self.start_cost is not None:
            raise InputError("a boiler with a fixed flow cannot choose to stop.", "Remove one.", ("start_cost",))
        return self

    def idle_inputs(self) -> Iterator[Idle]:
        if self.fixed_flow is not None:
            yield Idle('the boiler is held to its "fixed_flow"', "min_flow")


class RecoveryBoiler(SteamRaiser):
    """A boiler that must burn all the black liquor. Only lignin extraction lowers its load (eq. 10)."""

    reference_steam: Series[Flow]
    """The steam that the liquor would raise with no lignin taken out."""


class Lignin(CaseModel):
    """Lignin extraction from the black liquor (eq. 6, 12, 13 and 26)."""

    key_synonyms = {"investment": ()}  # it names an investment, and is no sum

    value: Series[Price]
    """The lignin's price less the cost of making it."""
    max_yield: Annotated[float, Field(gt=0, le=5), Unit("MJ/kg")]
    """The most MW of lignin per kg/s of reference steam (rho)."""
    investment: Name | None = None
    """The investment whose size adds to the capacity."""
    capacity: Megawatts = 0.0
    """The capacity that exists already."""
    steam_use: Annotated[float, Field(ge=0, le=1), Unit("kg/MJ")] = 0.0
    """The kg/s of steam that evaporate the wash water, per MW of lignin (sigma)."""
    header: Name | None = None
    """Where that steam is taken. Left out, the lowest header."""
    heating_value: Annotated[float, Field(gt=0, le=15), Unit("MWh/t")] = 6.861
    """Only turns MWh into tonnes for the report."""


class Stage(CaseModel):
    """A turbine stage and the extraction after it."""

    outlet: Name
    """A header, or `condenser`."""
    slope: Annotated[float, Field(gt=0, le=5), Unit("MJ/kg")] | None = None
    """MW per kg/s through this stage (a). Left out, it is fitted or derived."""
    enthalpy: SteamEnthalpy | None = None
    """Of the steam that leaves. Not needed for the condenser, or if the line is derived."""
    max_extraction: Flow | None = None
    """The most steam that can leave here."""
    measured_extraction: Series[Flow] | None = None
    """The steam that left here when the turbine's `measured_power` was taken."""


class Turbine(CaseModel):
    """Power = sum of slope x flow through each stage + intercept + size_slope x largest inlet flow (eq. 14).

    The line is given by its slopes, fitted to `measured_power`, or derived from `efficiency`.
    """

    key_synonyms = {"investment": ()}  # it names an investment, and is no sum

    name: Name
    """Names the turbine."""
    inlet: Name
    """The header that feeds it."""
    stages: Rows[Stage] = Field(min_length=1)
    """From the inlet on."""
    investment: Name | None = None
    """For a new turbine: the investment that buys it. Turbines that share one share its MW."""
    max_flow: Flow | None = None
    """The largest inlet flow. For a new turbine it is optimised, and this is only a limit."""
    min_load: Share = 0.0
    """The least inlet flow while it runs, as a share of the largest (mu)."""
    intercept: Annotated[float, Field(ge=-1e4, le=1e4), Unit("MW")] = 0.0
    """The line's constant while the turbine runs (b0 or b1)."""
    size_slope: Annotated[float, Field(ge=-5, le=0), Unit("MJ/kg")] = 0.0
    """MW per kg/s of the largest inlet flow (b2): the loss that grows with size."""
    tail_of: Name | None = None
    """The turbine whose last stage limits this one's flow, as for a condensing tail (eq. 23)."""
    can_retire: bool = True
    """Whether an existing turbine may be taken out of use for good."""
    start_cost: Money | None = None
    """With it the turbine may stand still for whole seasons, and each start costs this. Left out, it always runs."""
    measured_power: Series[Megawatts] | None = None
    """Power to fit the line to. Values of zero are taken as standstill."""
    efficiency: Efficiency | None = None
    """The isentropic efficiency to derive the line from."""
    generator_efficiency: Efficiency = 0.97
    """Used with `efficiency`."""
    condenser_pressure: Pressure = 0.05
    """Used with `efficiency`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.investment is None and not self.max_flow:
            remedy = "Give it above zero, or name the investment that buys a new turbine."
            raise InputError("an existing turbine needs its largest flow.", remedy, ("max_flow",))
        given = any(stage.slope for stage in self.stages) or bool(self.intercept or self.size_slope)
        if given + (self.measured_power is not None) + (self.efficiency is not None) != 1:
            raise InputError(
                "the turbine's line needs exactly one source.",
                "Give slopes and an intercept, or measured_power to fit them, or efficiency to derive them.",
            )
        if self.investment and self.measured_power is not None:
            raise InputError("a new turbine has no measurements.", "Give slopes or an efficiency.", ("measured_power",))
        for row, stage in enumerate(self.stages):
            needed = {
                "slope": given,
                "measured_extraction": self.measured_power is not None,
                "enthalpy": self.efficiency is None and stage.outlet != CONDENSER,
            }
            for key in filter(needed.__getitem__, needed):
                if getattr(stage, key) is None:
                    raise InputError("this is missing.", f'Add "{key}" to each stage.', ("stages", row, key))
        return self

    def idle_inputs(self) -> Iterator[Idle]:
        if self.efficiency is None:
            yield Idle('the line is not derived from an "efficiency"', "generator_efficiency", "condenser_pressure")
        elif self.stages[-1].outlet != CONDENSER:
            yield Idle("the turbine does not condense", "condenser_pressure")
        if self.investment:
            yield Idle("only an existing turbine can be retired", "can_retire")
        for row, stage in enumerate(self.stages):
            if self.measured_power is None:
                yield Idle('the turbine has no "measured_power"', "measured_extraction", within=("stages", row))
            if stage.outlet == CONDENSER:
                yield Idle("the steam goes to the condenser", "enthalpy", within=("stages", row))


class Investment(CaseModel):
    """Something that may be bought, in one size between its limits (eq. 2 to 4)."""

    key_synonyms = {"cost": ("capex",)}

    name: Name
    """Turbines and the lignin plant refer to it."""
    min_size: Megawatts = 0.0
    """The smallest that can be bought."""
    max_size: Megawatts
    """The largest that can be bought."""
    cost: CostCurve
    """The investment by size in MW."""
    at_least: Megawatts = 0.0
    """Above zero, it must be bought in at least this size."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("min_size", "at_least"):
            if getattr(self, key) > self.max_size:
                raise InputError(f"it is above the max_size of {self.max_size:g} MW.", "Lower it.", (key,))
        with within("cost"):
            self.cost.require_covers(self.max_size)
        return self
