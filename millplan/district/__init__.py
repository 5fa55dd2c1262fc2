"""A mill coupled with a town: fronts of cost against emissions, robust choices, and prices that all parties accept."""

from millplan.district.case import DistrictCase
from millplan.district.explore import explore_district
from millplan.district.records import Appraisal, Configuration, Deal, Front, Plan
from millplan.district.result import DistrictResult

__all__ = ["Appraisal", "Configuration", "Deal", "DistrictCase", "DistrictResult", "Front", "Plan", "explore_district"]
