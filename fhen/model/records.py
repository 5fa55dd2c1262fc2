"""The record layouts that the compiled kernel works on.

A *side* is a stream or a utility; streams are numbered first. A *match* is a kind of unit that may be built between two
sides. An *end* is 0 for a unit's hot side and 1 for its cold side.
"""

import numpy as np

LONGEST_PATH = 64
LONGEST_LOOP = 24
MOST_UNITS = 4096
INFEASIBLE = 1e300
"""The cost of what breaks a rule."""
TOLERANCE = 1e-7

# How a unit on a stream's path relates to the one before it.
NEW_STAGE, NEW_BRANCH, IN_SERIES = 0, 1, 2

# A shortfall is heat that no unit supplies, at a prohibitive price. It makes every problem start feasible.
# A leftover is heat that a soft target lets go. Neither is a real unit or changes a temperature.
REAL, SHORTFALL, LEFTOVER = 0, 1, 2

OUTLETS = ("fixed", "free", "wasted")
FIXED, FREE, WASTED = range(3)
AS_NEEDED = -1

_FLOAT, _INT = np.float64, np.int64

SIDE = np.dtype(  # one per side and period
    [*((name, _FLOAT) for name in ("t_in", "t_out", "slope", "load", "spare", "price", "reach")), ("outlet", _INT)],
    align=True,
)
"""`slope` is the signed temperature change per kW, `spare` the most leftover, `price` the weighted cost per kW.

In a *curved* problem every temperature here and in `FLOW` is a place on the side's curve: see `fhen.model.conditions`.
"""

MATCH = np.dtype(
    [
        ("side", _INT, 2),
        *((name, _INT) for name in ("role", "single", "sibling", "special")),
        *((name, _FLOAT) for name in ("u", "approach", "fixed", "coefficient", "exponent", "least_duty", "reward")),
        *((name, _FLOAT) for name in ("free_area", "new_approach", "least_area", "least_peak", "resistance", "films")),
        ("shells", _INT),
        ("rank", np.int16, (2, 2)),
        *((name, _FLOAT) for name in ("piping", "bypass", "idle_cost", "most_area", "cleaning", "cleaned_need")),
        *((name, _INT) for name in ("existing", "repiped", "most_added_shells")),
    ],
    align=True,
)
"""A `single` match is built at most once. `sibling` is the next match between the same sides, or -1.

`reward` is earned by building a required match. Costs are per year. The fields from `free_area` on matter only to a
`special` match. `free_area` exists already, and `new_approach` holds if more is added. 1/U is `resistance`, plus the
segments' films if `films` is 1. `shells` is 0 for a counter-current unit, or the 1-2 shells in series, or `AS_NEEDED`.
`rank` is an existing unit's place today on each side, as in `fhen.model.repiping.ranks`, or -1.

`piping` is paid once if the match is built, and `bypass` if it must be held back. `idle_cost` is for the bypass that an
existing unit needs if it is no longer used. The matches that share an `existing` number, from 1, are one unit between
its own streams and `repiped` to others: only one of them is built. It may grow to `most_area`, or by
`most_added_shells`. For the cost of `cleaning`, it needs only `cleaned_need` times the area; that is 1 if it is clean.
"""

UNIT = np.dtype(
    [
        ("match", _INT),
        ("side", _INT, 2),
        *((name, _INT) for name in ("real", "stamp")),
        *((name, _FLOAT) for name in ("cost", "new_cost", "capital", "new_capital", "stretch", "size", "new_size")),
        *((name, _INT) for name in ("shells", "added_shells", "cleaned", "bypassed")),
    ],
    align=True,
)
"""`match` is -1 for a vacant record. `capital` is part of `cost`, and `size` is the area that is installed.

The last costing of a special unit chose the `shells` to be bought, or those to be added in series, and whether the unit
is `cleaned` and `bypassed`. With those choices it needs `stretch` times the counter-current area at today's U.
"""

