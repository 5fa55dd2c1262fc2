kind: target
name: industrial-park
description: Five constructed plants share steam and hot-water mains. Which should be linked, and what could a town get?

min_approach: 10 K

streams:  # °C, kW/K, kW, kW/m²K
  - {name: reactor effluent, zone: Chemicals, t_in: 260, t_out: 90, cp: 55, h: 0.6}
  - {name: reactor feed, zone: Chemicals, t_in: 40, t_out: 190, cp: 30, h: 0.6}
  - {name: column reboiler, zone: Chemicals, t_in: 165, t_out: 165, duty: 2500, kind: cold, h: 3}
  - {name: column condenser, zone: Chemicals, t_in: 112, t_out: 112, duty: 5200, kind: hot, h: 2.5}
  - {name: product cooler, zone: Chemicals, t_in: 70, t_out: 35, cp: 60, h: 0.8}

  - {name: furnace gas, zone: Foundry, t_in: 420, t_out: 160, cp: 14, h: 0.06, dt_cont: 20}
  - {name: mould cooling, zone: Foundry, t_in: 55, t_out: 35, cp: 180, h: 3}
  - {name: combustion air, zone: Foundry, t_in: 20, t_out: 200, cp: 6, h: 0.06, dt_cont: 20}

  - {name: pasteuriser, zone: Dairy, t_in: 8, t_out: 78, cp: 40, h: 2, dt_cont: 2.5}
  - {name: milk cooling, zone: Dairy, t_in: 78, t_out: 25, cp: 38, h: 2, dt_cont: 2.5}
  - {name: evaporator, zone: Dairy, t_in: 80, t_out: 80, duty: 2600, kind: cold, h: 3}
  - {name: spray dryer air, zone: Dairy, t_in: 20, t_out: 175, cp: 12, h: 0.08, dt_cont: 10}

  - {name: dryer cylinders, zone: Board mill, t_in: 130, t_out: 130, duty: 9000, kind: cold, h: 2}
  - {name: white water, zone: Board mill, t_in: 45, t_out: 90, cp: 70, h: 2}
  - {name: hood exhaust, zone: Board mill, t_in: 72, t_out: 45, cp: 150, h: 0.25}

  - {name: wash water, zone: Laundry, t_in: 12, t_out: 85, cp: 9, h: 2}
  - {name: drain water, zone: Laundry, t_in: 55, t_out: 25, cp: 8, h: 1.5}

utilities:  # cost in EUR per kW and year
  - {name: steam 20 bar, kind: both, pressure: 20 bar, cost: 300, h: 6}
  - {name: steam 4 bar, kind: both, pressure: 4 bar, cost: 250, h: 6}
  - {name: hot water, kind: both, t_in: 70, t_out: 50, h: 3}
  - {name: cooling water, kind: cold, t_in: 10, t_out: 18, cost: 15, h: 3}

exchanger_cost: {fixed: 15000, area_coeff: 1600, area_exp: 0.8}
annuity: {years: 10, interest: 8 %}

zones:  # m
  - {name: Chemicals, x: 0, y: 0, downtime: 6 %}
  - {name: Foundry, x: -350, y: 420, downtime: 25 %}
  - {name: Dairy, x: 380, y: 260, needs_backup: true, downtime: 2 %}
  - {name: Board mill, x: 300, y: -280, downtime: 4 %}
  - {name: Laundry, x: 1100, y: -50, downtime: 30 %}
route_factor: 1.2
links:
  - {source: Foundry, sink: Dairy, forbidden: true}  # dust must stay away from food
link_cost: {fixed: 120000, per_metre: 700, per_kw_metre: 0.08, backup_per_kw: 60}
link_approach: 5 K

turbine: {pressure: 60 bar, temperature: 480, efficiency: 0.8}
district:
  t_supply: 85
  t_return: 45
  demand: 12 MW
  heat_pump: {carnot_efficiency: 0.5, min_cop: 3}

assumptions:
  - item: All streams, positions and costs
    origin: assumed
    note: Constructed to show mains, links, backup and a heat pump. They describe no real site.
