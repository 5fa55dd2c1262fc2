import json
import math
from types import SimpleNamespace

import pytest
from helpers import opened
from typer.testing import CliRunner

from heatloom import RunOptions, kinds, load_case, load_result, save, sweep
from heatloom.cli import app
from heatloom.commands.ranges import parse_ranges
from heatloom.sweeps import Point, SweepInterrupted, locate
from heatloom.sweeps.keys import Axis, axis
from heatloom.sweeps.tornado import plan_swings
from heatloom.workbench import worker
from heatloom_core import InputError
from heatloom_core.schema import Case
from regopt import RegoptCase

ONE_JOB = RunOptions(jobs=1)
FIVE_YEARS = (1 - 1.1**-5) / 0.1


def engine(**changes):
    """1 MW from 2 MW of fuel for 1,000 h. It earns 1,000 (50 - 2 x 10) = 30,000 a year, and costs 60,000."""
    data = {
        "electricity_price": 50,
        "fuel_price": 10,
        "annuity": {"years": 5, "interest": 0.1},
        "periods": [{"name": "year", "hours": 1000, "heat_demand": 0}],
        "factors": {"load": {"high": 1, "needs": "engine"}},
        "trade": {"electricity": "load", "fuel": "2 * load"},
        "options": {"engine": {"label": "an engine", "cost": {"fixed": 60_000}}},
    }
    return RegoptCase.model_validate(data | changes)


def break_even_price(fuel_price=10):
    return 2 * fuel_price + 60 / FIVE_YEARS


def test_the_command_finds_the_switch_points_between_grid_points(tmp_path):
    """From an independent trial. Two of them lie between the same two of these five points."""
    flags = ["--vary", "price_ratio=2:10:5", "--jobs", "1", "--out", str(tmp_path)]
    done = CliRunner().invoke(app, ["sweep", "kaukas-published", *flags])
    assert done.exit_code == 0, done.output
    switches = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))["switch_points"]
    assert [switch["at"] for switch in switches] == pytest.approx([3.384, 4.046, 4.638, 7.799], abs=0.01)
    assert switches[2]["change"] == "add a condensing stage"
    assert load_result(tmp_path).case == load_case("kaukas-published")
    assert {file.name for file in tmp_path.iterdir()} == {"result.json", "report.html", "tables.xlsx"}


def test_break_even_and_the_held_tornado_agree_with_a_hand_calculation():
    result = sweep(engine(), {"electricity_price": [20, 40, 60]}, ONE_JOB)
    (even,) = result.break_even
    assert even.positive == "above" and abs(even.at - break_even_price()) <= even.within <= 0.005
    value = 30_000 * FIVE_YEARS - 60_000
    assert result.key_figures()["NPV (EUR)"] == pytest.approx(value) == result.tornado.centre
    assert "the IRR 41.0 % and the payback time 2.0 years" in result.summary()[1]  # 60 = 30 (1 - 1.4104^-5) / 0.4104
    bars = {bar.label: bar for bar in result.tornado.bars}
    assert list(bars) == ["electricity price", "economic life", "fuel price", "cost of an engine", "interest"]
    assert [bar.at_low for bar in bars.values()] == pytest.approx(
        [
            20_000 * FIVE_YEARS - 60_000,
            30_000 * (1 - 1.1**-4) / 0.1 - 60_000,
            34_000 * FIVE_YEARS - 60_000,
            value + 12_000,
            30_000 * (1 - 1.08**-5) / 0.08 - 60_000,
        ]
    )
    assert [bar.break_even for bar in bars.values()] == pytest.approx(
        [break_even_price(), -math.log(0.8) / math.log(1.1), 25 - 30 / FIVE_YEARS, 30_000 * FIVE_YEARS, 41.04], 1e-4
    )


def test_a_case_in_millions_has_the_same_tornado():
    small = engine(electricity_price=50e-6, fuel_price=10e-6, options={"engine": {"cost": {"fixed": 0.06}}})
    bars = sweep(small, {"heat_price": [0]}, ONE_JOB).tornado.bars
    assert (len(bars), bars[0].at_low) == (5, pytest.approx(0.02 * FIVE_YEARS - 0.06))


def test_an_investment_inferred_from_a_yearly_cost_has_no_irr_or_payback():
    case = engine(options={"engine": {"cost": {"fixed": 15_000, "yearly": True}}})
    bars = {bar.label: bar.break_even for bar in sweep(case, {"heat_price": [0]}, ONE_JOB).tornado.bars}
    assert (bars["interest"], bars["economic life"], bars["electricity price"]) == (None, None, pytest.approx(35))


def test_a_key_that_changes_nothing_is_named():
    """The engine sells no heat."""
    result = sweep(engine(), {"heat_price": [0, 10], "fuel_price": [10, 12]}, ONE_JOB)
    idle = [warning for warning in result.warnings if warning.startswith("Varying")]
    assert idle == ["Varying the heat price changes no decision and no key figure at any point."]


