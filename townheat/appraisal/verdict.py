"""Whether to build: the gain, and how far it can be trusted."""

from townheat.appraisal.conclusion import Conclusion
from townheat.model.design import Design
from townheat.model.evaluation import Outcome
from townheat.names import EXCHANGERS
from townheat.records import Risk
from townheat.result import Verdict

_MARGINAL_CHANCE = 0.25
"""A verdict is marginal if the other outcome has at least this chance."""
_MARGINAL_GAIN = 0.05
"""Without a risk analysis: if the gain or loss is less than this share of the link's yearly cost."""


def verdict_of(conclusion: Conclusion, link: Design | None) -> Verdict:
    project = conclusion.project
    alternative = conclusion.alternative
    if alternative is None:
        return "build"
    # A search that was cut short may have missed a cheaper plan on the other side.
    other = alternative.design if conclusion.builds else link
    if other and other.sized.cut_short and other.sized.bound < conclusion.chosen.cost:
        return "undecided"
    if conclusion.builds and _rests_on_estimate(conclusion, alternative):
        return "undecided"
    if project is None:
        return "do not build"
    analyses = conclusion.fields["analyses"]
    risk: Risk | None = analyses.risk if analyses else None
    if risk:
        wrong = risk.chance_of_loss if conclusion.builds else 1 - risk.chance_of_loss
        is_marginal = wrong >= _MARGINAL_CHANCE
    else:
        link_cost = (conclusion.fields["rejected"] or conclusion.fields["plan"]).link_cost
        is_marginal = abs(alternative.cost - project.cost) < _MARGINAL_GAIN * abs(link_cost)
    if is_marginal:
        return "marginal"
    return "build" if conclusion.builds else "do not build"


def _rests_on_estimate(conclusion: Conclusion, alternative: Outcome) -> bool:
    """Whether the plan pays only with exchangers for whose design there was no time. Their estimate is low."""
    design = conclusion.chosen.design
    offer = design.basis.offer
    is_estimated = design.size(EXCHANGERS) and offer and not offer.exchangers
    if not (is_estimated and "exchangers" in conclusion.fields["cut_short"]):
        return False
    return not (design.rival and design.rival.sized.cost < alternative.design.sized.cost)
