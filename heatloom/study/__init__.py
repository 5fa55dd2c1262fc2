"""The study: REGOPT and the network synthesis, iterated until their flows agree."""

from heatloom.study.case import StudyCase
from heatloom.study.loop import run_study
from heatloom.study.result import StudyResult

__all__ = ["StudyCase", "StudyResult", "run_study"]
