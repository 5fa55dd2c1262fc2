"""The case's `contract`, `finance` and `society`."""

from collections.abc import Collection, Iterator
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    Field,
    GetJsonSchemaHandler,
    SerializerFunctionWrapHandler,
    ValidationError,
    ValidationInfo,
    model_serializer,
    model_validator,
)
from pydantic_core import CoreSchema

from heatloom_core.errors import InputError, KeyPath, suggest
from heatloom_core.reading.faults import explained
from heatloom_core.reading.shapes import fold
from heatloom_core.schema import CaseModel, Idle, Name, Rows, Share
from heatloom_core.units import Unit
from townheat.names import SITE, TOWN

Rate = Annotated[float, Field(ge=0, le=1), Unit("")]
Growth = Annotated[float, Field(ge=-0.2, le=0.5), Unit("")]
YearlyMoney = Annotated[float, Field(ge=0), Unit("money/year")]
Years = Annotated[int, Field(ge=1, le=100)]


class Contract(CaseModel):
    """The heat supply contract: the town pays the site."""

    years: Years | None = None
    """Its term. The link must be paid off within it. Left out, the case's horizon."""
    capacity_fee: YearlyMoney = 0.0
    """Paid each year besides the heat price, whatever is taken."""
    indexation: Growth | None = None
    """The yearly rise of the heat price and the capacity fee. Left out, they follow inflation."""
    take_or_pay: Share = 0.0
    """The share of the plan's yearly heat that the town pays for even if it takes less."""
    residual_value: Share = 0.0
    """What the link is still worth when the contract ends, as a share of its CAPEX at today's prices."""

    def term(self, horizon: int) -> int:
        return self.years or horizon

    def yearly_rise(self, inflation: float) -> float:
        return inflation if self.indexation is None else self.indexation

    def real_factors(self, inflation: float, years: int) -> list[float]:
        """Each year's factor on both prices, in money of the first year: ((1 + indexation) / (1 + inflation))^year."""
        real_growth = (1 + self.yearly_rise(inflation)) / (1 + inflation)
        return [real_growth**year for year in range(years)]


class Debt(CaseModel):
    """An annuity loan."""

    share: Share
    """Of the party's CAPEX after its grant."""
    rate: Rate
    """The nominal interest rate."""
    years: Years | None = None
    """Its term, from the first year of operation. Left out, that of the contract."""
    min_dscr: Annotated[float, Field(ge=0, le=10), Unit("")] = 1.3
    """The least debt service cover ratio (DSCR) that the lender accepts in any year."""


NO_LOAN = Debt(share=0, rate=0)


class PartyFinance(CaseModel):
    """How one party pays for its investment, and what it must earn."""

    hurdle: Rate | None = None
    """The real return that it requires on its equity. Left out, the case's `interest`."""
    tax: Annotated[float, Field(ge=0, lt=1), Unit("")] = 0.0
    """The rate of tax on its profit. Losses are carried forward."""
    depreciation: Years | None = None
    """The years over which CAPEX is written off for tax, in a straight line. Left out, the contract's term."""
    grant: Share = 0.0
    """The share of its CAPEX that a grant pays. It is untaxed, and is neither borrowed nor written off."""
    debt: Debt | None = None
    """Its loan. Left out, it pays with equity alone."""

    def idle_inputs(self) -> Iterator[Idle]:
        if not self.tax:
            yield Idle('the party pays no "tax"', "depreciation")


class OwnerFinance(PartyFinance):
    """The financing of a third owner of a part of the link, and its income."""

    fee: YearlyMoney | None = None
    """What the site pays it, indexed as the heat price is. Left out, its costs and an even share of the gain."""


class Finance(CaseModel):
    """Inflation, and each party's financing. A third owner's name may stand here as a key, like `site` and `town`."""

    open_key: ClassVar[str] = "third_owners"

    inflation: Growth = 0.0
    """The yearly rise of all costs. The first year is at today's prices."""
    construction_years: int = Field(default=0, ge=0, le=10)
    """Each investment is paid in equal parts at the start of so many years before it works."""
    site: PartyFinance = PartyFinance()
    """The seller's financing."""
    town: PartyFinance = PartyFinance()
    """The buyer's financing."""
    third_owners: dict[str, OwnerFinance] = Field(default_factory=dict)
    """The financing of other owners of the link, by their names."""

    def of(self, party: str) -> PartyFinance:
        return self._by_party().get(party, PartyFinance())

    def fee_of(self, owner: str) -> float | None:
        """A third owner's fee, if the case states it."""
        return self.third_owners.get(owner, OwnerFinance()).fee

    def parties(self) -> list[str]:
        """The parties for which the case states any terms."""
        stated = [party for party in (SITE, TOWN) if self.of(party) != PartyFinance()]
        return [*stated, *self.third_owners]

    def _by_party(self) -> dict[str, PartyFinance]:
        return {SITE: self.site, TOWN: self.town, **self.third_owners}

    @model_validator(mode="before")
    @classmethod
    def _gather_third_owners(cls, data: Any, info: ValidationInfo) -> Any:
        """An owner may stand under its name and under `third_owners`. The later value holds, as that of `--set`."""
        if not isinstance(data, dict):
            return data
        own_keys = {fold(key) for key in cls.model_fields}
        named = [key for key, value in data.items() if fold(str(key)) not in own_keys and _is_part(value)]
        if not named:
            return data
        owners: dict[str, Any] = {}
        rest = {}
        for key, value in data.items():
            if key in named:
                owners = _merged(owners, {str(key): value})
            elif key == "third_owners" and isinstance(value, dict):
                owners = _merged(owners, value)
            else:
                rest[key] = value
        if rest.get("third_owners"):
            problem = f'a table of third owners cannot be joined with "{named[0]}".'
            raise InputError(problem, "Move that owner into the table.", ("third_owners",), code="owners_twice")
        for name in map(str, named):
            owners[name] = _validated(name, owners[name], info)
        return rest | {"third_owners": owners}

    @model_serializer(mode="wrap")
    def _name_third_owners(self, dump: SerializerFunctionWrapHandler) -> Any:
        data = dump(self)
        owners = data.pop("third_owners", {})
        own_keys = {fold(key) for key in type(self).model_fields}
        if any(fold(name) in own_keys for name in owners):
            return data | {"third_owners": owners}
        return data | owners

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        reference = handler(schema)
        described = handler.resolve_ref_schema(reference)
        if "properties" in described:
            described["additionalProperties"] = described["properties"]["third_owners"]["additionalProperties"]
        return reference


