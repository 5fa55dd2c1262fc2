kind: hen
name: kaukas-network
description: Four filtrates of the Kaukas pulp mill preheat turbine condensate and district-heating water, at two loads.

periods:
  - {name: peak, weight: 0.5}
  - {name: minimum, weight: 0.5}

streams:  # °C, kW/K
  - {name: H1, t_in: 88.3, t_out: 38, cp: 707.0}          # alkaline filtrate, pine
  - {name: H2, t_in: 68.4, t_out: 38, cp: 238.9}          # acid filtrate, pine
  - {name: H3, t_in: 72.8, t_out: 38, cp: 481.1}          # acid filtrate, birch
  - {name: H4, t_in: 75.0, t_out: 38, cp: 64.4}           # alkaline filtrate, birch
  - {name: C1, t_in: 29, t_out: 133, cp: 109.2}           # turbine condensate
  - {name: C2, t_in: 40, t_out: 70, cp: [2176.8, 616.3]}  # district-heating water

utilities:  # cost in EUR per kW and year
  - {name: steam 1.2 bar, kind: hot, t_in: 104.8, t_out: 104.8, cost: 46.4}
  - {name: steam 4.5 bar, kind: hot, t_in: 147.9, t_out: 147.9, cost: 72.0}
  - {name: cooling water, kind: cold, t_in: 15, t_out: 25, cost: 10}

U: 4 kW/m2 K
exchanger_cost: {fixed: 33330, area_coeff: 666.7}
annuity: {years: 5, interest: 10 %}
min_approach: 5 K
splits: true

assumptions:
  - item: Streams, steam costs, exchanger costs and U
    origin: printed
    note: Tveit, Aaltola, Laukkanen, Laihanen and Fogelholm (2006), table 1 and section 7.2.
  - item: Periods, approach and cooling water
    origin: assumed
    note: Two periods of equal weight, 5 K, and water from 15 to 25 °C at 10 EUR per kW and year.

search_effort: 0.05
uncertainty:
  - {stream: H1, quantity: t_in, minus: 1, plus: 1}
flexibility_target: 0.5
replay:
  series: [{stream: C2, cp: [2176.8, 1400, 616.3]}]
