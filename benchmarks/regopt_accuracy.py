"""REGOPT's optimum against a direct search on the simulator, and the processor time of each."""

import time
from collections.abc import Callable
from typing import TypeVar

from regopt_direct import direct_search, polished

from heatloom import load_case
from heatloom.study import StudyCase, coupling, run_study
from regopt import RegoptCase, optimise

T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def last_plant_case(name: str, **overrides: float) -> RegoptCase:
    """The problem that the study's last iteration solves, with its network held as designed."""
    study = load_case(name, {"price_chart": False, **overrides})
    assert isinstance(study, StudyCase)
    if study.recovery is None:
        return coupling.plant_case(study)
    result = run_study(study)
    return coupling.plant_case(study, result.iterations[-1].designed_for, result.network)


def compare(label: str, case: RegoptCase) -> None:
    result, seconds = timed(lambda: optimise(case))
    direct, direct_seconds = timed(lambda: direct_search(case))
    best = max(direct.profit, (polished(case, result.plan) or direct).profit)
    print(
        f"{label}: REGOPT {result.plan.profit:,.0f} in {seconds:.1f} s, simulated {result.simulated_profit:,.0f}; "
        f"direct search {direct.profit:,.0f} in {direct_seconds:.1f} s, or {best:,.0f} from REGOPT's plan; "
        f"difference {result.plan.profit / best - 1:+.4%}; the same options: {direct.built == result.plan.built}",
        flush=True,
    )


if __name__ == "__main__":
    published = load_case("kaukas-published")
    assert isinstance(published, RegoptCase)
    optimise(published)
    cases = [published.model_copy(update={"price_ratio": 2 + step / 25}) for step in range(200)]
    proved, total = timed(lambda: sum(optimise(case).status == "optimal" for case in cases))
    print(f"kaukas-published: {1e3 * total / len(cases):.0f} ms an optimum, {proved} of {len(cases)} proved")
    compare("kaukas", last_plant_case("kaukas"))
    for price in (55, 30, 70):
        compare(f"waste-to-energy at {price} EUR/MWh", last_plant_case("waste-to-energy", electricity_price=price))
