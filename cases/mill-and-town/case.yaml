kind: feasibility
name: mill-and-town
description: >-
  Should a pulp mill sell its waste heat to district heating 9 km away, and on what terms? Neither is a real place.

interest: 6 %  # the real discount rate (WACC)
first_year: 2027
years: 20
co2_price: 75  # EUR/t, on fossil fuel
trends:
  co2_price: {2027: 1, 2040: 2}  # factors: it doubles by 2040

electricity:
  price: {file: year.csv, column: Spot price}
  fee: 18      # EUR/MWh of tariffs and taxes
  co2: 0.08    # t/MWh

town:
  demand: {file: year.csv, column: Load}
  outdoor_temperature: {file: year.csv, column: Outdoor}
  supply_curve: [{outdoor: -15, supply: 105}, {outdoor: 5, supply: 78}]
  return_temperature: 44
  plants:  # `size` stands today, in MW of heat. `build: true` is a candidate at the catalogue's costs.
    - {name: chip boiler, type: boiler, fuel: wood, size: 20, fuel_price: 34, efficiency: 1.05, last_year: 2034}
    - {name: gas engines, type: chp, fuel: gas, size: 12, fuel_price: 40}
    - {name: gas boilers, type: boiler, fuel: gas, size: 110, fuel_price: 40, efficiency: 0.95}
    - {name: air heat pump, type: heat_pump, build: true}
    - {name: electric boiler, type: electric_boiler, build: true}
    - {name: storage tank, type: store, build: true}

site:
  name: mill
  streams:  # °C and kW/K. Each may be cooled as far as t_out.
    - {name: scrubber water, t_in: 68, t_out: 48, cp: 380}
    - {name: bleach filtrate, t_in: 78, t_out: 45, cp: 190}
    - {name: evaporator condensate, t_in: 60, t_out: 40, cp: 260}
    - {name: effluent, t_in: 38, t_out: 28, cp: 900}
  cooling_cost: 1.5  # EUR/MWh that the cooling towers need not remove
  plant: plant.yaml
  plant_load:  # the mill needs more process steam in winter, when the town wants it too
    dryers.duty: {file: year.csv, column: Dryers}
  steam_heaters: [district heater]
  steam_build: true
  fuel: wood
  fuel_price: 29
  stops: [{start: 2025-09-08, end: 2025-09-19}]

pipeline:
  length: 9 km
  max_gradient: 100  # Pa/m, so that one pumping station is enough

heat_price: 16  # EUR/MWh: near the mill's variable cost, so that the town takes what is best for both
contract: {years: 20, capacity_fee: 6400000, take_or_pay: 70 %}
finance:
  inflation: 2 %
  site: {hurdle: 7 %, tax: 20 %, debt: {share: 60 %, rate: 5 %, years: 15, min_dscr: 1.3}}

assumptions:
  - {item: "Load, weather, spot price and process steam", origin: assumed, note: A synthetic year from make_year.py.}
  - {item: "The mill, its steam plant and the town's plants", origin: assumed, note: Round figures for a kraft mill and a small town.}
  - {item: Fuel and CO2 prices, origin: assumed, note: Round figures for northern Europe.}
  - {item: The contract and the financing, origin: assumed, note: Round figures for an industrial seller.}
