"""A `regopt` case with a heat recovery network."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fhen import NetworkCase
from heatloom_core.errors import InputError, require_known
from heatloom_core.schema import CaseModel, Linked, Name, Rows
from heatloom_core.units import Unit
from regopt import RegoptCase, formula


class Sink(CaseModel):
    """A cold stream of the network whose flow the optimiser decides."""

    stream: Name
    """The network's stream. Its own `cp` is replaced."""
    cp: str
    """Its heat capacity flow in kW/K, as a formula."""
    first_cp: str | None = None
    """The flow that the first network is offered, if it should be more than the plant uses without one."""
    recovered: str
    """The factor, in MW, that takes the heat recovered into this stream."""
    heated_by: dict[str, str | None] | None = None
    """The hot utilities that may finish the stream, each with the option it needs or null. Default: all."""


class Recovery(CaseModel):
    """How the network and the plant are joined."""

    option: str
    """The option that stands for the network. The study adds the exchangers' cost to its own."""
    considered_with: list[str] = Field(default_factory=list)
    """A network is designed only if one of these options pays without it. If empty, it is always designed."""
    network: Linked[NetworkCase]
    """Streams, utilities and costs. The periods are the study's."""
    sinks: Rows[Sink] = Field(min_length=1)
    """The streams whose flows are iterated."""
    tolerance: Annotated[float, Field(gt=0, le=0.2), Unit("")] = 0.005
    """The flows agree when none changes by more than this share of its stream's largest."""
    max_iterations: int = Field(default=8, ge=1, le=100)
    """The most networks to design."""


class StudyCase(RegoptCase):
    """What to build in the steam plant, and with which heat recovery network."""

    kind: Literal["study"] = "study"  # type: ignore[assignment]
    recovery: Recovery | None = None
    """The heat recovery network. Without one the study is a single REGOPT run."""
    price_chart: bool = True
    """Whether the report shows the best plan at other price ratios too. A sweep leaves this out."""

    @model_validator(mode="after")
    def _recovery_fits_the_plant(self) -> Self:
        if self.recovery is None:
            return self
        recovery, network = self.recovery, self.recovery.network
        require_known(recovery.option, self.options, "option", ("recovery", "option"))
        for name in recovery.considered_with:
            require_known(name, self.options, "option", ("recovery", "considered_with"))
        if len(network.periods) not in (1, len(self.operating_periods())):
            raise InputError(
                f"the network has {len(network.periods)} periods and the study {len(self.operating_periods())}.",
                "Leave the network's periods out.",
                ("recovery", "network", "periods"),
            )
        if network.currency != self.currency:
            at = ("recovery", "network", "currency")
            raise InputError(f"the study's currency is {self.currency}.", "Give the network the same.", at)
        for row, sink in enumerate(recovery.sinks):
            self._check_sink(recovery, sink, row)
        return self

    def _check_sink(self, recovery: Recovery, sink: Sink, row: int) -> None:
        network, at = recovery.network, ("recovery", "sinks", row)
        taken = [other.stream for other in recovery.sinks[:row]]
        free = [s.name for s in network.streams if not s.is_hot and s.t_in != s.t_out and s.name not in taken]
        require_known(sink.stream, free, "further cold stream", (*at, "stream"))
        require_known(sink.recovered, self.factors, "factor", (*at, "recovered"))
        factor = self.factors[sink.recovered]
        if factor.needs != recovery.option or factor.low or factor.today:
            raise InputError(
                "recovered heat starts at 0 and needs the network.",
                f'Give it "low: 0" and "needs: {recovery.option}".',
                ("factors", sink.recovered),
            )
        for key, text in (("cp", sink.cp), ("first_cp", sink.first_cp or sink.cp)):
            formula.check(text, self.formula_names(), self.options, (*at, key))
        for utility, option in (sink.heated_by or {}).items():
            hot = [u.name for u in network.utilities if u.is_hot]
            require_known(utility, hot, "hot utility", (*at, "heated_by", utility))
            if option is not None:
                require_known(option, self.options, "option", (*at, "heated_by", utility))