FLOW = np.dtype(  # one per unit and period
    [
        *((name, _FLOAT) for name in ("duty", "old_duty", "area", "new_area")),
        ("weight", _FLOAT, 2),
        ("old_weight", _FLOAT, 2),
        ("t", _FLOAT, 4),
        ("new_t", _FLOAT, 4),
        ("known", _FLOAT, 4),
        ("new_known", _FLOAT, 4),
    ],
    align=True,
)
"""`t` is hot in, hot out, cold in, cold out. A branch's share of its stream follows its sum of duty x weight.

On a utility with a free outlet, the weight scales its usual glide. Of a special unit, the closest approach, the two
arguments of its correction factor and its utility's glide are `known`.
"""

PATH = np.dtype(  # one per stream
    [
        ("length", _INT),
        ("old_length", _INT),
        ("stamp", _INT),
        *((name, np.int16, LONGEST_PATH) for name in ("unit", "link", "old_unit", "old_link")),
        *((name, _INT) for name in ("splits_today", "changes", "new_changes")),
        *((name, _FLOAT) for name in ("repiping", "new_repiping", "idle_cost")),
        *((name, _FLOAT) for name in ("drop_limit", "drop_per_unit", "drop_per_area")),
        ("price", _FLOAT),
        ("key", _INT),
    ],
    align=True,
)
"""`idle_cost` is that of the existing units whose hot side is this stream today. A `drop_limit` of 0 is no limit.

A run that collects groups judges them by their streams' `price`s, and tells them apart by their random `key`s.
"""

RULES = {
    **dict.fromkeys(("most_units", "most_splits", "most_changes", "curved", "retrofit", "held", "limits_drop"), _INT),
    **dict.fromkeys(("penalty", "least_correction", "largest_shell", "move_cost", "split_cost"), _FLOAT),
    **dict.fromkeys(("payback", "today", "strictness", "softness", "free_surplus", "bypass_share"), _FLOAT),
}
"""`penalty` is charged for each unit, split or change beyond the most allowed.

Capital beyond `payback` times the saving on `today` is an overdraft, charged `strictness` times. While a run is hot,
the fixed cost of enlarging or bypassing a unit sets in over the share `softness` of its area. While they are `held`,
units keep their places. `limits_drop` says that some stream has a limit on its pressure drop. An exchanger with
less than the share `free_surplus` of its area to spare pays for no bypass, and any other pays the
`bypass_share` of its price: all of it, once a run has cooled.
"""

MOVE = np.dtype(
    [
        ("random", np.uint64),
        *(
            (name, _INT)
            for name in ("stamp", "first", "last", "streams", "loop", "changed", "reweighed", "top", "stream_count")
        ),
        *((name, _INT) for name in ("units", "splits", "changes", "new_units", "new_splits", "new_changes")),
        *((name, _FLOAT) for name in ("capital", "running", "new_capital", "new_running")),
        *RULES.items(),
        ("stream", _INT, LONGEST_LOOP + 4),
        *((name, _INT, LONGEST_LOOP + 4) for name in ("loop_unit", "loop_sign", "loop_new")),
        ("changed_unit", _INT, MOST_UNITS),
        ("member", _INT, MOST_UNITS),
        ("least_flow", _FLOAT, LONGEST_PATH),
        *((name, _INT, LONGEST_PATH + 1) for name in ("swapped", "partner", "came_from", "queue")),
    ],
    align=True,
)
"""The move under trial: the periods `first` to `last`, and the streams and units it touches, with their counts.

`top` is above the highest unit record in use. `capital` and `running` are the costs of a retrofit. The arrays from
`member` on are scratch: for a group's streams, for a split's flows, and for counting a retrofit's moves.
"""

GROUP = np.dtype([("reduced_cost", _FLOAT), ("length", _INT)], align=True)
"""A group of streams that a run has passed through, with its cost less its streams' prices, and its number of steps."""

STEP = np.dtype(  # one per group, place on its streams' paths, and period
    [
        *((name, np.int32) for name in ("stream", "unit", "link", "match")),
        *((name, _FLOAT) for name in ("cost", "duty")),
        ("weight", _FLOAT, 2),
    ],
    align=True,
)
