"""The record layouts that the compiled kernel works on.

A *side* is a stream or a utility; streams are numbered first. A *match* is a kind of unit that may be built between two
sides. An *end* is 0 for a unit's hot side and 1 for its cold side.
"""

import numpy as np

LONGEST_PATH = 64
LONGEST_LOOP = 24

# How a unit on a stream's path relates to the one before it.
NEW_STAGE, NEW_BRANCH, IN_SERIES = 0, 1, 2

# A shortfall is heat that no unit supplies, at a prohibitive price. It makes every problem start feasible.
# A leftover is heat that a soft target lets go. Neither is a real unit or changes a temperature.
REAL, SHORTFALL, LEFTOVER = 0, 1, 2

_FLOAT, _INT = np.float64, np.int64

SIDE = np.dtype(  # one per side and period
    [(name, _FLOAT) for name in ("t_in", "t_out", "slope", "load", "spare", "price")], align=True
)
"""`slope` is the signed temperature change per kW, `spare` the most leftover, `price` the weighted cost per kW."""

MATCH = np.dtype(
    [
        ("side", _INT, 2),
        ("role", _INT),
        ("single", _INT),
        ("sibling", _INT),
        *((name, _FLOAT) for name in ("u", "approach", "fixed", "coefficient", "exponent")),
        *((name, _FLOAT) for name in ("free_area", "least_duty", "reward")),
    ],
    align=True,
)
"""A `single` match is built at most once. `sibling` is the next match between the same sides, or -1.

`free_area` exists already. `reward` is earned by building a required match. Costs are per year.
"""

UNIT = np.dtype(
    [("match", _INT), ("side", _INT, 2), ("real", _INT), ("stamp", _INT), ("cost", _FLOAT), ("new_cost", _FLOAT)],
    align=True,
)
"""`match` is -1 for a vacant record."""

FLOW = np.dtype(  # one per unit and period
    [
        *((name, _FLOAT) for name in ("duty", "old_duty", "area", "new_area")),
        ("weight", _FLOAT, 2),
        ("old_weight", _FLOAT),
        ("t", _FLOAT, 4),
        ("new_t", _FLOAT, 4),
    ],
    align=True,
)
"""`t` is hot in, hot out, cold in, cold out. A branch's share of its stream follows its sum of duty x weight."""

PATH = np.dtype(  # one per stream
    [
        ("length", _INT),
        ("old_length", _INT),
        ("stamp", _INT),
        *((name, np.int16, LONGEST_PATH) for name in ("unit", "link", "old_unit", "old_link")),
    ],
    align=True,
)

MOVE = np.dtype(
    [
        ("random", np.uint64),
        *((name, _INT) for name in ("stamp", "first", "last", "streams", "loop", "changed", "weighted", "top")),
        *((name, _INT) for name in ("units", "splits", "new_units", "new_splits", "most_units", "most_splits")),
        ("penalty", _FLOAT),
        ("stream", _INT, LONGEST_LOOP + 4),
        *((name, _INT, LONGEST_LOOP + 4) for name in ("loop_unit", "loop_sign", "loop_new")),
        ("changed_unit", _INT, 4096),
    ],
    align=True,
)
"""The move under trial: the periods `first` to `last`, and the streams and units it touches, with their counts.

`top` is above the highest unit record in use. `penalty` is charged for each unit or split beyond the most allowed.
"""
