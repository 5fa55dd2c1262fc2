"""A mill's steam system, its year of demands and prices, and what may be built."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError, KeyPath, require_known, require_unique
from heatloom_core.schema import Case, CaseModel, Name, PerPeriod, Rows
from heatloom_core.series import Series
from heatloom_core.units import Unit
from millplan.steam.equipment import (
    CONDENSER,
    Boiler,
    Flow,
    Header,
    Investment,
    Lignin,
    Megawatts,
    Price,
    RecoveryBoiler,
    Turbine,
    Valve,
    WaterEnthalpy,
)
from millplan.steam.lines import header_enthalpies, turbine_lines
from millplan.steam.year import year_of


class Certificates(CaseModel):
    """Green certificates for the electricity above a normal year's (eq. C1 and C2)."""

    price: Series[Annotated[float, Field(ge=0, le=1e8), Unit("money/MWh")]]
    """What a certificate sells for."""
    baseline: Annotated[float, Field(ge=0, le=1e6), Unit("GWh")] = 0.0
    """The yearly output that earns none. It is spread evenly over the hours."""
    never_negative: bool = False
    """Whether a season below its share of the baseline earns nothing. Otherwise it is charged, as in the paper."""


class CondensateHeating(CaseModel):
    """Steam that heats the condensing turbines' cold condensate to feedwater (eq. 26)."""

    enthalpy: WaterEnthalpy
    """Of the condensate."""
    reference_flow: Series[Flow] = 0.0
    """The condensate whose heating is already in the header's demand."""
    header: Name | None = None
    """Where the steam is taken. Left out, the lowest header."""


class Design(CaseModel):
    """What stands in the mill."""

    sizes: dict[str, Megawatts] = Field(default_factory=dict)
    """The size of each investment that is made."""
    max_flows: dict[str, Flow] = Field(default_factory=dict)
    """The largest inlet flow of each new turbine. One that is left out is optimised."""
    retired: list[str] = Field(default_factory=list)
    """The existing turbines that are out of use."""