def _is_part(value: Any) -> bool:
    return isinstance(value, dict | OwnerFinance)


def _merged(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    merged = dict(earlier)
    for key, value in later.items():
        if isinstance(value, dict) and isinstance(merged.get(key), dict):
            value = _merged(merged[key], value)
        merged[key] = value
    return merged


def _validated(name: str, terms: Any, info: ValidationInfo) -> OwnerFinance:
    """Checked under the owner's name, so that an error points to the line that the user wrote."""
    try:
        return OwnerFinance.model_validate(terms, context=info.context)
    except ValidationError as error:
        first, *others = explained(error)
        raise first.along_with(others).within(name) from None


class Target(CaseModel):
    """What the district heating network must reach from a year on."""

    year: int = Field(ge=1900, le=2200)
    """The calendar year from which it holds, until a later target of the same name sets another limit."""
    name: str = ""
    """The law or the promise that it comes from."""
    renewable_and_waste_share: Share | None = None
    """The least share of renewable heat and waste heat together."""
    renewable_share: Share | None = None
    """The least share of renewable heat."""
    waste_share: Share | None = None
    """The least share of waste heat."""
    co2_intensity: Annotated[float, Field(ge=0), Unit("g/kWh")] | None = None
    """The most CO2 from fuels for each kWh that the network sends out."""

    @model_validator(mode="after")
    def _sets_a_limit(self) -> Self:
        limits = (self.renewable_and_waste_share, self.renewable_share, self.waste_share, self.co2_intensity)
        if all(limit is None for limit in limits):
            remedy = 'Give "co2_intensity" or a share, such as "renewable_and_waste_share".'
            raise InputError("this target sets no limit.", remedy, code="empty_target")
        return self


class OtherBuyer(CaseModel):
    """A possible buyer of the heat that is not studied."""

    name: Name
    """The network or the consumer."""
    distance: Annotated[float, Field(ge=0), Unit("km")] | None = None
    """From the site."""
    demand: Annotated[float, Field(ge=0), Unit("MWh/year")] | None = None
    """The heat that it could take."""
    ruled_out: Name
    """Why it is ruled out."""


class Society(CaseModel):
    """For the cost-benefit analysis: society's own prices, the network's targets, and other possible buyers."""

    co2_price: Annotated[float, Field(ge=0), Unit("money/t")] | None = None
    """The social cost of CO2. Left out, what the parties pay for their CO2 stands for it."""
    discount_rate: Rate | None = None
    """The real social discount rate. Left out, the case's `interest`."""
    targets: Rows[Target] = Field(default_factory=list)
    """Dated targets for the network's shares and its CO2 per kWh."""
    other_buyers: Rows[OtherBuyer] = Field(default_factory=list)
    """Other possible buyers of the heat, and why each is ruled out."""


def check_terms(contract: Contract | None, finance: Finance, horizon: int, parties: Collection[str]) -> None:
    """Refuse terms that do not fit each other. `parties` has the key of every party, and paths start at the case."""
    errors = list(_misfits(contract, finance, horizon, parties))
    if errors:
        raise errors[0].along_with(errors[1:])


def _misfits(
    contract: Contract | None, finance: Finance, horizon: int, parties: Collection[str]
) -> Iterator[InputError]:
    term = contract.term(horizon) if contract else horizon
    if term > horizon:
        yield InputError(
            f"the contract runs for {term} years, but the case's horizon is {horizon}.",
            f'Shorten the contract, or set the case\'s "years" to {term} or more.',
            ("contract", "years"),
            code="contract_beyond_horizon",
            figures={"contract": term, "horizon": horizon},
        )
    for party in finance.parties():
        at: KeyPath = ("finance", party)
        if party not in parties:
            problem = f'"{party}" is neither the site, the town nor the owner of a part of the link.'
            yield InputError(problem, suggest(party, parties), at, code="unknown_party", figures={"party": party})
        debt = finance.of(party).debt
        if debt and debt.years and debt.years > term:
            limit = "the contract" if contract else "the case's horizon"
            yield InputError(
                f"the loan runs for {debt.years} years, but {limit} ends after {term}, and with it the income.",
                f"Shorten the loan to {term} years or less, or lengthen {limit}.",
                (*at, "debt", "years"),
                code="loan_beyond_contract",
                figures={"loan": debt.years, "contract": term},
            )


def check_targets(society: Society, first_year: int | None) -> None:
    """Dated targets need a calendar. The path starts at the case."""
    if society.targets and first_year is None:
        remedy = 'Give the case a "first_year", such as 2027.'
        raise InputError("the targets have dates, but the years have none.", remedy, ("society", "targets"))
