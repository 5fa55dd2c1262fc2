kind: hen
name: retrofit-readings
description: A constructed brewery that uses every key for readings, retrofit actions, routes and heat pumps.
periods: [{name: brewing, hours: 3000}, {name: cleaning, hours: 1500}]
streams:
  - {name: wort, zone: brewhouse, t_in: 98, t_out: 12, cp: [30, 12], h: 3}
  - {name: vapour, zone: brewhouse, t_in: 45, t_out: 45, duty: [700, 900], kind: hot, h: 6}
  - {name: liquor, zone: brewhouse, t_in: 10, t_out: 85, cp: [32, 13], h: 4}
  - {name: wash water, zone: cellar, t_in: 55, t_out: 88, cp: [20, 45], h: 4}
utilities:
  - {name: steam, kind: hot, pressure: 4 bar, cost: 85 EUR/MWh, h: 6}
  - {name: tower, kind: cold, t_in: 20, t_out: 28, cost: 3 EUR/MWh, h: 4}
  - {name: glycol, kind: cold, t_in: -2, t_out: 4, cost: 30 EUR/MWh, h: 2}
min_approach: 4
exchanger_cost: {fixed: 30000, area_coeff: 900, area_exp: 0.8}
annuity: {years: 10, interest: 8 %}
search_effort: 0.03
distances: [{origin: brewhouse, destination: cellar, distance: 60}]
piping_cost: 400
pressure_drops: [{stream: wort, limit: 3, per_unit: 0.2, per_area: 0.008}]
heat_pumps:
  - name: HP1
    hot: vapour
    cold: wash water
    electricity_price: [95, 80]
    lorenz_efficiency: 0.45
    max_temperature: 90
    max_size: 1000
    fixed: 60000
    per_size: 450
    fixed_om: 3
    variable_om: 2
existing:
  - name: E1
    hot: wort
    cold: liquor
    area: 120
    max_area: 150
    clean_U: 1.6
    cleaning_cost: 5000
    bypass: false
    hot_in: [98.3, 97.6]
    hot_out: [30.2, 18.0]
    cold_in: [10.2, 9.7]
    cold_out: [73.5, 90.5]
  - {name: chiller, hot: wort, cold: glycol, area: 40, U: 1}
  - {name: condenser, hot: vapour, cold: tower}
  - {name: HT1, hot: steam, cold: liquor, duty: [370, 18]}
  - {name: HT2, hot: steam, cold: wash water, area: 12}
retrofit:
  today: {wort: [E1, chiller], vapour: [condenser], liquor: [E1, HT1], wash water: [HT2]}
  cleaning_cost: 6000
  bypass_cost: 9000
  repipe_cost: 20000
  enlarge_cost: 5000
  max_added_area: 40 %
  max_changes: 2
  min_gain: 1000
  accuracy: {temperature: 0.7, duty: 3 %, flow: 2 %}
