"""A roadmap of bioenergy investments for a mill, on one forecast or on a scenario tree."""

from millplan.roadmap.accounts import Accounts, keep_accounts
from millplan.roadmap.case import RoadmapCase
from millplan.roadmap.plan import plan_roadmap
from millplan.roadmap.result import RoadmapResult

__all__ = ["Accounts", "RoadmapCase", "RoadmapResult", "keep_accounts", "plan_roadmap"]
