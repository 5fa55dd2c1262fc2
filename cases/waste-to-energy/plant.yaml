kind: simulate
name: waste-to-energy-plant
description: A waste-fired back-pressure plant with two district-heating condensers, and every possible addition in place.

components:
  boiler:
    type: boiler
    inlet: feed
    outlet: live
    efficiency: 0.85
    heating_value: 10.5
    efficiency_curve: [{load: 0.5, factor: 0.96}, {load: 1, factor: 1}, {load: 1.1, factor: 1}]
  steam header: {type: header, inlets: [live], outlets: [turbine steam, bypass steam]}
  stage 1:
    type: turbine
    inlet: turbine steam
    extraction: tank steam
    outlet: to stage 2
    efficiency: 0.82
    generator_efficiency: 0.97
    efficiency_curve: &part_load
      - {load: 0.1, factor: 0.676}
      - {load: 0.25, factor: 0.775}
      - {load: 0.4, factor: 0.856}
      - {load: 0.55, factor: 0.919}
      - {load: 0.7, factor: 0.964}
      - {load: 0.85, factor: 0.991}
      - {load: 1, factor: 1}
      - {load: 1.15, factor: 0.991}
      - {load: 1.3, factor: 0.964}
  stage 2: {type: turbine, inlet: to stage 2, extraction: upper steam, outlet: to stage 3, efficiency: 0.78, generator_efficiency: 0.97, efficiency_curve: *part_load}
  stage 3: {type: turbine, inlet: to stage 3, outlet: lower steam, efficiency: 0.8, generator_efficiency: 0.97}
  heat pump: {type: heat_pump, inlet: return, outlet: preheated, duty: 0, source_temperature: 25, carnot_share: 0.5, approach: 3}
  lower condenser: {type: district_condenser, inlet: lower steam, drains: [upper drain], outlet: condensate, water_inlet: preheated, water_outlet: half heated, terminal_difference: 3}
  upper condenser: {type: district_condenser, inlet: upper steam, outlet: upper drain, water_inlet: half heated, water_outlet: supply, terminal_difference: 3}
  bypass heater: {type: steam_heater, inlet: bypass steam, outlet: bypass drain, condensate_temperature: 90}
  condensate pump: {type: pump, inlet: condensate, outlet: pumped condensate, efficiency: 0.75}
  feedwater tank: {type: feedwater_tank, inlets: [tank steam, pumped condensate, bypass drain], outlet: feedwater, sliding: true}
  feed pump: {type: pump, inlet: feedwater, outlet: feed, efficiency: 0.75}

streams:  # the design point, in bar, °C and kg/s
  live: {pressure: 40, temperature: 400, flow: 24}
  bypass steam: {flow: 0}
  tank steam: {pressure: 6}
  return: {pressure: 10, temperature: 45}
  half heated: {temperature: 70}
  supply: {temperature: 95}

part_load:  # turbine stages and condensers keep the sizes that the design point gives them
  hold: [live.pressure]

assumptions:
  - item: Plant data
    origin: assumed
    note: Round figures for a grate boiler of about 70 MW with 40 bar, 400 °C steam. They describe no real site.
