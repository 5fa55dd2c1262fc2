"""Regional fuel supply: the cheapest plan, its shadow prices, and each plant's supply curve."""

from fuelopt.case import FuelCase
from fuelopt.model import plan_supply, supply_curve
from fuelopt.records import CurvePoint, SupplyCurve
from fuelopt.result import FuelResult

__all__ = ["CurvePoint", "FuelCase", "FuelResult", "SupplyCurve", "plan_supply", "supply_curve"]
