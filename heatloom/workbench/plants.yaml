# What the flowsheet editor offers. All values are round, assumed figures to start from.
#   components   by group and type: `start` is what a new one holds, and `usual` the fields that show unfolded.
#                One that is `in_line` can be put into a stream, which is joined again when it is deleted.
#   templates    whole plants. Each has a heater that a heat sale can use.

components:
  Steam sources:
    boiler: &boiler {start: {efficiency: 0.88}, usual: [efficiency, fuel_heat, duty, max_flow, min_flow]}
    recovery_boiler: {start: {efficiency: 0.74}, usual: [efficiency, fuel_heat, duty, max_flow]}
    gas_turbine:
      start: {power: 25, efficiency: 0.35, exhaust_temperature: 545, pinch: 12}
      usual: [power, efficiency, exhaust_temperature, pinch, extra_firing]
    reheater: {<<: *boiler, in_line: true}
  Machines:
    turbine: {start: {efficiency: 0.82, generator_efficiency: 0.97}, usual: [efficiency, generator_efficiency, power, max_flow], in_line: true}
    pump: {start: {efficiency: 0.75}, usual: [efficiency, motor_efficiency], in_line: true}
    heat_pump:
      start: {duty: 5, source_temperature: 25, carnot_share: 0.5}
      usual: [duty, source_temperature, carnot_share, cop]
      in_line: true
  Users of heat:
    process_user: {usual: [duty, condensate_temperature, return_share]}
    district_condenser: {usual: [duty, terminal_difference, UA]}
    steam_heater: {usual: [duty, condensate_temperature]}
    condenser: {usual: [duty, condensate_temperature]}
    surface_condenser: {start: {terminal_difference: 4}, usual: [duty, terminal_difference, UA]}
    heat_user: &duty {usual: [duty, pressure_drop], in_line: true}
    cooler: *duty
  Feedwater:
    deaerator: &tank {usual: [temperature, sliding, vent_share]}
    feedwater_tank: *tank
    open_heater: *tank
    feedwater_heater: {start: {terminal_difference: 3}, usual: [terminal_difference, approach, UA]}
    heat_exchanger: {usual: [approach, UA, duty]}
    heater: *duty
  Piping:
    header: {in_line: true}
    valve: {usual: [pressure_drop], in_line: true}
    pipe: *duty
    mixer: {in_line: true}
    flash_tank: {}

