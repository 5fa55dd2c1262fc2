kind: feasibility
description: A fitted plant with a changing load. All data are synthetic.
analyses: false
interest: 0.05
years: 20
co2_price: 0
electricity: {price: 60, fee: 0, co2: 0.1}
town:
  demand: [12, 8, 3, 9]
  supply_temperature: 80
  return_temperature: 40
  plants:
  - {name: gas, type: boiler, size: 50, efficiency: 1, fuel_price: 50, fuel_co2: 0.2, running_cost: 0}
site:
  plant:
    components:
      boiler: {type: boiler, inlet: feed, outlet: live, efficiency: 0.9, max_flow: 11}
      turbine: {type: turbine, inlet: live, outlet: exhaust, efficiency: 0.8}
      header:
        type: header
        inlets: [exhaust]
        outlets: [to town, to dryers]
      heater: {type: steam_heater, inlet: to town, outlet: drain, duty: 0}
      dryers: {type: process_user, inlet: to dryers, outlet: back, duty: 20}
      mixer:
        type: header
        inlets: [drain, back]
        outlets: [water]
      pump: {type: pump, inlet: water, outlet: feed, efficiency: 1}
    streams:
      live: {pressure: 60, temperature: 480}
      exhaust: {pressure: 4}
    measurements: log.csv
    fit: [boiler.efficiency]
  steam_heaters: [heater]
  fuel_price: 20
  plant_load:
    dryers.duty: {file: load.csv}
pipeline: {length: 1}
