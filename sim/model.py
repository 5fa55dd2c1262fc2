"""From a flowsheet to its steady state."""

from collections.abc import Mapping, Sequence

from heatloom_core.errors import InfeasibleError, SolverError, require_known
from heatloom_core.options import RunOptions
from sim import water
from sim.case import PlantCase
from sim.components import MASS_BALANCE, Boiler, FeedwaterTank, Pump, Turbine
from sim.equations import System
from sim.newton import solve_block
from sim.result import PlantResult, PlantState, StreamState
from sim.structure import groups, order_blocks

BALANCE_TOLERANCE = 1e-6
_TYPICAL = {"flow": 10.0, "pressure": 5.0, "enthalpy": 1000.0, "temperature": 120.0, "efficiency": 0.8}


def simulate(case: PlantCase, options: RunOptions | None = None) -> PlantResult:
    """The plant's steady state, with mass and energy closed to 1e-6."""
    state = Simulator(case).run()
    return PlantResult(status="solved", case=case, state=state, warnings=state.warnings)


class Simulator:
    """A flowsheet analysed once and run many times.

    `inputs` name the quantities, such as `exhaust.flow`, whose values `run` is given. They count as specifications.
    """

    def __init__(self, case: PlantCase, inputs: Sequence[str] = ()) -> None:
        self.case = case
        system = _assemble(case, inputs)
        states = [f"{stream}.{key}" for stream in case.stream_names() for key in ("flow", "pressure", "enthalpy")]
        used = [name for equation in system.equations for name in equation.variables]
        self._slots = groups([*states, *used, *system.given], system.equal)
        self._blocks = order_blocks(system, self._slots)
        self._start = [0.0] * len(self._slots)
        for name, slot in self._slots.items():
            self._start[slot] = _TYPICAL.get(name.rpartition(".")[2], 1.0)
        for name, value in system.given.items():
            self._start[self._slots[name]] = value
        self._given = list(system.given)

    def run(self, inputs: Mapping[str, float] | None = None) -> PlantState:
        """Raises `InfeasibleError` where the plant cannot run."""
        values = list(self._start)
        for name, value in (inputs or {}).items():
            require_known(name, self._given, "specification", ())
            values[self._slots[name]] = value
        for block in self._blocks:
            solve_block(block, values)
        return _read_state(self.case, {name: values[slot] for name, slot in self._slots.items()})


def _assemble(case: PlantCase, inputs: Sequence[str]) -> System:
    system = System()
    for name, part in case.components.items():
        system.given |= {f"{name}.{key}": value for key, value in part.specifications().items()}
    for name, stream in case.streams.items():
        system.given |= {f"{name}.{key}": value for key, value in stream.model_dump(exclude_none=True).items()}
    for name in inputs:
        require_known(name, (key for key in case.quantity_units() if not key.startswith("plant.")), "input", ())
        system.given.setdefault(name, 0.0)
    for name, part in case.components.items():
        part.add_equations(name, system)
    for name in case.stream_names():
        _add_stream_state(name, system)
    _drop_redundant_mass_balances(case, system)
    return system


def _add_stream_state(name: str, system: System) -> None:
    enthalpy, pressure, temperature, quality = (
        f"{name}.{key}" for key in ("enthalpy", "pressure", "temperature", "quality")
    )
    if quality in system.given:
        system.define(name, "quality", [enthalpy, pressure, quality], water.wet_enthalpy)
        if temperature in system.given:
            system.define(name, "saturation", [pressure, temperature], water.saturation_pressure)
    elif temperature in system.given:
        system.define(name, "temperature", [enthalpy, pressure, temperature], water.enthalpy)


def _drop_redundant_mass_balances(case: PlantCase, system: System) -> None:
    """In a closed circuit the last mass balance follows from the others."""
    makers = {stream: name for name, part in case.components.items() for stream in part.outflows()}
    takers = {stream: name for name, part in case.components.items() for stream in part.inflows()}
    circuit = groups(case.components, [(makers[s], takers[s]) for s in makers if s in takers])
    settled = {circuit[(makers | takers)[stream]] for stream in makers.keys() ^ takers.keys()}
    for equation in list(system.equations):
        if equation.meaning == MASS_BALANCE and circuit[equation.owner] not in settled:
            settled.add(circuit[equation.owner])
            system.equations.remove(equation)


