"""The field's usual names for released keys, such as `capex` and `wacc`.

A synonym is read as its released key. Results, models and stored files know only the released key.
"""

from collections.abc import Mapping
from functools import cache

from pydantic import BaseModel

Synonyms = Mapping[str, tuple[str, ...]]
"""The other names of each released key."""

SYNONYMS: Synonyms = {
    "investment": ("capex",),
    "per_size": ("capex", "specific_capex"),
    "fixed": ("fixed_capex",),
    "fixed_investment": ("fixed_capex",),
    "area_coeff": ("area_capex",),
    "reference_cost": ("reference_capex",),
    "station_cost": ("station_capex",),
    "investment_trend": ("capex_trend",),
    "upkeep": ("fixed_om",),
    "upkeep_share": ("fixed_om", "fixed_om_share"),
    "fixed_cost": ("fixed_om",),
    "running_cost": ("variable_om",),
    "operating_cost": ("variable_om",),
    "unit_cost": ("variable_om",),
    "life": ("lifetime",),
    "economic_life": ("lifetime",),
    "interest": ("discount_rate", "wacc", "interest_rate"),
}
"""They hold for every model that has the released key, unless the model's own `key_synonyms` say otherwise."""


@cache
def synonyms_of(model: type[BaseModel]) -> Synonyms:
    """The other names of a model's keys. A name that is itself a key of the model keeps its own meaning."""
    table = dict(SYNONYMS)
    for parent in reversed(model.__mro__):
        table |= vars(parent).get("key_synonyms", {})
    taken = set(model.model_fields)
    found = {}
    for key in model.model_fields:
        if free := tuple(name for name in table.get(key, ()) if name not in taken):
            found[key] = free
            taken.update(free)
    return found
