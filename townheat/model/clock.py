"""How one time limit is shared between the search and the reported years."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from heatloom_core.options import Deadline

_SEARCH_SHARE = 0.75
"""The rest is kept for running the years and for the deal."""


class OutOfTime(Exception):
    """Work that is of no use in part cannot be finished within the time limit."""


class Clock:
    """`deadline` is that of the step in hand: at first the search's."""

    def __init__(self, time_limit: float | None) -> None:
        self._end = Deadline(time_limit)
        self.deadline = Deadline(time_limit and _SEARCH_SHARE * time_limit)
        self.hurried_the_stores = False
        """True once there was no time to find the best dispatch of the stores."""

    def end_search(self) -> None:
        self.deadline = self._end

    @contextmanager
    def using(self, share: float) -> Iterator[None]:
        """For a step that may take only this share of the time that is left."""
        whole = self.deadline
        seconds = whole.remaining()
        self.deadline = Deadline(seconds and share * seconds)
        try:
            yield
        finally:
            self.deadline = whole

    def require(self, seconds: float = 0.0) -> None:
        """Raises `OutOfTime` unless more than this is left."""
        left = self.deadline.remaining()
        if left is not None and left <= seconds:
            raise OutOfTime


class Computing(NamedTuple):
    """The cores and the time that a dispatch may use."""

    threads: int
    clock: Clock


UNHURRIED = Computing(threads=1, clock=Clock(None))
