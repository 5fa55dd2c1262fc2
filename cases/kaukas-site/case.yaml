kind: target
name: kaukas-site
description: >-
  A constructed site, not the real mill: processes made up to draw the steam of kaukas-plant and to leave the four
  bleach filtrates that Tveit and others (2006) list as surplus.

min_approach: 10 K

streams:  # °C, kW/K, kW
  - {name: H1, zone: Bleaching, t_in: 88.3, t_out: 38, cp: 707.0}  # alkaline filtrate, pine
  - {name: H2, zone: Bleaching, t_in: 68.4, t_out: 38, cp: 238.9}  # acid filtrate, pine
  - {name: H3, zone: Bleaching, t_in: 72.8, t_out: 38, cp: 481.1}  # acid filtrate, birch
  - {name: H4, zone: Bleaching, t_in: 75.0, t_out: 38, cp: 64.4}   # alkaline filtrate, birch
  - {name: oxygen stage, zone: Bleaching, t_in: 85, t_out: 100, cp: 300}

  - {name: cooking circulation, zone: Cooking, t_in: 150, t_out: 170, cp: 560}
  - {name: white liquor, zone: Cooking, t_in: 85, t_out: 135, cp: 150}
  - {name: chip steaming, zone: Cooking, t_in: 100, t_out: 100, duty: 9000, kind: cold}
  - {name: black liquor flash, zone: Cooking, t_in: 125, t_out: 125, duty: 8000, kind: hot}

  - {name: concentrator, zone: Evaporation, t_in: 182, t_out: 182, duty: 7600, kind: cold}
  - {name: first effect, zone: Evaporation, t_in: 130, t_out: 130, duty: 14400, kind: cold}
  - {name: stripper feed, zone: Evaporation, t_in: 70, t_out: 110, cp: 100}
  - {name: stripped condensate, zone: Evaporation, t_in: 120, t_out: 90, cp: 100}

  - {name: dryer air, zone: Drying, t_in: 140, t_out: 165, cp: 242}
  - {name: dryer cylinders, zone: Drying, t_in: 125, t_out: 125, duty: 7000, kind: cold}
  - {name: fresh air, zone: Drying, t_in: 20, t_out: 90, cp: 70}
  - {name: dryer exhaust, zone: Drying, t_in: 95, t_out: 60, cp: 100}

utilities:  # cost in EUR per kW and year
  - {name: steam 16 bar, kind: hot, pressure: 16 bar, cost: 102}
  - {name: steam 11.5 bar, kind: both, pressure: 11.5 bar, cost: 94}
  - {name: steam 4.5 bar, kind: both, pressure: 4.5 bar, cost: 72}
  - {name: cooling water, kind: cold, t_in: 15, t_out: 25, cost: 10}

U: 4 kW/m2 K
exchanger_cost: {fixed: 33330, area_coeff: 666.7}
annuity: {years: 5, interest: 10 %}

# The filtrates could warm the dryer's fresh air, but the two stand far apart.
links:
  - {source: Bleaching, sink: Drying, distance: 900 m, backup: true}
link_cost: {fixed: 100000, per_metre: 900, backup_per_kw: 30}

turbine: {pressure: 116 bar, temperature: 540, efficiency: 0.842, generator_efficiency: 0.98}
district: {t_supply: 70, t_return: 40, demand: 65.3 MW}

assumptions:
  - item: Filtrates H1 to H4, steam pressures, live steam, cost of 4.5 bar steam, exchanger cost, U, district network
    origin: printed
    note: Tveit, Aaltola, Laukkanen, Laihanen and Fogelholm (2006), table 1 and sections 4 and 7.
  - item: All other streams, and the zones
    origin: calibrated
    note: >-
      Constructed, as the paper prints none. They are sized to the process steam of kaukas-plant, and to leave the
      filtrates unused. The real mill uses far more steam, most of it from its recovery boiler.
  - item: Turbine efficiency
    origin: calibrated
    note: That of kaukas-plant.
  - item: Cost of 16 and 11.5 bar steam and of cooling, approach, link, heat pump
    origin: assumed
    note: The steam costs continue the printed rise with temperature, 0.6 EUR per kW and year for each K.