def test_a_held_plan_can_lose_money_but_a_plan_optimised_again_is_dropped():
    case, ranges = engine(electricity_price=None, price_ratio=4), {"heat_price": [0]}
    held = sweep(case, ranges, ONE_JOB).tornado
    assert (held.plan, held.bars[0].at_low) == ("held", pytest.approx(12_000 * FIVE_YEARS - 60_000))
    again = sweep(case, ranges, ONE_JOB, tornado=["electricity_price", "fuel_price"]).tornado
    power, fuel = again.bars
    assert (again.plan, power.low, power.at_low, power.note) == ("optimised again", 32, 0, "Low: drop an engine.")
    assert fuel.at_low == pytest.approx(24_000 * FIVE_YEARS - 60_000)  # were the ratio held, 16,000 a year


def test_a_series_or_a_price_curve_is_scaled_as_a_whole():
    (spot,) = plan_swings(load_case("kraft-steam"), ["spot_price"], 0.2)
    assert spot.trials == [{"spot_price.factor": 0.8}, {"spot_price.factor": 1.2}]
    curve = engine(fuel_price={"points": [{"use": 0, "price": 10}, {"use": 4, "price": 20}]})
    (fuel,) = sweep(curve, {"heat_price": [0]}, ONE_JOB, tornado={"fuel_price": None}, swing=0.5).tornado.bars
    assert fuel.at_low == pytest.approx((50_000 - 2000 * 7.5) * FIVE_YEARS - 60_000)  # 2 GWh at half of 15


def test_a_case_that_builds_nothing_has_its_tornado_at_the_nearest_point_that_does():
    result = sweep(engine(electricity_price=25), {"electricity_price": [20, 40, 60]}, ONE_JOB)
    assert result.summary()[0] == "At the case's own values, nothing is worth building."
    assert result.tornado.around == {"electricity_price": 40}


def test_two_keys_give_a_decision_map_with_its_break_even_line(tmp_path):
    label = "<img src=x onerror=console.error(1)>"
    case = engine(options={"engine": {"label": label, "cost": {"fixed": 60_000}}})
    result = sweep(case, {"electricity_price": [30, 40, 50], "fuel_price": [10, 15]}, ONE_JOB)
    assert result.tables()["Decision map"].values.tolist() == [[10, "A", "B", "B"], [15, "A", "A", "B"]]
    assert [(even.given["fuel_price"], even.at) for even in result.break_even] == [
        (price, pytest.approx(break_even_price(price), abs=0.005)) for price in (10, 15)
    ]
    assert load_result(save(result, tmp_path)) == result
    with opened(tmp_path / "report.html") as (page, faults):
        assert (page.locator("img").count(), faults) == (0, [])


def test_keys_may_be_integers_switches_or_have_units():
    class Counted(Case):
        kind: str = "counted"
        units: int = 1

    assert axis(Counted(), "units", [1, 2.5, 4, 4.2]) == Axis("units", [1, 3, 4], whole=True)
    ranges = parse_ranges(["annuity.interest=5 %:15 %:2", "options.engine.cost.yearly=false,true"])
    result = sweep(engine(), ranges, ONE_JOB)
    assert [(*point.values.values(), point.choice) for point in result.points] == [
        (0.05, False, "an engine"),
        (0.05, True, "nothing"),
        (0.15, False, "an engine"),
        (0.15, True, "nothing"),
    ]
    assert result.figures()["Decision map"].data[0].y == ("false", "true")


def bisected(line, decide):
    asked = []

    def answer(tasks):
        asked.extend(tasks)
        return [Point(values=task, status="solved", decisions=decide(task["n"])) for task in tasks]

    brackets = locate.narrow(line, [answer([{"n": value} for value in line.values])], locate.answer_of, answer)
    return locate.switch_points(line, brackets), [task["n"] for task in asked]


def test_an_integer_switch_is_the_first_value_with_the_new_answer():
    (switch,), asked = bisected(Axis("n", [-20, 40], whole=True), lambda n: ["more"] if n >= 7 else [])
    assert (switch.at, switch.within) == (7, 0) and all(type(n) is int for n in asked)


def test_answers_that_differ_everywhere_do_not_make_the_bisection_endless():
    switches, asked = bisected(Axis("n", [0.0, 1.0]), lambda n: [str(n)])
    assert len(asked) <= 102 and switches[0].within == 1 / 128


def test_a_kind_without_an_npv_is_swept_by_its_own_figures():
    """At a fixed live steam state, a poorer boiler burns more for the same power."""
    case = load_case("kaukas-plant")
    result = sweep(
        case,
        {"components.boiler.efficiency": [0.6, 0.9]},
        ONE_JOB,
        tornado={"components.boiler.efficiency": (0.6, 0.9)},
    )
    poor, good = (point.figures["Fuel (MW)"] for point in result.points)
    assert poor / good == pytest.approx(1.5)
    assert (result.switch_points, result.break_even, result.tornado.plan) == ([], [], "optimised again")
    assert "Fuel (MW)" in result.figures()