def _read_state(case: PlantCase, values: dict[str, float]) -> PlantState:
    streams = {}
    for name in case.stream_names():
        flow, pressure, enthalpy = (values[f"{name}.{key}"] for key in ("flow", "pressure", "enthalpy"))
        if flow < -1e-7:
            raise InfeasibleError(
                f'Stream "{name}" would flow backwards ({flow:.4g} kg/s). Check the flows and duties.'
            )
        try:
            state = water.from_enthalpy(pressure, enthalpy)
        except water.PropertyError as error:
            raise InfeasibleError(f'Stream "{name}" cannot exist: {error}. Check its flow and duties.') from None
        streams[name] = StreamState(
            flow=flow if flow > 1e-10 else 0.0, pressure=pressure, **state._replace(enthalpy=enthalpy)._asdict()
        )
    parts = {
        name: {key: round(values[f"{name}.{key}"], 10) for key in part.quantities if f"{name}.{key}" in values}
        for name, part in case.components.items()
    }

    def total(kind: type, key: str) -> float:
        return sum(parts[name][key] for name, part in case.components.items() if isinstance(part, kind))

    power, pumping = total(Turbine, "power"), total(Pump, "power")
    totals = {"power": power, "pump_power": pumping, "net_power": power - pumping}
    mass_error, energy_error = _check_balances(case, streams, parts)
    return PlantState(
        streams=streams,
        components=parts,
        totals=totals | {"fuel_heat": total(Boiler, "fuel_heat")},
        mass_error=mass_error,
        energy_error=energy_error,
        warnings=_warnings(case, streams),
    )


def _check_balances(
    case: PlantCase, streams: dict[str, StreamState], parts: dict[str, dict[str, float]]
) -> tuple[float, float]:
    """The worst mass and energy miss of any component, relative to the plant's largest flow of each."""
    most_mass = max(1e-3, *(stream.flow for stream in streams.values()))
    most_energy = max(1e-3, *(abs(stream.flow * stream.enthalpy) for stream in streams.values()))
    worst_mass = worst_energy = 0.0
    for name, part in case.components.items():
        signed = [(1, streams[s]) for s in part.inflows()] + [(-1, streams[s]) for s in part.outflows()]
        mass = abs(sum(sign * s.flow for sign, s in signed)) / most_mass
        carried = sum(sign * s.flow * s.enthalpy for sign, s in signed)
        energy = abs(carried + 1e3 * part.energy_added(parts[name])) / most_energy
        if not max(mass, energy) <= BALANCE_TOLERANCE:
            raise SolverError(f'The balances of "{name}" do not close (mass {mass:.1e}, energy {energy:.1e}).')
        worst_mass, worst_energy = max(worst_mass, mass), max(worst_energy, energy)
    return worst_mass, worst_energy


def _warnings(case: PlantCase, streams: dict[str, StreamState]) -> list[str]:
    found = []
    for name, part in case.components.items():
        inlet, outlet = streams[part.inflows()[0]], streams[part.outflows()[0]]
        if isinstance(part, Boiler) and part.max_flow is not None and outlet.flow > part.max_flow * 1.001:
            found.append(f'"{name}" raises {outlet.flow:.1f} kg/s, above its rated {part.max_flow:g} kg/s.')
        if isinstance(part, Turbine) and outlet.pressure > inlet.pressure:
            raise InfeasibleError(f'The outlet pressure of "{name}" is above its inlet pressure. Lower it.')
        if isinstance(part, FeedwaterTank):
            low = [s for s in part.inlets if streams[s].flow > 0 and streams[s].pressure < outlet.pressure * 0.999]
            found += [f'Stream "{stream}" is below the pressure of "{name}" and needs a pump.' for stream in low]
    return found
