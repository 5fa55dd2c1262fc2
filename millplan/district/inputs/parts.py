"""The rows that describe a superstructure: who owns what, what it converts, and what is bought and sold."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from heatloom_core.cost_curves import CostCurve
from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Celsius, Money, Name, Number, Share
from heatloom_core.units import Unit
from millplan.district.inputs.measures import in_resource_units, in_units

Amount = Annotated[float, Field(ge=0), Unit("")]
Positive = Annotated[float, Field(gt=0), Unit("")]
SignedMoney = Annotated[float, Unit("money")]
Years = Annotated[float, Field(gt=0, le=200), Unit("year")]
Role = Literal["mill", "operator", "town"]
_SIZES = ("max_size", "min_size", "reference_size")


class Owner(CaseModel):
    """A party with its own accounts."""

    name: Name
    """What units, markets and exchanges call it."""
    role: Role
    """The mill has a cost limit, the operator a longest payback, and the town's cost is minimised. One of each."""


class Resource(CaseModel):
    """Something that is made, used or traded. Each owner balances it in each period."""

    name: Name
    """What flows, markets and exchanges call it."""
    unit: Literal["MWh", "t"] = "MWh"
    """What it is counted in. Flows are this unit per hour."""
    boundary: Literal["closed", "released", "free"] = "closed"
    """`released`: a surplus goes to the surroundings at no cost. `free`: it can also be taken from them."""
    price: SignedMoney | None = None
    """The yearly mean market price per MWh or t. Left out, it is the price profile itself, or zero."""
    price_profile: str | None = None
    """The profile that gives the price its shape."""
    indirect_emission: Amount | None = None
    """The t of CO2 emitted elsewhere per MWh or t bought, as a yearly mean. Left out, it is the profile, or zero."""
    emission_profile: str | None = None
    """The profile that gives the indirect emission its shape."""
    direct_emission: Number = 0.0
    """The t of fossil CO2 per MWh or t that is released or sold. Below zero it is a credit for removal."""
    energy: Number | None = None
    """MWh per unit, for the balances. Left out, it is 1 for a resource in MWh and 0 for one in t."""
    mass: Amount | None = None
    """t per unit, for the balances. Left out, it is 1 for a resource in t and 0 for one in MWh."""
    carbon: Amount = 0.0
    """t of carbon per unit, for the balances."""
    service: str | None = None
    """The need, such as heat, power or transport, under which its use counts as demand in the self-sufficiency."""

    @model_validator(mode="before")
    @classmethod
    def _read_in_own_unit(cls, data: Any) -> Any:
        if not isinstance(data, dict) or (unit := data.get("unit", "MWh")) not in ("MWh", "t"):
            return data
        units = {"price": f"money/{unit}", "indirect_emission": f"t/{unit}", "direct_emission": f"t/{unit}"}
        return in_units(data, {key: per for key, per in units.items() if "/" in str(data.get(key))})

    @model_validator(mode="after")
    def _free_things_emit_nothing(self) -> Self:
        if self.boundary == "free" and self.direct_emission:
            raise InputError("a free resource cannot carry an emission.", 'Use "released".', ("boundary",))
        return self

    @property
    def contents(self) -> tuple[float, float, float]:
        """Mass, energy and carbon per unit."""
        mass = float(self.unit == "t") if self.mass is None else self.mass
        return mass, float(self.unit == "MWh") if self.energy is None else self.energy, self.carbon


class Equipment(CaseModel):
    """What units and tanks share."""

    key_synonyms = {"years": ("lifetime",), "upkeep": ("fixed_om", "fixed_om_share")}

    name: Name
    """Its name in flows and reports."""
    owner: Name
    """Who pays for it."""
    max_size: Positive
    """The largest size, or the size of what exists: MW or t/h of load for a unit, MWh or t for a tank."""
    existing: bool = False
    """It stands today, costs no investment, and is part of the non-integrated reference."""
    min_size: Amount = 0.0
    """The smallest size worth building."""
    fixed_investment: Money = 0.0
    """The CAPEX that is paid if anything is built."""
    investment: Money = 0.0
    """The CAPEX at the reference size, without the fixed part."""
    reference_size: Positive = 1.0
    """The size that costs `investment`."""
    exponent: Annotated[float, Field(gt=0, le=3), Unit("")] = 1.0
    """Below 1 for economies of scale."""
    upkeep: Share = 0.0
    """Fixed O&M a year, as a share of the investment: 0.02 or "2 %"."""
    years: Years | None = None
    """The lifetime, over which it is paid off. Left out, it is that of the case's annuity."""
    allowed: Share = 1.0
    """The share of the design samples in which it may be built. At 0 it is never built."""
    group: str | None = None
    """At most one of each group is built."""

    @model_validator(mode="after")
    def _sizes_and_costs_fit(self) -> Self:
        if self.min_size > self.max_size:
            raise InputError(f"it is above the largest size, {self.max_size:g}.", "Lower it.", ("min_size",))
        for key in ("fixed_investment", "investment", "min_size", "group", "upkeep"):
            if self.existing and getattr(self, key):
                raise InputError("this has no meaning for what exists.", 'Remove it, or "existing".', (key,))
        if self.existing and self.allowed != 1:
            raise InputError("what exists is always there.", 'Remove it, or "existing".', ("allowed",))
        return self

    def cost_curve(self, tolerance: float) -> CostCurve:
        return CostCurve(
            fixed=self.fixed_investment,
            reference_cost=self.investment,
            reference_size=self.reference_size,
            exponent=self.exponent,
            tolerance=tolerance,
        )


