import numpy as np
import pytest

from heatloom_core.errors import InputError
from heatloom_core.typical_periods import typical_periods


def test_groups_are_weighted_means_and_the_peak_stays_alone():
    """(10*1 + 14*3) / 4 = 13, where a plain mean gives 12. Unkept, the peak would vanish into the second group."""
    typical = typical_periods({"load": [10, 14, 50, 52, 53]}, 2, weights=[1, 3, 1, 1, 2], highest=["load"])
    assert typical.values["load"].tolist() == [13, 51, 53]
    assert typical.weights.tolist() == [4, 2, 2]
    assert typical.extremes == (4,)
    assert typical.expand([1, 2, 3]).tolist() == [1, 1, 2, 2, 3]
    assert typical.errors["load"].in_time == pytest.approx(np.sqrt((9 + 3 + 1 + 1) / 8) / 43)


def test_a_series_of_small_numbers_counts_as_much_as_one_of_large():
    typical = typical_periods({"big": [0, 1000, 2000, 3000] * 2, "small": [0] * 4 + [0.001] * 4}, 2)
    assert typical.assignment.tolist() == [0] * 4 + [1] * 4


def test_totals_are_kept_and_more_groups_miss_less():
    random = np.random.default_rng(1)
    series = {"a": random.normal(size=500), "b": random.random(500), "flat": np.ones(500)}
    few, many = (typical_periods(series, count, lowest=["a"], keep=[7]) for count in (4, 40))
    assert few.weights @ few.values["a"] == pytest.approx(series["a"].sum())
    assert few.values["a"].min() == series["a"].min()
    assert many.errors["a"].duration_curve < many.errors["a"].in_time < few.errors["a"].in_time / 2
    assert typical_periods(series, 4, lowest=["a"], keep=[7]).assignment.tolist() == few.assignment.tolist()


def test_labels_keep_equal_periods_apart():
    assert typical_periods({"a": [1, 1, 1, 1]}, 3, apart=[0, 0, 1, 1]).assignment.tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("series", [{"a": [1, 2], "b": [1]}, {"a": [1, np.nan]}, {}])
def test_ragged_or_gapped_series_are_refused(series):
    with pytest.raises(InputError):
        typical_periods(series, 2)