def test_a_refused_value_or_a_fault_at_one_point_loses_no_other(monkeypatch):
    def faulty(case, options, run=kinds.run):
        return 1 / 0 if case.periods[0].hours == 3000 else run(case, options)

    monkeypatch.setattr(kinds, "run", faulty)
    result = sweep(engine(), {"periods.year.hours": [1000, 3000, 5000, 9000], "heat_price": [0]}, ONE_JOB)
    assert [point.objective for point in result.points] == pytest.approx(
        [30_000 - 60_000 / FIVE_YEARS, None, 150_000 - 60_000 / FIVE_YEARS, None]
    )
    assert "ZeroDivisionError" in result.warnings[0] and "hours" in result.points[3].failure


def test_an_interrupted_sweep_answers_only_what_is_left(tmp_path, monkeypatch):
    asked = []

    def counted(case, options, run=kinds.run):
        asked.append(case.electricity_price)
        return SimpleNamespace(status="interrupted") if len(asked) == 3 else run(case, options)

    ranges, options = {"electricity_price": [60, 70, 80, 90]}, RunOptions(jobs=1, checkpoints=tmp_path)
    expected = sweep(engine(), ranges, ONE_JOB)
    monkeypatch.setattr(kinds, "run", counted)
    with pytest.raises(KeyboardInterrupt) as stopped:
        sweep(engine(), ranges, options)
    assert (stopped.value.result.status, stopped.value.result.points) == ("interrupted", expected.points[:2])
    assert sweep(engine(), ranges, options) == expected
    assert asked == [60, 70, 80, 80, 90, 50]
    assert sweep(engine(fuel_price=11), ranges, options).points[0].objective == pytest.approx(
        expected.points[0].objective - 2000
    )


def stop_at(count):
    def progress(message):
        if message.startswith(f"Sweeping: {count} of"):
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("second_key", [{}, {"fuel_price": [10, 15]}])
@pytest.mark.parametrize("count", [1, 3])
def test_a_stopped_sweep_has_a_report_of_its_points(second_key, count, tmp_path):
    ranges = {"electricity_price": [20, 30, 60, 70]} | second_key
    with pytest.raises(SweepInterrupted) as stopped:
        sweep(engine(), ranges, RunOptions(jobs=1, progress=stop_at(count)))
    result = stopped.value.result
    assert sum(not point.failure for point in result.points) == count
    assert result.summary()[0].startswith(f"The sweep was stopped after {count} point")
    assert [each.code for each in result.notices] == ["sweep_interrupted"]
    assert result.sections()


def test_a_sweep_that_is_stopped_in_the_workbench_keeps_its_points_and_resumes(tmp_path):
    told = []
    stopped = worker._sweep(engine(), "electricity_price=60:90:4", RunOptions(jobs=1, progress=stop_at(2)), tmp_path)
    whole = worker._sweep(engine(), "electricity_price=60:90:4", RunOptions(jobs=1, progress=told.append), tmp_path)
    assert (stopped.status, stopped.points) == ("interrupted", whole.points[:2])
    assert told[0].startswith("Resuming: 2 of 5")


def test_no_rate_of_return_is_given_where_the_case_leaves_costs_out():
    result = sweep(engine(not_costed=["the pipe"]), {"electricity_price": [50, 60]}, ONE_JOB)
    assert not any({"IRR (%)", "Payback (years)"} & point.figures.keys() for point in (result.base, *result.points))
    bars = {bar.label: bar.break_even for bar in result.tornado.bars}
    assert (bars["interest"], bars["economic life"]) == (None, None)
    assert result.summary()[1].endswith("No rate of return is given, since the case leaves out the pipe.")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--vary", "price_ration=2:10:5"], 'Did you mean "price_ratio"?'),
        (["--vary", "price_ratio=-9:-1:5"], "must be 0 or more"),
        (["--vary", "price_ratio=2:10"], "--vary price_ratio=2:10:81"),
        (["--vary", "price_ratio=2,5:10:3"], "--vary price_ratio=2:10:81"),
        (["--vary", "price_ratio=2:inf:3"], "--vary price_ratio=2:10:81"),
        (["--vary", "price_ratio=2:10:1000", "--vary", "heat_price=1:2:1000"], "1,000,000 points"),
        (["--vary", "price_ratio=2,3", "--tornado", "parameters.preheat"], "parameters.preheat=LOW:HIGH"),
        (["--vary", "price_ratio=2,3", "--tornado", "heat_prize"], 'Did you mean "heat_price"?'),
        (["--vary", "price_ratio=2,3", "--swing", "120"], "between 0 and 100 %"),
        (["--vary", "price_ratio=2,3", "--solver", "nonesuch", "--jobs", "1"], "--solver"),
    ],
)
def test_a_bad_request_is_refused_and_nothing_is_written(tmp_path, flags, message):
    done = CliRunner().invoke(app, ["sweep", "kaukas-published", *flags, "--out", str(tmp_path / "out")])
    assert done.exit_code == 2 and message in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_sweep_needs_a_value():
    with pytest.raises(InputError, match="nothing to sweep"):
        sweep(engine(), {"heat_price": []})
