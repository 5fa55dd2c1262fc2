"""How the report writes sums, shares and verdicts."""

from heatloom_core.units import CURRENCY_SIGNS
from millplan.district.inputs.settings import Scope
from millplan.district.records import Verdict
from millplan.district.result import DistrictResult

VERDICTS: dict[Verdict, str] = {"agreed": "yes", "town pays more": "town loses", "no price": "no price"}
SCOPES: dict[Scope, str] = {"direct": "direct emissions", "indirect": "indirect emissions", "total": "emissions"}


def party(name: str) -> str:
    """An owner in a sentence: "the mill", but "Kaukas"."""
    return f"the {name}" if name[:1].islower() and not name.startswith("the ") else name


def sentence(words: str) -> str:
    return f"{words[:1].upper()}{words[1:]}."


class Money:
    """One unit for all the sums of a report, chosen by the greatest of them."""

    def __init__(self, currency: str, greatest: float) -> None:
        self.sign = CURRENCY_SIGNS.get(currency, currency)
        prefix = ""
        if greatest >= 3e6:
            prefix = "M"
        elif greatest >= 3e4:
            prefix = "k"
        self._size = {"M": 1e6, "k": 1e3, "": 1.0}[prefix]
        self._noise = 2e-6 * greatest
        self.unit = prefix + self.sign
        self.yearly = self.unit + "/a"

    def __call__(self, amount: float) -> float:
        """In that unit, with rounding noise removed."""
        return 0.0 if abs(amount) <= self._noise else amount / self._size


def percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 6)


def money_unit(result: DistrictResult) -> Money:
    """The unit in which the report shows sums."""
    costs = [*result.reference.party_costs.values(), *result.configuration.party_costs.values()]
    return Money(result.case.currency, max(map(abs, costs)))
