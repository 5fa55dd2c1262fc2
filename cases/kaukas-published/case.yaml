kind: regopt
name: kaukas-published
description: The Kaukas decision on the regressions that the paper prints. One summer period, and no preheating.

price_ratio: 6    # electricity price / fuel price
fuel_price: 6.65  # EUR/MWh
heat_price: 8.1
annuity: {years: 5, interest: 10 %}
periods:
  - {name: summer, hours: 3672, heat_demand: 65.3 MW}

parameters:
  heating_value: 7.6  # MJ/kg
  preheat: 0          # MW into the condensate
  U: 4                # kW/m2 K

factors:
  condensing_flow: {high: 35, unit: kg/s, needs: condensing}
  steam_1_2: {base: 0, low: 8.2, high: 29.0, unit: kg/s, needs: heater_1_2}
  steam_4_5: {base: 0, low: 8.5, high: 30.3, unit: kg/s, needs: heater_4_5}

# The paper has one set of regressions for each steam level. Without a heater the 1.2 bar set applies.
responses:
  power:  # A.3 and A.4
    unit: MW
    formula: >-
      IF(heater_4_5, 16.76 + 1.31 * condensing_flow - 0.32 * preheat, 16.80 + 1.32 * condensing_flow - 0.35 * preheat)
      + 0.69 * steam_4_5 + 0.83 * steam_1_2
      + IF(heater_4_5, 16.80 - 16.76, 0)
  fuel_flow:  # A.10 and A.11
    unit: kg/s
    formula: >-
      IF(heater_4_5, 17.13 + 0.78 * condensing_flow, 17.03 + 0.79 * condensing_flow) - 0.29 * preheat
      + 0.64 * steam_4_5 + 0.70 * steam_1_2
      + IF(heater_4_5, 17.03 - 17.13, 0)
  most_condensing:  # A.16 and A.17: the boiler's 70 kg/s
    unit: kg/s
    formula: >-
      IF(heater_4_5,
      16.70 - 8.95 * (steam_4_5 - 19.4) / 10.9 + 0.40 * (preheat - 0.9) / 0.9
      - 0.05 * (steam_4_5 - 19.4) / 10.9 * (preheat - 0.9) / 0.9,
      15.95 - 9.25 * (steam_1_2 - 18.6) / 10.4 + 0.30 * (preheat - 0.8) / 0.8)
  new_turbine_power:  # A.21 and A.22
    unit: MW
    formula: IF(heater_4_5, 1.31, 1.32) * condensing_flow + 0.83 * steam_1_2
  heat_1_2: {formula: 2.2438 * steam_1_2, unit: MW}  # A.27, with the latent heats in MJ/kg
  heat_4_5: {formula: 2.1202 * steam_4_5, unit: MW}

limits:
  boiler: condensing_flow <= most_condensing

trade:
  electricity: power
  fuel: heating_value * fuel_flow
  heat: heat_1_2 + heat_4_5

options:
  heater_4_5:
    label: a district heater on 4.5 bar steam
    size: 1000 * heat_4_5 / (U * 30 / LN((147.9 - 40) / (147.9 - 70)))  # A.28
    size_unit: m²
    cost: {fixed: 33330, coefficient: 666.7}
    excludes: [heater_1_2]
  heater_1_2:
    label: a district heater on 1.2 bar steam
    size: 1000 * heat_1_2 / (U * 30 / LN((104.8 - 40) / (104.8 - 70)))
    size_unit: m²
    cost: {fixed: 33330, coefficient: 666.7}
    requires: [new_turbine]
  new_turbine:
    label: a low-pressure turbine
    size: 1000 * new_turbine_power
    size_unit: kW
    cost: {coefficient: 2237, exponent: 0.41, yearly: true}
  condensing:
    label: a condensing stage
    requires: [new_turbine]

not_costed: [the pipe to the town, pumping, upkeep]

assumptions:
  - item: Regressions, turbine cost, fuel price, summer hours and top load
    origin: printed
    note: Tveit, Aaltola, Laukkanen, Laihanen and Fogelholm (2006), appendix A, table 1 and section 7.
  - item: Heating value and heat price
    origin: calibrated
    note: 7.6 MJ/kg and 8.1 EUR/MWh, fitted to the paper's three price thresholds. Neither is printed.
  - item: Operation
    origin: assumed
    note: One period in which no heat or any load within the regressions' range is sold, from one steam level, with no preheating.
  - item: Base case
    origin: assumed
    note: >-
      Power and fuel count as changes from each regression's own constant. The 4.5 bar set is shifted to the 1.2 bar
      set's constants for that.
  - item: Heater cost
    origin: assumed
    note: The law that the paper prints for the network's exchangers.
