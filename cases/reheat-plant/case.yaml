kind: simulate
name: reheat-plant
description: A supercritical condensing plant with reheat and four feedwater heaters. Its net power is given and its steam flow sought.

components:
  boiler: {type: boiler, inlet: feed, outlet: live, efficiency: 0.93, pressure_drop: 30}
  high pressure 1: {type: turbine, inlet: live, extraction: bleed 1, outlet: after hp 1, efficiency: 0.89, generator_efficiency: 0.985}
  high pressure 2: {type: turbine, inlet: after hp 1, extraction: bleed 2, outlet: cold reheat, efficiency: 0.89, generator_efficiency: 0.985}
  reheater: {type: reheater, inlet: cold reheat, outlet: hot reheat, efficiency: 0.93, pressure_drop: 3}
  intermediate: {type: turbine, inlet: hot reheat, extraction: bleed 3, outlet: crossover, efficiency: 0.92, generator_efficiency: 0.985}
  low pressure 1: {type: turbine, inlet: crossover, extraction: bleed 4, outlet: after lp 1, efficiency: 0.9, generator_efficiency: 0.985}
  low pressure 2: {type: turbine, inlet: after lp 1, outlet: exhaust, efficiency: 0.86, generator_efficiency: 0.985}
  condenser:
    type: surface_condenser
    inlet: exhaust
    drains: [drain 4]
    outlet: condensate
    water_inlet: cooling in
    water_outlet: cooling out
    terminal_difference: 4
  condensate pump: {type: pump, inlet: condensate, outlet: cold water, efficiency: 0.8}
  heater 4: {type: feedwater_heater, inlet: bleed 4, outlet: drain 4, water_inlet: cold water, water_outlet: warm water, terminal_difference: 3, approach: 6}
  deaerator: {type: deaerator, inlets: [bleed 3, warm water, drain 2], outlet: feedwater, sliding: true}
  feed pump: {type: pump, inlet: feedwater, outlet: pumped, efficiency: 0.83, motor_efficiency: 0.96}
  heater 2: {type: feedwater_heater, inlet: bleed 2, drains: [drain 1], outlet: drain 2, water_inlet: pumped, water_outlet: heated, terminal_difference: 2, approach: 6}
  heater 1: {type: feedwater_heater, inlet: bleed 1, outlet: drain 1, water_inlet: heated, water_outlet: feed, terminal_difference: 2, approach: 6}

streams:  # bar, °C
  live: {pressure: 250, temperature: 580}
  bleed 1: {pressure: 75}
  bleed 2: {pressure: 45}
  hot reheat: {temperature: 580}
  bleed 3: {pressure: 10}
  bleed 4: {pressure: 1.5}
  cooling in: {pressure: 2, temperature: 18}
  cooling out: {temperature: 28}

plant: {net_power: 400}

assumptions:
  - item: All data
    origin: assumed
    note: Round figures for a modern unit. They describe no real site.
