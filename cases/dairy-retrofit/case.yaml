kind: hen
name: dairy-retrofit
description: >-
  A milk powder plant recovers some heat today. Which changes pay, with its dryer's humid exhaust and its evaporator's
  vapour still unused?

periods:
  - {name: production, hours: 6500}

streams:  # °C, kW/K, kW/m²K
  - {name: pasteurised milk, t_in: 75, t_out: 8, cp: 39, h: 4}
  - {name: condensate, t_in: 68, t_out: 25, cp: 30, h: 5}
  - {name: vapour, fluid: water, flow: 0.7, t_in: 54, t_out: 54, kind: hot, h: 6}
  - {name: exhaust, fluid: humid air, flow: 22, dew_point: 40, t_in: 78, t_out: 35, t_limit: 78, h: 0.06, dt_cont: 5}
  - {name: raw milk, t_in: 6, t_out: 75, cp: 39, h: 4}
  - {name: wash water, t_in: 12, t_out: 80, cp: 16, h: 5}
  - {name: dryer air, t_in: 15, t_out: 190, cp: 21, h: 0.07, dt_cont: 5}

utilities:
  - {name: steam, kind: hot, pressure: 20 bar, cost: 45 EUR/MWh, h: 6}
  - {name: tower water, kind: cold, t_in: 18, t_out: 28, outlet: free, cost: 3 EUR/MWh, h: 4}
  - {name: ice water, kind: cold, t_in: 1, t_out: 6, cost: 25 EUR/MWh, h: 4}

min_approach: 4
exchanger_cost: {fixed: 45000, area_coeff: 900, area_exp: 0.8}
annuity: {years: 8, interest: 10 %}
search_effort: 0.2  # enough for so small a plant

existing:  # heaters and coolers are large enough
  - {name: E1, hot: pasteurised milk, cold: raw milk, area: 70}
  - {name: E2, hot: condensate, cold: wash water, area: 8}
  - {name: HT1, hot: steam, cold: raw milk}
  - {name: HT2, hot: steam, cold: wash water}
  - {name: HT3, hot: steam, cold: dryer air}
  - {name: CL1, hot: pasteurised milk, cold: ice water}
  - {name: CL2, hot: condensate, cold: tower water}
  - {name: CL3, hot: vapour, cold: tower water}

retrofit:
  today:  # each stream's units, from supply to target
    pasteurised milk: [E1, CL1]
    condensate: [E2, CL2]
    vapour: [CL3]
    raw milk: [E1, HT1]
    wash water: [E2, HT2]
    dryer air: [HT3]
  move_cost: 25000
  split_cost: 20000
  enlarge_cost: 8000
  max_added_area: 50 %  # what the plate frames can hold
  max_changes: 3
  max_payback: 3

assumptions:
  - item: Streams, today's units and all costs
    origin: assumed
    note: The plant is constructed. It takes 36 t/h of milk, at temperatures usual for pasteurising and spray drying.
  - item: The curves of the vapour and the exhaust
    origin: printed
    note: Water by IAPWS-IF97, and air as an ideal gas by the TRC tables in the chemicals library.
