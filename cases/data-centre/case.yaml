kind: feasibility
name: data-centre
description: >-
  Should a growing data centre sell its waste heat to district heating 1.5 km away? The weather and prices are synthetic.

first_year: 2027
build_years: [2027, 2033]
trends:
  site.streams: {2027: 1, 2033: 3}  # from 10 to 30 MW

co2_price: 75
electricity:
  price: {file: days.csv, column: Spot price}
  fee: 18

town:
  demand: 300 GWh  # spread over the year by the weather
  outdoor_temperature: {file: days.csv, column: Outdoor}
  supply_curve: [{outdoor: -10, supply: 85}, {outdoor: 8, supply: 70}]
  return_temperature: 40
  plants:
    - {name: gas boilers, type: boiler, fuel: gas, size: 110, fuel_price: 40}
    - {name: air heat pump, type: heat_pump, build: true}

site:
  name: data centre
  streams:
    - {name: server cooling, t_in: 32, t_out: 22, duty: 10 MW}
  heat_pump: {owner: town}  # the utility builds it, and buys its power
  cooling_cost: 4

pipeline:
  length: 1.5 km

assumptions:
  - {item: Weather and spot price, origin: assumed, note: Daily means of the synthetic year of mill-and-town.}
  - {item: The data centre and the town, origin: assumed, note: Round figures that describe no real place.}
