kind: roadmap
name: bioenergy-roadmap
description: >-
  A Quebec pulp mill turns into a forest biorefinery over twenty years (Machani, Nourelfath and D'Amours,
  CIRRELT-2013-07). The paper's ranges are taken at their middles, so the plan is not the paper's own.
currency: CAD

cycles: 4
cycle_years: 5
interest: 5 %
valuation: instalments  # the paper's accounting; "npv" pays for each plant when it is bought
tax_rate: 30 %
fiscal_life: 20
repayment_years: 20
economic_life: 30
power: Electricity

materials: materials.csv
suppliers: suppliers.csv
markets: markets.csv
conversions: conversions.csv

lines:
  - name: Pulp line
    product: Pulp
    capacity: 130000
    unit_cost: 318
    unit_cost_trend: -1.25 %
    fixed_cost: 20000000
    idle_cost: 10000000
    power_use: 3047.5
    co_products: {Black liquor: 1.7, Sludge: 0.2}

technologies:  # sizes are units of product a year
  - name: Cogeneration
    product: Electricity
    sizes: [160e6, 320e6, 480e6]
    cost: {reference_cost: 75e6, reference_size: 160e6, exponent: 0.7}
    investment_trend: -7.5 %
    unit_cost: 0.0475
    unit_cost_trend: -1.25 %
  - name: Fermentation
    product: Ethanol
    sizes: [30e6, 60e6, 90e6]
    cost: {reference_cost: 242e6, reference_size: 200e6, exponent: 0.7}
    investment_trend: -7.5 %
    unit_cost: 0.225
    unit_cost_trend: -1.25 %
    power_use: 1.14
    co_products: {Lignin: 0.0004}
  - name: Digestion
    product: Biogas
    sizes: [40e6, 80e6, 120e6]
    cost: {reference_cost: 80e6, reference_size: 40e6, exponent: 0.7}
    investment_trend: -7.5 %
    unit_cost: 0.026
    unit_cost_trend: -1.25 %
    power_use: 1.14
  - name: Pellet plant
    product: Pellets
    sizes: [20000, 40000, 60000]
    cost: {reference_cost: 320000, reference_size: 2700, exponent: 0.7}
    investment_trend: -7.5 %
    unit_cost: 65
    unit_cost_trend: -1.25 %
    power_use: 1.14
  - name: Gasification
    product: Syngas
    sizes: [160e6, 320e6, 480e6]
    cost: {reference_cost: 200e6, reference_size: 486e6, exponent: 0.7}
    investment_trend: -7.5 %
    unit_cost: 0.07
    unit_cost_trend: -1.25 %
    power_use: 1.14
  - name: Fischer-Tropsch
    product: Diesel
    sizes: [30e6, 60e6, 90e6]
    cost: {reference_cost: 200e6, reference_size: 180e6, exponent: 0.7}
    investment_trend: -7.5 %
    unit_cost: 0.2
    unit_cost_trend: -1.25 %
    power_use: 1.14
    co_products: {Naphtha: 0.195}
  - name: Methanation
    product: Synthetic gas
    sizes: [40e6, 80e6, 120e6]
    cost: {reference_cost: 115e6, reference_size: 180e6, exponent: 0.7}
    investment_trend: -7.5 %
    unit_cost: 0.07
    unit_cost_trend: -1.25 %
    power_use: 1.14

assumptions:
  - item: Finance, the pulp line, co-product ratios, capacity options, scaling, learning, power use and biomass amounts
    origin: printed
    note: Table 2 and the appendix. Where a cost, price or yield is printed as one value, that value is used.
  - item: Costs, prices, demands, yields and trends that are printed as ranges
    origin: assumed
    note: The middle of each range. The authors drew random values and did not publish them.
  - item: Prices of biogas and synthetic gas
    origin: calibrated
    note: Not printed. 0.35 $/m3 comes from a rough back-calculation of Table 11. Each 0.1 $/m3 moves the value by about 90 M$.
  - {item: Syngas price, origin: assumed, note: "0.105 $/m3."}
  - {item: Power from gas, origin: assumed, note: "3.5 kWh/m3: the printed 35 % of an assumed 10 kWh/m3."}
  - item: Digestion, methanation and Fischer-Tropsch
    origin: assumed
    note: Digestion's 2 $/m3 holds at 40 million m3. Methanation costs half of the printed chain. The third Fischer-Tropsch size is 90 million L.
  - {item: "Pulp price, biomass costs, co-product ratios and power use", origin: assumed, note: Constant over the years.}
  - {item: Budget, origin: assumed, note: None. The paper prints none.}
  - {item: Currency, origin: assumed, note: The paper's dollars are taken as Canadian.}
  - {item: Energy contents, origin: assumed, note: Typical heating values. They serve only the energy diagram.}
