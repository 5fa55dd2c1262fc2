kind: simulate
name: kaukas-plant
description: The planned bark boiler and turbine of the Kaukas pulp mill, with every possible addition in place.

components:
  boiler: {type: boiler, inlet: feed, outlet: live, heating_value: 7.6, efficiency: 0.58355, max_flow: 70}
  stage 1: {type: turbine, inlet: live, extraction: steam 16, outlet: to stage 2, efficiency: 0.842, generator_efficiency: 0.98}
  stage 2: {type: turbine, inlet: to stage 2, extraction: steam 11.5, outlet: to stage 3, efficiency: 0.842, generator_efficiency: 0.98}
  stage 3: {type: turbine, inlet: to stage 3, extraction: steam 4.5, outlet: to stage 4, efficiency: 0.842, generator_efficiency: 0.98}
  stage 4: {type: turbine, inlet: to stage 4, extraction: heating 1.2, outlet: to stage 5, efficiency: 0.842, generator_efficiency: 0.98}
  stage 5: {type: turbine, inlet: to stage 5, outlet: exhaust, efficiency: 0.842, generator_efficiency: 0.98}
  header 4.5: {type: header, inlets: [steam 4.5], outlets: [heating 4.5, process 4.5, tank steam]}
  mill 16: {type: process_user, inlet: steam 16, outlet: return 16, condensate_temperature: 110}
  mill 11.5: {type: process_user, inlet: steam 11.5, outlet: return 11.5, condensate_temperature: 110}
  mill 4.5: {type: process_user, inlet: process 4.5, outlet: return 4.5, condensate_temperature: 110}
  district heater 4.5: {type: steam_heater, inlet: heating 4.5, outlet: drain 4.5}
  district heater 1.2: {type: steam_heater, inlet: heating 1.2, outlet: drain 1.2}
  drain pump: {type: pump, inlet: drain 1.2, outlet: pumped drain, efficiency: 0.8}
  condenser: {type: condenser, inlet: exhaust, outlet: condensate, condensate_temperature: 29}
  condensate pump: {type: pump, inlet: condensate, outlet: cold condensate, efficiency: 0.8}
  preheater: {type: heater, inlet: cold condensate, outlet: warm condensate, duty: 1}
  feedwater tank:
    type: feedwater_tank
    inlets: [tank steam, return 16, return 11.5, return 4.5, drain 4.5, pumped drain, warm condensate]
    outlet: feedwater
    temperature: 133
  feed pump: {type: pump, inlet: feedwater, outlet: feed, efficiency: 0.8}

streams:  # bar, °C, kg/s
  live: {pressure: 116, temperature: 540}
  steam 16: {pressure: 16, flow: 3}
  steam 11.5: {pressure: 11.5, flow: 7}
  steam 4.5: {pressure: 4.5}
  process 4.5: {flow: 16}
  heating 4.5: {flow: 0}
  heating 1.2: {pressure: 1.2, flow: 18.6}
  exhaust: {pressure: 0.05, flow: 15}
  pumped drain: {pressure: 4.5}
  cold condensate: {pressure: 4.5}

assumptions:
  - item: Steam data
    origin: printed
    note: >-
      70 kg/s at 116 bar and 540 °C; extractions at 16, 11.5, 4.5 and 1.2 bar; condenser at 0.05 bar; condensate heated
      from 29 to 133 °C. Tveit, Aaltola, Laukkanen, Laihanen and Fogelholm (2006), sections 4 and 7.
  - item: Flowsheet
    origin: assumed
    note: One feedwater tank on 4.5 bar steam takes all condensate. Generator efficiency 0.98, pump efficiency 0.8.
  - item: Turbine efficiency
    origin: calibrated
    note: 0.842 in every stage, fitted to the slopes of the paper's regressions.
  - item: Steam heat per kg of fuel
    origin: calibrated
    note: 4.435 MJ, fitted to the same slopes. It is entered as 58.355 % of a heating value of 7.6 MJ/kg.
  - item: Process steam
    origin: calibrated
    note: 26 kg/s in all, about what the intercepts of the paper's regressions imply.
  - item: Process steam by pressure
    origin: assumed
    note: 3, 7 and 16 kg/s at 16, 11.5 and 4.5 bar, all returned at 110 °C.