class SteamCase(Case):
    """Which turbines and what lignin plant pay over a year, and how to run them."""

    kind: Literal["steam"] = "steam"
    period_length: PerPeriod[Annotated[float, Field(ge=1 / 60, le=8784), Unit("h")]]
    """How long a period lasts. Series are averaged to it. A list gives periods of unequal length."""
    periods: Annotated[int, Field(ge=1, le=110_000)] | None = None
    """How many there are. Left out, as many as the series give."""
    seasons: Annotated[int, Field(ge=1, le=366)] | None = None
    """The equal parts of the year for shutdowns and certificates. Left out: calendar months, or 12 without dates."""

    spot_price: Series[Price]
    """What electricity sells for. Without `purchase_price` it is also the value of that used on site."""
    purchase_price: Series[Price] | None = None
    """What bought electricity costs. It needs `own_use`."""
    purchase_fee: Annotated[float, Field(ge=0, le=1e8), Unit("money/MWh")] = 0.0
    """Tariffs and taxes on bought electricity, on top of `purchase_price` or else the spot price."""
    own_use: Series[Megawatts] | None = None
    """The site's electricity use. With it the objective counts what is bought and sold, not what is generated."""
    certificates: Certificates | None = None
    """Left out, there are none."""

    headers: Rows[Header] = Field(min_length=1)
    """The steam mains."""
    valves: Rows[Valve] | None = None
    """Left out, one valve leads from each header to the next lower."""
    feedwater_enthalpy: WaterEnthalpy
    """Of the boilers' feedwater and the quench water."""
    condensate_heating: CondensateHeating | None = None
    """Left out, condensate needs no steam."""
    recovery_boilers: Rows[RecoveryBoiler] = Field(default_factory=list)
    """The boilers that the black liquor drives."""
    boilers: Rows[Boiler] = Field(default_factory=list)
    """The boilers that burn bark or any other fuel."""
    turbines: list[Turbine] = Field(default_factory=list)
    """Those that exist and those that may be bought."""
    lignin: Lignin | None = None
    """Left out, no lignin is extracted."""
    investments: list[Investment] = Field(default_factory=list)
    """What may be bought."""
    annuity_factor: Annotated[float, Field(gt=0, le=2), Unit("")] | None = None
    """The share of an investment that is charged each year (r). Needed if there are investments."""

    design: Design | None = None
    """A fixed design to run through the year. `{}` is the mill as it stands."""
    method: Literal["clustered", "full", "average"] = "clustered"
    """Choose the design on grouped periods, on all of them in one MILP, or on the year's mean values."""
    clusters: Annotated[int, Field(ge=1, le=2000)] = 20
    """About how many groups the clustered search starts with."""
    gap: Annotated[float, Field(ge=1e-7, le=0.2), Unit("")] = 1e-4
    """The search ends once no design can be better by more than this share of the objective."""
    compare_average: bool = False
    """Also design for the year's mean values, and show what that would have cost."""
    flexibility: bool = True
    """Also find the power at a constant low and high electricity price."""
    low_price: Price = 5.0
    """The electricity price at the lower edge of the flexibility band."""
    high_price: Price = 200.0
    """The electricity price at its upper edge."""
    measured_power: Series[Megawatts] | None = None
    """The mill's measured generation, to compare the model with."""

    @property
    def lowest_header(self) -> str:
        return min(self.headers, key=lambda header: header.pressure).name

    def all_valves(self) -> list[Valve]:
        if self.valves is not None:
            return self.valves
        falling = sorted(self.headers, key=lambda header: -header.pressure)
        pairs = pairwise(falling)
        return [Valve(inlet=high.name, outlet=low.name) for high, low in pairs if high.pressure > low.pressure]

    def vents(self) -> list[str]:
        return [h.name for h in self.headers if h.vent or (h.vent is None and h.name == self.lowest_header)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_names(self)
        _check_layout(self)
        _check_investments(self)
        _check_design(self)
        _check_prices(self)
        year_of(self)
        turbine_lines(self, header_enthalpies(self))
        return self


def _check_names(case: SteamCase) -> None:
    require_unique((header.name for header in case.headers), "headers")
    require_unique((option.name for option in case.investments), "investments")
    units: set[str] = set()
    for key in ("recovery_boilers", "boilers", "turbines"):
        for row, unit in enumerate(getattr(case, key)):
            if unit.name in units:
                raise InputError(f'the name "{unit.name}" is used twice.', "Give each its own.", (key, row, "name"))
            units.add(unit.name)
    if not (case.boilers or case.recovery_boilers):
        raise InputError("nothing raises steam.", "Add a boiler or a recovery boiler.", ("boilers",))


def _check_layout(case: SteamCase) -> None:
    pressures = {header.name: header.pressure for header in case.headers}

    def require_lower(inlet: str, outlet: str, at: KeyPath) -> None:
        require_known(outlet, pressures, "header", at)
        if pressures[outlet] >= pressures[inlet]:
            problem = f'steam cannot flow from "{inlet}" at {pressures[inlet]:g} bar to {pressures[outlet]:g} bar.'
            raise InputError(problem, "Name a header of lower pressure.", at)

    for key in ("recovery_boilers", "boilers"):
        for row, boiler in enumerate(getattr(case, key)):
            require_known(boiler.header, pressures, "header", (key, row, "header"))
    for key in ("lignin", "condensate_heating"):
        if (user := getattr(case, key)) and user.header:
            require_known(user.header, pressures, "header", (key, "header"))
    joined = set()
    for row, valve in enumerate(case.valves or []):
        require_known(valve.inlet, pressures, "header", ("valves", row, "inlet"))
        require_lower(valve.inlet, valve.outlet, ("valves", row, "outlet"))
        if (valve.inlet, valve.outlet) in joined:
            raise InputError("another valve joins the same headers.", "Give one with their sum.", ("valves", row))
        joined.add((valve.inlet, valve.outlet))
    for row, turbine in enumerate(case.turbines):
        require_known(turbine.inlet, pressures, "header", ("turbines", row, "inlet"))
        before = turbine.inlet
        for number, stage in enumerate(turbine.stages):
            at = ("turbines", row, "stages", number, "outlet")
            if before == CONDENSER:
                raise InputError("no stage can follow the condenser.", "Put the condensing stage last.", at)
            if stage.outlet != CONDENSER:
                require_lower(before, stage.outlet, at)
            before = stage.outlet
        if turbine.tail_of:
            ahead = [other.name for other in case.turbines if other.stages[-1].outlet == turbine.inlet]
            require_known(turbine.tail_of, ahead, f"turbine ending in {turbine.inlet}", ("turbines", row, "tail_of"))
    if case.lignin and not case.recovery_boilers:
        raise InputError("lignin comes from black liquor.", "Add a recovery boiler, or remove this.", ("lignin",))


def _check_investments(case: SteamCase) -> None:
    names = [option.name for option in case.investments]
    for row, turbine in enumerate(case.turbines):
        if turbine.investment:
            require_known(turbine.investment, names, "investment", ("turbines", row, "investment"))
    used = {turbine.investment for turbine in case.turbines}
    if case.lignin and case.lignin.investment:
        require_known(case.lignin.investment, names, "investment", ("lignin", "investment"))
        if case.lignin.investment in used:
            raise InputError("this investment also buys a turbine.", "Give each its own.", ("lignin", "investment"))
    if names and case.annuity_factor is None:
        raise InputError("this is missing.", "Add the yearly charge on investments, such as 0.2.", ("annuity_factor",))


def _check_design(case: SteamCase) -> None:
    if case.design is None:
        return
    options = {option.name: option for option in case.investments}
    for name, size in case.design.sizes.items():
        require_known(name, options, "investment", ("design", "sizes", name))
        low, high = options[name].min_size, options[name].max_size
        if size and not low <= size <= high:
            remedy = f"Give 0 or {low:g} to {high:g} MW, or widen the investment's sizes."
            raise InputError(f"{size:g} MW cannot be bought.", remedy, ("design", "sizes", name))
    bought = [t.name for t in case.turbines if t.investment and case.design.sizes.get(t.investment)]
    for name in case.design.max_flows:
        require_known(name, bought, "new turbine in this design named", ("design", "max_flows", name))
    for row, name in enumerate(case.design.retired):
        existing = [turbine.name for turbine in case.turbines if not turbine.investment]
        require_known(name, existing, "existing turbine", ("design", "retired", row))


def _check_prices(case: SteamCase) -> None:
    if case.own_use is None and (case.purchase_price is not None or case.purchase_fee):
        raise InputError("a price for bought electricity needs the site's use.", "Add it, in MW.", ("own_use",))
    if case.low_price >= case.high_price:
        raise InputError(f"it is not above the low_price of {case.low_price:g}.", "Raise it.", ("high_price",))
