kind: simulate
name: mill-plant
description: >-
  A mill's steam system: a recovery boiler, a bark boiler and a gas turbine feed three headers.
  The bark boiler makes up whatever the users need.

components:
  bark boiler: {type: boiler, inlet: bark feed, outlet: bark steam, efficiency: 0.86, heating_value: 8, blowdown: bark blowdown, blowdown_share: 2 %, max_flow: 45, min_flow: 10}
  recovery boiler: {type: recovery_boiler, inlet: recovery feed, outlet: recovery steam, efficiency: 0.72, heating_value: 12, fuel_flow: 20, blowdown: recovery blowdown, blowdown_share: 2 %}
  gas turbine: {type: gas_turbine, inlet: gas feed, outlet: gas steam, power: 25, efficiency: 0.35, exhaust_temperature: 545, pinch: 12}
  high header: {type: header, inlets: [bark steam, recovery steam, gas steam], outlets: [to turbine, to let-down]}
  stage 1: {type: turbine, inlet: to turbine, extraction: extraction, outlet: to stage 2, efficiency: 0.82, generator_efficiency: 0.97}
  stage 2: {type: turbine, inlet: to stage 2, outlet: exhaust, efficiency: 0.8, generator_efficiency: 0.97}
  let-down: {type: valve, inlet: to let-down, spray: spray, outlet: let down}
  medium header: {type: header, inlets: [extraction, let down], outlets: [digester steam]}
  low header: {type: header, inlets: [exhaust, flash steam], outlets: [dryer steam, tank steam]}
  digester: {type: process_user, inlet: digester steam, outlet: digester return, duty: 60, return_share: 60 %, condensate_temperature: 120}
  dryers: {type: process_user, inlet: dryer steam, outlet: dryer return, duty: 140, return_share: 85 %, condensate_temperature: 105}
  flash tank: {type: flash_tank, inlets: [bark blowdown, recovery blowdown], steam: flash steam, outlet: brine}
  blowdown cooler: {type: heat_exchanger, inlet: brine, outlet: sewer, water_inlet: make-up, water_outlet: warm make-up, approach: 15}
  deaerator: {type: deaerator, inlets: [tank steam, digester return, dryer return, warm make-up], outlet: feedwater, temperature: 130, vent: vent, vent_share: 0.1 %}
  feed pump: {type: pump, inlet: feedwater, outlet: feed, efficiency: 0.78}
  feed header: {type: header, inlets: [feed], outlets: [bark feed, recovery feed, gas feed, spray]}

streams:  # bar, °C, kg/s
  bark steam: {pressure: 80, temperature: 490}
  recovery steam: {temperature: 480}
  gas steam: {temperature: 490}
  to let-down: {flow: 4}
  let down: {superheat: 20}
  extraction: {pressure: 12}
  exhaust: {pressure: 4.5}
  make-up: {temperature: 12}

assumptions:
  - item: All data
    origin: assumed
    note: Round figures for a kraft mill. They describe no real site.
