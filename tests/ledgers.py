"""Ledgers made by hand, for the financial model."""

from townheat.finance.case import Contract, Finance
from townheat.finance.ledger import Account, Ledger, Outlay

HOURS = 8760
CONTRACT = Contract(years=20, indexation=0.02, take_or_pay=1)
LOAN = {"share": 0.7, "rate": 0.055, "years": 15, "min_dscr": 1.3}
SITE_TERMS = {"hurdle": 0.06, "tax": 0.25, "depreciation": 20, "debt": LOAN}
FINANCE = Finance(inflation=0.02, site=SITE_TERMS)


def outlay(name, party, amount, *, year=0, life=40, link=True, stage="transport"):
    return Outlay(name=name, party=party, year=year, amount=amount, life=life, link=link, stage=stage if link else "")


def yearly(value, years):
    return list(value) if isinstance(value, list | tuple) else [value] * years


def account(years, outlays=(), operating=None, co2=0.0, waste=0.0, renewable=0.0):
    costs = {
        party: {item: yearly(cost, years) for item, cost in items.items()} for party, items in (operating or {}).items()
    }
    return Account(
        outlays=list(outlays),
        operating=costs,
        co2=yearly(co2, years),
        fuel_co2=yearly(co2, years),
        waste_share=yearly(waste, years),
        renewable_share=yearly(renewable, years),
    )


def ledger(project, alternative, *, price, taken, planned=None, demand=438_000, shape=1.0, first_year=None):
    years = len(project.co2)
    owners = {each.party: each.party for each in project.outlays}
    return Ledger(
        first_year=first_year,
        names=owners | {"site": "the mill", "town": "the town"},
        project=project,
        alternative=alternative,
        demand=yearly(demand, years),
        heat_planned=yearly(taken if planned is None else planned, years),
        heat_taken=yearly(taken, years),
        heat_price=price,
        price_shape=yearly(shape, years),
    )


def round_figures(price=36.0, take_or_pay=1.0, years=20, pipeline_owner="site"):
    """A steady 50 MW town with 25 MW of chips at 30 and gas at 60. The site offers 30 MW that cost it 12 per MWh.

    Above 30, a town that is free to choose runs its chip boiler first and takes 25 MW.
    """
    taken = 30 if take_or_pay or price <= 30 else 25
    fuel = 30 * (50 - taken) * HOURS
    project = account(
        years,
        [outlay("pipeline", pipeline_owner, 45e6)],
        {"site": {"ready heat": 12 * taken * HOURS}, "town": {"fuel": fuel}},
        waste=taken / 50,
        renewable=1 - taken / 50,
    )
    alternative = account(years, [], {"town": {"fuel": (30 + 60) * 25 * HOURS}}, co2=0.2 * 25 * HOURS, renewable=0.5)
    return ledger(project, alternative, price=price, taken=taken * HOURS, planned=30 * HOURS, first_year=2027)


def staged(years=24):
    """Three parties, two stages, a renewal, a plant that the town avoids, and a take that grows and falls short."""
    planned = [100_000.0] * 6 + [200_000.0] * (years - 6)
    taken = [0.7 * heat if year % 5 == 4 else 0.95 * heat for year, heat in enumerate(planned)]
    project = account(
        years,
        [
            outlay("exchangers", "site", 6e6, life=25, stage="extraction"),
            outlay("exchangers", "site", 5e6, year=6, life=25, stage="extraction"),
            outlay("pipeline", "Heat Link Ltd", 14e6),
            outlay("heat pump", "town", 9e6, life=15, stage="feed-in"),
            outlay("store", "town", 3e6, year=6, life=30, link=False),
        ],
        {
            "site": {"steam": [6 * heat for heat in taken], "fixed O&M": 1e5},
            "Heat Link Ltd": {"pumping": taken, "fixed O&M": 2e5},
            "town": {
                "fuel": [40 * (438_000 - heat) for heat in taken],
                "fuel tax": [3 * (438_000 - heat) for heat in taken],
                "CO2": [0.2 * 50 * (438_000 - heat) for heat in taken],
            },
        },
        co2=[0.2 * (438_000 - heat) for heat in taken],
        waste=[heat / 438_000 for heat in taken],
    )
    alternative = account(
        years,
        [outlay("store", "town", 1e6, life=30, link=False), outlay("boiler", "town", 2e6, year=3, life=20, link=False)],
        {"town": {"fuel": 40 * 438_000, "fuel tax": 3 * 438_000, "CO2": 0.2 * 50 * 438_000}},
        co2=0.2 * 438_000,
    )
    return ledger(project, alternative, price=33.0, taken=taken, planned=planned, shape=0.97, first_year=2027)


STAGED_CONTRACT = Contract(years=20, indexation=0.015, take_or_pay=0.8, capacity_fee=4e5, residual_value=0.2)
STAGED_FINANCE = Finance.model_validate(
    {
        "inflation": 0.025,
        "construction_years": 2,
        "site": {"hurdle": 0.09, "tax": 0.22, "depreciation": 5, "grant": 0.1, "debt": LOAN},
        "town": {"tax": 0.1, "depreciation": 30, "debt": {"share": 0.5, "rate": 0.03}},
        "Heat Link Ltd": {"hurdle": 0.07, "tax": 0.3, "debt": {"share": 0.6, "rate": 0.05, "years": 18}},
    }
)