class Process(Equipment):
    """A unit. Its flows and heat streams are in proportion to its load."""

    basis: str = "MW"
    """A label that says what its load and size measure, such as `MW of power`."""
    location: str | None = None
    """The heat cascade that its streams belong to. Left out, it is that of its owner."""
    min_load: Share = 0.0
    """The least load in every period, as a share of what is available. At 1 the load follows the availability."""
    availability: str | None = None
    """The profile that multiplies its size to give the greatest load."""
    running_cost: Money = 0.0
    """Variable O&M per hour and unit of load, for whatever is not a resource."""
    direct_emission: Number = 0.0
    """The t of fossil CO2 per hour and unit of load, unless a resource carries them."""
    supplies: str | None = None
    """The service under which its load, in MW, counts as own supply in the self-sufficiency."""

    @model_validator(mode="before")
    @classmethod
    def _read_in_own_unit(cls, data: Any) -> Any:
        """A size in `MW of power` may be given in kW."""
        basis = str(data.get("basis") or "MW").partition(" of ")[0] if isinstance(data, dict) else ""
        return in_units(data, dict.fromkeys(_SIZES, basis))

    @property
    def site(self) -> str:
        return self.location or self.owner


class Tank(Equipment):
    """Carries a resource through the year, and ends the year as full as it began."""

    resource: Name
    """What it holds."""
    loss: Annotated[float, Field(ge=0, le=0.5), Unit("")] = 0.0
    """The share of its contents lost each hour."""

    @model_validator(mode="before")
    @classmethod
    def _read_in_own_unit(cls, data: Any, info: ValidationInfo) -> Any:
        return in_resource_units(data, info, **dict.fromkeys(_SIZES, "{amount}"))


class Flow(CaseModel):
    """What a unit makes or uses. Rows for the same unit and resource add up."""

    unit: Name
    """The unit."""
    resource: Name
    """The resource."""
    amount: Number
    """MW or t/h per unit of load: above zero if it is made, below zero if it is used."""
    profile: str | None = None
    """A profile that multiplies the amount, as for a heat pump whose power use follows the weather."""

    @model_validator(mode="before")
    @classmethod
    def _read_in_own_unit(cls, data: Any, info: ValidationInfo) -> Any:
        return in_resource_units(data, info, amount="{rate}")


class HeatStream(CaseModel):
    """Heat that a unit gives to the cascade of its location, or takes from it."""

    unit: Name
    """The unit."""
    name: str = ""
    """What the stream is."""
    t_in: Celsius
    """Its temperature at the start."""
    t_out: Celsius
    """Its temperature at the end. For a phase change, both are the same."""
    heat: Annotated[float, Unit("MW")]
    """Per unit of load: above zero for a hot stream, which gives heat, and below zero for a cold one."""
    shift: Annotated[float, Field(ge=0), Unit("K")] | None = None
    """Its own share of the temperature approach. Left out, it is half of the case's `min_approach`."""

    @model_validator(mode="after")
    def _sign_fits_direction(self) -> Self:
        if self.heat * (self.t_out - self.t_in) > 0:
            does, sign = ("warms up", "below") if self.heat > 0 else ("cools down", "above")
            raise InputError(f"the stream {does}, so its heat must be {sign} zero.", "Change the sign.", ("heat",))
        return self


class Demand(CaseModel):
    """What an owner needs, whatever is built."""

    owner: Name
    """Who needs it."""
    resource: Name
    """What is needed."""
    yearly: Amount | None = None
    """MWh or t a year. Left out, the profile is the demand itself, in MW or t/h."""
    per_inhabitant: bool = False
    """The demand is multiplied by the number of inhabitants."""
    profile: str | None = None
    """The profile that spreads it over the year. Left out, it is even."""

    @model_validator(mode="before")
    @classmethod
    def _read_in_own_unit(cls, data: Any, info: ValidationInfo) -> Any:
        return in_resource_units(data, info, yearly="{amount}")

    @model_validator(mode="after")
    def _has_an_amount(self) -> Self:
        if self.yearly is None and self.profile is None:
            raise InputError("the demand has no amount.", 'Give "yearly", a "profile", or both.', ("yearly",))
        return self


class Market(CaseModel):
    """An owner's access to the outside, at the resource's price."""

    owner: Name
    """Who trades."""
    resource: Name
    """What is traded."""
    direction: Literal["buy", "sell"] = "buy"
    """Seen from the owner."""
    fee: SignedMoney = 0.0
    """Per MWh or t: added to the price of a purchase, and taken off that of a sale."""
    limit: Amount | None = None
    """The greatest rate, in MW or t/h."""
    credit: bool = False
    """A sale displaces supply elsewhere, and so lowers the indirect emissions."""

    @model_validator(mode="before")
    @classmethod
    def _read_in_own_unit(cls, data: Any, info: ValidationInfo) -> Any:
        return in_resource_units(data, info, fee="money/{amount}", limit="{rate}")


class Exchange(CaseModel):
    """A delivery from one party to another. It is free while the system is designed, and priced afterwards."""

    resource: Name
    """What is delivered."""
    seller: Name
    """Who delivers."""
    buyer: Name
    """Who receives."""
    price: Name
    """The internal price that applies."""
    fee: Money = 0.0
    """Per MWh or t, paid by the buyer to an outsider, as for the use of a public grid."""
    limit: Amount | None = None
    """The greatest rate, in MW or t/h."""

    @model_validator(mode="before")
    @classmethod
    def _read_in_own_unit(cls, data: Any, info: ValidationInfo) -> Any:
        return in_resource_units(data, info, fee="money/{amount}", limit="{rate}")

    @model_validator(mode="after")
    def _has_two_parties(self) -> Self:
        if self.seller == self.buyer:
            raise InputError("the buyer is also the seller.", "Name another party.", ("buyer",))
        return self
