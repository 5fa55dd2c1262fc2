"""The warnings on a study's loop and on its network."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from heatloom.study import coupling
from heatloom.study.case import StudyCase
from heatloom_core.notice import Notice, notice
from heatloom_core.report import money

if TYPE_CHECKING:
    from heatloom.study.loop import Loop
    from heatloom.study.starts import Step

_NOTABLE_GAIN = 0.002
"""A share of the profit."""


def loop_notices(case: StudyCase, loop: "Loop | None", chosen: "Step | None") -> Iterator[Notice]:
    if case.recovery is None:
        return
    if loop is None:
        yield notice(
            "network_not_weighed",
            "No recovery network was weighed: the case considers one only once {options:listing} pays. "
            "To weigh it on its own, set recovery.considered_with=[].",
            ("recovery", "considered_with"),
            options=[case.label(name) for name in case.recovery.considered_with],
        )
        return
    if loop.cut_short:
        yield notice("starts_untried", "The time ran out before every start was tried, so another plan may earn more.")
    if not all(step.design.repeatable for step in loop.steps()):
        yield notice(
            "network_search_cut_short",
            "A time limit cut a network's search short, so the same seed may give another network.",
        )
    highest = loop.highest_profit_seen()
    if chosen and highest > chosen.profit + _NOTABLE_GAIN * abs(chosen.profit):
        yield notice(
            "better_network_unsettled",
            "Another network would earn {amount} a year, but did not come to agree with the plant "
            "or to serve every operating point. Raise recovery.max_iterations or --time-limit.",
            ("recovery", "max_iterations"),
            profit=highest,
            amount=money(highest, case.currency),
        )


def network_notices(case: StudyCase, step: "Step") -> Iterator[Notice]:
    for own in step.design.notices:
        yield own.within("recovery", "network")
    recovered = coupling.recovered_heat(case, step.design.network)
    for row, sink in enumerate(case.joint.sinks):
        margin = 2 * case.joint.tolerance * max(recovered[sink.stream])
        for operation, offered in zip(step.plant.plan.operation, recovered[sink.stream], strict=True):
            used = operation.factors[sink.recovered]
            if used < offered - margin:
                yield notice(
                    "recovered_heat_bypassed",
                    'In "{period}" the plant takes {used:rounded} of the {offered:rounded} MW that the network can '
                    "give {stream}. The rest is bypassed; check the range of {factor}.",
                    ("recovery", "sinks", row),
                    period=operation.period,
                    used=used,
                    offered=offered,
                    stream=sink.stream,
                    factor=sink.recovered,
                )