templates:
  back-pressure:
    title: Back-pressure
    text: A boiler and a turbine that feeds process steam, a deaerator and a district condenser.
    components:
      boiler: {type: boiler, inlet: feed, outlet: live steam, efficiency: 0.88, max_flow: 40}
      first stage: {type: turbine, inlet: live steam, extraction: extraction, outlet: onward, efficiency: 0.82, generator_efficiency: 0.97}
      second stage: {type: turbine, inlet: onward, outlet: exhaust, efficiency: 0.8, generator_efficiency: 0.97}
      low header: {type: header, inlets: [extraction], outlets: [process steam, deaerator steam]}
      process: {type: process_user, inlet: process steam, outlet: process return, duty: 40, condensate_temperature: 100}
      district condenser:
        {type: district_condenser, inlet: exhaust, outlet: drain, water_inlet: return, water_outlet: supply, duty: 20, terminal_difference: 4}
      drain pump: {type: pump, inlet: drain, outlet: pumped drain, efficiency: 0.75}
      deaerator: {type: deaerator, inlets: [deaerator steam, process return, pumped drain], outlet: feedwater, temperature: 130}
      feed pump: {type: pump, inlet: feedwater, outlet: feed, efficiency: 0.75}
    streams:
      live steam: {pressure: 60, temperature: 480}
      extraction: {pressure: 4.5}
      return: {pressure: 10, temperature: 45}
      supply: {temperature: 90}

  extraction-condensing:
    title: Extraction and condensing
    text: Steam for the process and the town is extracted, and the rest makes power in a condensing stage.
    components:
      boiler: {type: boiler, inlet: feed, outlet: live steam, efficiency: 0.88}
      first stage: {type: turbine, inlet: live steam, extraction: extraction, outlet: onward, efficiency: 0.84, generator_efficiency: 0.97}
      condensing stage: {type: turbine, inlet: onward, outlet: exhaust, efficiency: 0.78, generator_efficiency: 0.97, min_flow: 3}
      low header: {type: header, inlets: [extraction], outlets: [process steam, heater steam, deaerator steam]}
      process: {type: process_user, inlet: process steam, outlet: process return, duty: 50, condensate_temperature: 100}
      district heater: {type: steam_heater, inlet: heater steam, outlet: heater drain, duty: 0, condensate_temperature: 95}
      condenser: {type: condenser, inlet: exhaust, outlet: condensate}
      condensate pump: {type: pump, inlet: condensate, outlet: pumped condensate, efficiency: 0.75}
      deaerator: {type: deaerator, inlets: [deaerator steam, process return, heater drain, pumped condensate], outlet: feedwater, temperature: 130}
      feed pump: {type: pump, inlet: feedwater, outlet: feed, efficiency: 0.75}
    streams:
      live steam: {pressure: 80, temperature: 500, flow: 45}
      extraction: {pressure: 4.5}
      exhaust: {pressure: 0.08}

  headers:
    title: Headers with let-downs
    text: Three steam headers, joined by a turbine and by let-down valves, with users on the lower two.
    components:
      boiler: {type: boiler, inlet: boiler feed, outlet: live steam, efficiency: 0.88, max_flow: 50}
      high header: {type: header, inlets: [live steam], outlets: [to turbine, high let-off]}
      first stage: {type: turbine, inlet: to turbine, extraction: extraction, outlet: onward, efficiency: 0.8, generator_efficiency: 0.97}
      second stage: {type: turbine, inlet: onward, outlet: exhaust, efficiency: 0.78, generator_efficiency: 0.97}
      high let-down: {type: valve, inlet: high let-off, spray: spray, outlet: to medium}
      medium header: {type: header, inlets: [extraction, to medium], outlets: [medium steam, medium let-off]}
      medium let-down: {type: valve, inlet: medium let-off, outlet: to low}
      low header: {type: header, inlets: [exhaust, to low], outlets: [low steam, heater steam, deaerator steam]}
      medium users: {type: process_user, inlet: medium steam, outlet: medium return, duty: 25, condensate_temperature: 120}
      low users: {type: process_user, inlet: low steam, outlet: low return, duty: 55, condensate_temperature: 100}
      district heater: {type: steam_heater, inlet: heater steam, outlet: heater drain, duty: 0, condensate_temperature: 95}
      deaerator: {type: deaerator, inlets: [deaerator steam, medium return, low return, heater drain], outlet: feedwater, temperature: 130}
      feed pump: {type: pump, inlet: feedwater, outlet: feed, efficiency: 0.75}
      feed header: {type: header, inlets: [feed], outlets: [boiler feed, spray]}
    streams:
      live steam: {pressure: 60, temperature: 470}
      high let-off: {flow: 2}
      to medium: {superheat: 20}
      extraction: {pressure: 12}
      medium let-off: {flow: 1}
      exhaust: {pressure: 4.5}

  gas-turbine:
    title: Gas turbine with heat recovery boiler
    text: Its exhaust raises steam for a back-pressure turbine and the process. What is left over is condensed.
    components:
      gas turbine: {type: gas_turbine, inlet: feed, outlet: live steam, power: 40, efficiency: 0.37, exhaust_temperature: 550, pinch: 12}
      steam turbine: {type: turbine, inlet: live steam, outlet: exhaust, efficiency: 0.8, generator_efficiency: 0.97}
      low header: {type: header, inlets: [exhaust], outlets: [process steam, heater steam, surplus, deaerator steam]}
      process: {type: process_user, inlet: process steam, outlet: process return, duty: 25, condensate_temperature: 90}
      district heater: {type: steam_heater, inlet: heater steam, outlet: heater drain, duty: 0, condensate_temperature: 90}
      dump condenser: {type: condenser, inlet: surplus, outlet: condensate, condensate_temperature: 90}
      deaerator: {type: deaerator, inlets: [deaerator steam, process return, heater drain, condensate], outlet: feedwater, temperature: 105}
      feed pump: {type: pump, inlet: feedwater, outlet: feed, efficiency: 0.75}
    streams:
      live steam: {pressure: 50, temperature: 480}
      exhaust: {pressure: 4}
