kind: simulate
description: A synthetic log.
components:
  boiler: {type: boiler, inlet: feed, outlet: live, efficiency: 0.9}
  turbine: {type: turbine, inlet: live, outlet: exhaust, efficiency: 0.85}
  process: {type: process_user, inlet: exhaust, outlet: condensate}
  pump: {type: pump, inlet: condensate, outlet: feed, efficiency: 1}
streams:
  live: {flow: 25, pressure: 60, temperature: 480}
  exhaust: {pressure: 4}
measurements:
  file: log.csv
  columns: {live.flow: 'FI-1 [t/h]'}
fit: [turbine.efficiency, boiler.efficiency, pump.motor_efficiency]
