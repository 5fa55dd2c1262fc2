"""How a run is carried out, as opposed to what is asked in the case."""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from heatloom_core.errors import InputError, suggest


def _silent(message: str) -> None:
    """Libraries print nothing unless the caller passes a `progress` function."""


class BestSoFar(str):
    """A progress message that also gives programs the best `cost` so far, or the latest plan's `profit`, per year."""

    cost: float | None
    profit: float | None

    def __new__(cls, message: str, *, cost: float | None = None, profit: float | None = None) -> Self:
        told = super().__new__(cls, message)
        told.cost = cost
        told.profit = profit
        return told


@dataclass(frozen=True)
class RunOptions:
    """The command line's flags. `time_limit` is in seconds and bounds the whole search."""

    time_limit: float | None = None
    seed: int = 0
    jobs: int | None = None
    solver: str | None = None
    progress: Callable[[str], None] = field(default=_silent, compare=False, repr=False)
    scheduler: str | None = None
    """The address of a Dask scheduler, to use in place of this machine's cores."""
    checkpoints: Path | None = None
    """A folder in which long work keeps its finished parts, so that an interrupted run resumes."""

    @property
    def workers(self) -> int:
        """`jobs`, or every core this process may use."""
        if self.jobs:
            return self.jobs
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1

    def for_worker(self) -> "RunOptions":
        """Options for one task of a parallel map: one core, and nothing that cannot be pickled."""
        return replace(self, jobs=1, progress=_silent, scheduler=None, checkpoints=None)

    def pick_solver(self, known: Sequence[str]) -> str:
        """The chosen solver, or the first of `known`."""
        if self.solver is None:
            return known[0]
        if self.solver not in known:
            raise InputError(
                f'"{self.solver}" cannot solve this kind of case.',
                suggest(self.solver, known),
                place="--solver",
                code="unknown_solver",
            )
        return self.solver


class Deadline:
    """One time limit, shared by the steps of a search."""

    def __init__(self, seconds: float | None) -> None:
        self._end = None if seconds is None else time.monotonic() + seconds

    def remaining(self, at_least: float = 0.0) -> float | None:
        """Seconds left, or None without a limit."""
        return None if self._end is None else max(at_least, self._end - time.monotonic())

    @property
    def passed(self) -> bool:
        return self._end is not None and time.monotonic() >= self._end
