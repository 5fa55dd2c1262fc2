kind: study
name: waste-to-energy
description: A waste-fired plant cannot meet its town's winter demand. Should it add a heat pump, a turbine bypass or an electric boiler?

fuel_price: 5   # EUR/MWh; the waste is burnt whatever is built, so this changes no decision
heat_price: 38  # what the town would otherwise pay for its peak boilers
electricity_price: 55  # the yearly mean; the periods' own prices are scaled to it
annuity: {years: 15, interest: 7 %}

periods:
  - {name: cold spell, hours: 400, heat_demand: 95, electricity_price: 130, values: {curve: 105}}
  - {name: winter days, hours: 1500, heat_demand: 80, electricity_price: 80, values: {curve: 95}}
  - {name: winter nights, hours: 1300, heat_demand: 74, electricity_price: 30, values: {curve: 92}}
  - {name: spring and autumn, hours: 2400, heat_demand: 56, electricity_price: 50, values: {curve: 82}}
  - {name: summer, hours: 2600, heat_demand: 22, electricity_price: 40, values: {curve: 75, deliveries: 58}}

plant: plant.yaml

parameters:
  curve: 95        # °C, the supply temperature that the weather calls for
  deliveries: 72   # MW of waste, which must be burnt as it comes
  grid_fee: 12     # EUR/MWh on the power that the heat pump and the electric boiler use

factors:
  waste: {sets: boiler.fuel_heat, low: 58, high: 72, equals: deliveries}
  supply: {sets: supply.temperature, low: 75, high: 105, equals: curve}
  blade_efficiency: {sets: stage 2.efficiency, low: 0.78, high: 0.86, equals: "IF(blading, 0.86, 0.78)"}
  pump_heat: {sets: heat pump.duty, high: 24, needs: heat_pump}
  bypass_flow: {sets: bypass steam.flow, high: 12, at_most: waste / 6, needs: bypass}
  electric_heat: {high: 20, unit: MW, needs: electric_boiler}

responses:
  net_power: {reads: plant.net_power}
  pump_power: {reads: heat pump.power}
  heat_made: {reads: plant.heat}

limits:
  flue gas: pump_heat - pump_power <= 0.2 * waste  # MW that the flue gas gives when cooled to 25 °C

trade:
  electricity: net_power - electric_heat
  fuel: waste
  heat: MIN(heat_made + electric_heat, heat_demand)  # the existing coolers take any surplus

other_income:
  grid fees: -grid_fee * (pump_power + electric_heat)

options:
  flue_gas_condenser:
    label: a flue-gas condenser
    cost: {fixed: 2500000}
  heat_pump:
    label: a heat pump
    size: pump_heat
    size_unit: MW
    cost: {fixed: 500000, coefficient: 700000, exponent: 0.8}
    requires: [flue_gas_condenser]
  bypass:
    label: a turbine bypass
    size: bypass_flow
    size_unit: kg/s
    cost: {fixed: 150000, coefficient: 20000}
  electric_boiler:
    label: an electric boiler
    size: electric_heat
    size_unit: MW
    cost: {fixed: 300000, coefficient: 70000}
  blading:
    label: new turbine blading
    cost: {fixed: 1200000}

at_most_one_of:
  - [bypass, electric_boiler]  # there is room for one

experiments: {samples: 80}

assumptions:
  - item: Prices, demand, costs and the flue gas's heat
    origin: assumed
    note: Round figures of a Nordic order of size, chosen to show the method. They describe no real site.
  - item: Operation
    origin: assumed
    note: Five periods of 8,200 h in all. Surplus heat is cooled away at no cost, and no heat is stored.
