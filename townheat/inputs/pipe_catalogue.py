"""The pairs of buried pipes that the catalogue offers."""

from functools import cache
from typing import NamedTuple

import numpy as np


class _Printed(NamedTuple):
    """The bore in mm, W/m K for one pipe, topotherm's euros per metre, and THERMOS's costs in soft and hard ground."""

    bore: float
    heat_loss: float
    cost: float
    soft: float
    hard: float


_PRINTED = {
    50: _Printed(54.5, 0.201, 880, 372, 763),
    100: _Printed(107.1, 0.254, 1090, 549, 1074),
    150: _Printed(160.3, 0.337, 1332, 757, 1438),
    200: _Printed(210.1, 0.369, 1836, 988, 1841),
    250: _Printed(263.0, 0.364, 2036, 1236, 2275),
    300: _Printed(312.7, 0.413, 2183, 1499, 2736),
    400: _Printed(393.8, 0.422, 2902, 2066, 3729),
    500: _Printed(495.4, 0.415, 3580, 2677, 4798),
    600: _Printed(595.8, 0.500, 4507, 3327, 5935),
    # topotherm ends at DN 600. These costs are THERMOS's, scaled to topotherm's there.
    700: _Printed(695.0, 0.567, 5420, 4009, 7129),
    800: _Printed(795.4, 0.637, 6374, 4721, 8377),
    900: _Printed(894.0, 0.703, 7364, 5462, 9672),
    1000: _Printed(994.0, 0.774, 8388, 6226, 11011),
}
_OTHER_BORES = {25: 28.5, 32: 37.2, 40: 43.1, 65: 70.3, 80: 82.5, 125: 132.5, 350: 344.4, 450: 444.6}
"""The standard steel pipes between and below those. Their loss and cost are on the line through their neighbours."""
BORES = dict(sorted(({dn: pipe.bore for dn, pipe in _PRINTED.items()} | _OTHER_BORES).items()))
SOURCE = (
    "Bores and costs from topotherm, losses from pandapipes (Isoplus), and the ground's effect and the costs above "
    "DN 600 from THERMOS. Sizes between are interpolated. The costs state no price year, and are taken to cover both "
    "pipes."
)


@cache
def heat_loss(dn: int) -> float:
    """W per metre of one pipe and kelvin above the ground."""
    return _at(dn, [pipe.heat_loss for pipe in _PRINTED.values()])


@cache
def cost(dn: int, ground: str) -> float:
    """Euros per metre. topotherm's cost is taken for mixed ground, and THERMOS gives the spread around it."""
    costs = []
    for pipe in _PRINTED.values():
        mixed = (pipe.soft + pipe.hard) / 2
        in_ground = {"unpaved": pipe.soft, "mixed": mixed, "paved": pipe.hard}[ground]
        costs.append(pipe.cost * in_ground / mixed)
    return _at(dn, costs)


def _at(dn: int, values: list[float]) -> float:
    bores = [pipe.bore for pipe in _PRINTED.values()]
    if BORES[dn] >= bores[0]:
        return float(np.interp(BORES[dn], bores, values))
    slope = (values[1] - values[0]) / (bores[1] - bores[0])
    return values[0] + slope * (BORES[dn] - bores[0])
