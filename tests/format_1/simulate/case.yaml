kind: simulate
name: chp-plant
description: >-
  A back-pressure plant that heats a town through two condensers in series, after a heat pump.
  It is sized for a winter day and run at 70 % of its steam flow on a mild one.

components:
  boiler:
    type: boiler
    inlet: feed
    outlet: live
    efficiency: 0.86
    heating_value: 10.5
    efficiency_curve: [{load: 0.3, factor: 0.95}, {load: 0.7, factor: 0.99}, {load: 1, factor: 1}, {load: 1.1, factor: 1}]
  stage 1:
    type: turbine
    inlet: live
    extraction: tank steam
    outlet: to stage 2
    efficiency: 0.84
    generator_efficiency: 0.97
    efficiency_curve: &stage
      - {load: 0.1, factor: 0.7}
      - {load: 0.4, factor: 0.9}
      - {load: 0.7, factor: 0.975}
      - {load: 1, factor: 1}
      - {load: 1.5, factor: 0.97}
  stage 2: {type: turbine, inlet: to stage 2, extraction: upper steam, outlet: to stage 3, efficiency: 0.86, generator_efficiency: 0.97, efficiency_curve: *stage}
  stage 3: {type: turbine, inlet: to stage 3, outlet: lower steam, efficiency: 0.82, generator_efficiency: 0.97, efficiency_curve: *stage}
  upper condenser:
    type: district_condenser
    inlet: upper steam
    outlet: upper drain
    water_inlet: half heated
    water_outlet: supply
    terminal_difference: 3
  lower condenser:
    type: district_condenser
    inlet: lower steam
    drains: [upper drain]
    outlet: condensate
    water_inlet: preheated
    water_outlet: half heated
    terminal_difference: 3
  heat pump: {type: heat_pump, inlet: return, outlet: preheated, duty: 5, source_temperature: 25, carnot_share: 0.5, approach: 3}
  condensate pump: {type: pump, inlet: condensate, outlet: pumped condensate, efficiency: 0.75}
  feedwater tank: {type: feedwater_tank, inlets: [tank steam, pumped condensate], outlet: feedwater, sliding: true}
  feed pump: {type: pump, inlet: feedwater, outlet: feed, efficiency: 0.75}

streams:  # bar, °C, kg/s
  live: {pressure: 60, temperature: 450, flow: 25}
  tank steam: {pressure: 5}
  return: {pressure: 10, temperature: 48}
  half heated: {temperature: 76}
  supply: {temperature: 100}

part_load:  # remove this to see the design point alone
  set:
    live.flow: 17.5
    return.temperature: 44
    supply.temperature: 85

limits:
  live.pressure: {max: 66}

assumptions:
  - item: All data
    origin: assumed
    note: Round figures for a waste-fired plant of about 80 MW. They describe no real site.
