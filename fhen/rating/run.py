"""A given network in the case's periods, and through its uncertainty and replay."""

from fhen.inputs.matches import GivenNetwork
from fhen.network import Network
from fhen.rating.flexibility import flexibility_index, misses_of, worst_point
from fhen.rating.rater import Rater, Settings
from fhen.rating.replay import replay_network, replay_steps
from fhen.result import Miss, NetworkResult
from fhen.verify import require_valid

_NO_RULES = {
    "forbidden": [],
    "required": [],
    "splits": True,
    "max_units": None,
    "max_splits": None,
    "pressure_drops": [],
}


def as_given(network: GivenNetwork | Network) -> GivenNetwork:
    return network if isinstance(network, GivenNetwork) else GivenNetwork.model_validate(network.model_dump())


def run_network(rater: Rater, settings: Settings | None = None) -> tuple[Network, list[Miss]]:
    """The network with these settings, or else at its least cost, and the targets that it misses."""
    case = rater.case
    settings = settings or rater.rate(rater.periods, fine=True)
    network = rater.network_at(settings)
    misses = misses_of(rater, settings)
    # The rules on what may be built do not apply to a network that is given.
    retrofit = case.retrofit and case.retrofit.model_copy(update={"max_changes": None})
    lenient = case.model_copy(update=_NO_RULES | {"network": rater.network, "retrofit": retrofit})
    require_valid(lenient, network, excused={(miss.period, miss.stream) for miss in misses})
    return network, misses


def with_operability(result: NetworkResult, rater: Rater) -> NetworkResult:
    """The result with its flexibility and its replay."""
    flexibility = flexibility_index(rater) if rater.case.uncertainty else None
    replayed = replay_network(rater) if rater.case.replay else None
    return result.model_copy(update={"flexibility": flexibility, "replay": replayed})


def worst_failing_point(result: NetworkResult, rater: Rater) -> dict[str, float] | None:
    """Of those that the network should serve, by the result's flexibility and replay."""
    case = rater.case
    if result.flexibility and result.flexibility.index < case.flexibility_target - 2e-4:
        return worst_point(rater, case.flexibility_target) or result.flexibility.limiting_point
    if result.replay and result.replay.worst_step:
        step = result.replay.worst_step - 1
        return {key: float(values[step]) for key, values in replay_steps(case)[0].items()}
    return None
