kind: study
name: kaukas-region
description: The Kaukas study with all four methods. Site targeting gives its base case, and the fuel supply its price.

electricity_price: 39.9  # EUR/MWh
fuel_supply: {case: kaukas-fuel, plant: Kaukas}
heat_price: 8.1  # EUR/MWh
annuity: {years: 5, interest: 10 %}

duration_curve:  # May to September
  - {hours: 0, heat_demand: 65.3 MW}
  - {hours: 800, heat_demand: 35 MW}
  - {hours: 3672, heat_demand: 18.5 MW}

plant: kaukas-plant
site:
  case: kaukas-site
  steam_users: {steam 16 bar: mill 16, steam 11.5 bar: mill 11.5, steam 4.5 bar: mill 4.5}

parameters:
  heating_value: 7.6  # MJ/kg
  U: 4                # kW/m2 K

factors:
  condensing_flow: {sets: exhaust.flow, high: 42, needs: condensing}
  steam_1_2: {sets: heating 1.2.flow, high: 30.8, needs: heater_1_2}
  steam_4_5: {sets: heating 4.5.flow, high: 30.8, needs: heater_4_5}
  # The filtrates can warm the condensate by 55 K at most, which is 0.23 MW per kg/s.
  condensate_preheat: {sets: preheater.duty, high: 10, at_most: 0.24 * condensing_flow, needs: network}
  district_preheat: {high: 65.3, unit: MW, needs: network}

responses:
  power: {reads: plant.power}
  fuel_flow: {reads: boiler.fuel_flow}
  live_steam: {reads: live.flow}
  heat_1_2: {reads: district heater 1.2.duty}
  heat_4_5: {reads: district heater 4.5.duty}
  heat_sold: {formula: heat_1_2 + heat_4_5 + district_preheat, unit: MW}

limits:
  boiler: live_steam <= 70

trade:
  electricity: power
  fuel: heating_value * fuel_flow
  heat: heat_sold

# A district heater lifts the whole flow the last degrees to 70 °C, so its area is flow / U x ln(inlet gap / outlet gap).
options:
  heater_4_5:
    label: a district heater on 4.5 bar steam
    size: 1000 * heat_demand / 30 / U * LN(1 + 30 * heat_4_5 / heat_demand / (147.9 - 70))
    size_unit: m²
    cost: {fixed: 33330, coefficient: 666.7}
    excludes: [heater_1_2]
  heater_1_2:
    label: a district heater on 1.2 bar steam
    size: 1000 * heat_demand / 30 / U * LN(1 + 30 * heat_1_2 / heat_demand / (104.8 - 70))
    size_unit: m²
    cost: {fixed: 33330, coefficient: 666.7}
    requires: [new_turbine]
  new_turbine:
    label: a low-pressure turbine
    size: 1000 * (1.32 * condensing_flow + 0.83 * steam_1_2)  # the measure that the paper's cost law refers to
    size_unit: kW
    cost: {coefficient: 2237, exponent: 0.41, yearly: true}
  condensing:
    label: a condensing stage
    requires: [new_turbine]
  network:
    label: a heat recovery network

equipment: {new_turbine: steam turbine}
cost_basis: the paper's costs
not_costed: [the pipe to the town, pumping, upkeep]

recovery:
  option: network
  considered_with: [condensing]
  sinks:
    - stream: C1
      cp: 4.2 * condensing_flow
      recovered: condensate_preheat
      heated_by: {steam 4.5 bar: null}  # in the feedwater tank
    - stream: C2
      cp: 1000 * heat_sold / 30
      recovered: district_preheat
      heated_by: {steam 1.2 bar: heater_1_2, steam 4.5 bar: heater_4_5}
  network:
    streams:  # °C, kW/K; the hot streams come from the site
      - {name: C1, t_in: 29, t_out: 133, cp: 109.2}   # turbine condensate
      - {name: C2, t_in: 40, t_out: 70, cp: 2176.8}   # district-heating water
    utilities:  # The plant prices the steam. Cooling costs EUR per kW and summer, in the condenser too.
      - {name: steam 1.2 bar, kind: hot, t_in: 104.8, t_out: 104.8}
      - {name: steam 4.5 bar, kind: hot, t_in: 147.9, t_out: 147.9}
      - {name: cooling water, kind: cold, t_in: 15, t_out: 25, cost: 10}
    U: 4
    exchanger_cost: {fixed: 33330, area_coeff: 666.7}
    annuity: {years: 5, interest: 10 %}
    min_approach: 5
    search_effort: 0.04  # it is designed several times over

assumptions:
  - item: Streams, exchanger and turbine costs, summer hours, top and least load
    origin: printed
    note: Tveit, Aaltola, Laukkanen, Laihanen and Fogelholm (2006), table 1, section 7 and appendix A.
  - item: Heating value and heat price
    origin: calibrated
    note: 7.6 MJ/kg and 8.1 EUR/MWh, fitted to the paper's three price thresholds. Neither is printed.
  - item: Electricity price
    origin: assumed
    note: Six times the printed fuel price, inside the range where the paper builds both district heating and a condensing turbine.
  - item: Duration curve
    origin: assumed
    note: Linear from 65.3 MW to 35 MW at 800 h, and on to 18.5 MW. Only its ends and length are printed.
  - item: Fuel use on the supply curve
    origin: assumed
    note: The boiler's summer use alone. Add the rest of the year as fuel_supply.other_use.
  - item: Scope of the network
    origin: printed
    note: Preheating is weighed only once the condensing turbine pays (sections 7 and 8).
  - item: Approach and cooling
    origin: assumed
    note: 5 K. Cooling water from 15 to 25 °C at 10 EUR per kW and summer, for the filtrates' coolers, which exist, and for the new condenser.
  - item: District heater cost
    origin: assumed
    note: The law that the paper prints for the network's exchangers. No pipe to the town is costed, nor is one in the paper.
