"""What a point of a sweep learns from the points on either side of it."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

_FAR = 0.25
_NEAR = 0.05


@dataclass(frozen=True)
class Neighbours:
    """The solutions at the nearest answered points below and above. There are none at the ends of a range."""

    solutions: tuple[str, ...] = ()
    """As JSON that the kind wrote. That of a point without an answer is empty."""
    distance: float = 1.0
    """Between the two points, as a share of the swept range."""

    def leave_open(self, decisions: Iterable[Hashable]) -> bool:
        """Whether the best decisions here may differ from the neighbours', which are given.

        If they agree, other decisions can be best only over a short stretch, which far neighbours may enclose.
        """
        return self.distance > _FAR or len(set(decisions)) > 1

    @property
    def are_near(self) -> bool:
        """Whether a better network than either of theirs is too unlikely to search for."""
        return self.distance <= _NEAR
