kind: district
description: >-
  A kraft pulp mill beside a town of 85,000, after Granacher et al. (2023). The unit data, prices and series are
  assumed, so the results show the method and describe no real site.
currency: USD
inhabitants: 85000
annuity: {years: 25, interest: 6 %}
min_approach: 10 K
closed_balances: true

owners:
  - {name: mill, role: mill}
  - {name: operator, role: operator}
  - {name: town, role: town}

# In flows.csv and heat.csv, an amount above zero is made or given off, and one below zero is used or taken.
resources: resources.csv
units: units.csv
flows: flows.csv
heat: heat.csv
markets: markets.csv

tanks:
  - {name: diesel tank, owner: mill, resource: synthetic diesel, max_size: 200000, investment: 40, upkeep: 1 %}
  - {name: biomethane tank, owner: mill, resource: biomethane, max_size: 200000, investment: 300, upkeep: 1 %}

typical_periods: 4
profiles:
  - {name: heat, values: {file: hourly.csv, column: heat}, keep: highest, importance: 2}
  - {name: power, values: {file: hourly.csv, column: power}, keep: highest, importance: 0.5}
  - {name: traffic, values: {file: hourly.csv, column: traffic}, importance: 0.5}
  - {name: sun, values: {file: hourly.csv, column: sun}}
  - {name: power price, values: {file: hourly.csv, column: power price}}
  - {name: grid emission, values: {file: hourly.csv, column: grid emission}, importance: 0.5}
  - {name: heat pump power, values: {file: hourly.csv, column: heat pump power}, importance: 0}

demands:
  - {owner: town, resource: building heat, yearly: 5.5, per_inhabitant: true, profile: heat}
  - {owner: town, resource: electricity, yearly: 2.2, per_inhabitant: true, profile: power}
  - {owner: town, resource: electricity, yearly: 0.3, per_inhabitant: true, profile: traffic}
  - {owner: town, resource: road transport, yearly: 5, per_inhabitant: true, profile: traffic}

# The fees on electricity make up the difference between the parties' grid fees, so that passing it on gains nothing.
exchanges:
  - {resource: hot water, seller: mill, buyer: operator, price: wholesale heat}
  - {resource: warm water, seller: mill, buyer: operator, price: wholesale heat}
  - {resource: network heat, seller: operator, buyer: town, price: retail heat}
  - {resource: electricity, seller: mill, buyer: operator, price: electricity, fee: 25}
  - {resource: electricity, seller: mill, buyer: town, price: electricity, fee: 65}
  - {resource: electricity, seller: town, buyer: mill, price: electricity, fee: 15}
  - {resource: synthetic diesel, seller: mill, buyer: town, price: biofuel, fee: 20}
  - {resource: biomethane, seller: mill, buyer: town, price: biofuel, fee: 35}

uncertain:
  - {what: price, of: electricity, low: 0.6, high: 1.6}
  - {what: price, of: natural gas, low: 0.6, high: 2, together: fossil fuels}
  - {what: price, of: heating oil, low: 0.7, high: 1.7, together: fossil fuels}
  - {what: price, of: fossil road fuel, low: 0.7, high: 1.7, together: fossil fuels}
  - {what: price, of: wood, low: 0.9, high: 1.1}
  - {what: price, of: pulp, low: 0.9, high: 1.1}
  - {what: emission, of: electricity, low: 0.4, high: 2.5, shape: triangular}
  - {what: investment, of: bark gasifier, low: 0.7, high: 1.5, together: fuel plant}
  - {what: investment, of: black liquor gasifier, low: 0.7, high: 1.5, together: fuel plant}
  - {what: investment, of: Fischer-Tropsch synthesis, low: 0.7, high: 1.5, together: fuel plant}
  - {what: investment, of: co-electrolysis, low: 0.5, high: 1.5}

search: {samples: 3, points: 7, gap: 1 %}
ranking: {samples: 200, near: 5 %}

pricing:
  payback: 10
  mill_change: 0
  paybacks: [2, 4, 6, 8, 10]
  mill_changes: [-0.2, -0.1, 0, 0.1, 0.2]
  prices:
    - {name: electricity, guide: 85}
    - {name: biofuel, guide: 80}
    - {name: retail heat, guide: 85, at_most: electricity}
    - {name: wholesale heat, guide: 20, at_most: retail heat, least_share: 0.2}
  markets:
    electricity: [0.7, 1, 1.4]
    natural gas: [0.7, 1, 1.4]
    fossil road fuel: [0.7, 1, 1.4]

extrapolation:
  product: pulp
  social_cost: 200
  regions:
    - {name: hydro grid with many mills, output: 8000000, emissions: 45000000}
    - {name: nuclear grid, output: 1500000, emissions: 300000000}
    - {name: gas grid with dear fuels, output: 500000, emissions: 320000000}
    - {name: coal grid, output: 1000000, emissions: 300000000}
    - {name: coal grid once cleaned, output: 1000000, emissions: 300000000}
  values:
    - {region: hydro grid with many mills, resource: electricity, price: 45, indirect_emission: 0.02}
    - {region: hydro grid with many mills, resource: natural gas, price: 50}
    - {region: gas grid with dear fuels, resource: electricity, price: 100, indirect_emission: 0.3}
    - {region: gas grid with dear fuels, resource: natural gas, price: 55}
    - {region: gas grid with dear fuels, resource: fossil road fuel, price: 100}
    - {region: coal grid, resource: electricity, price: 80, indirect_emission: 0.75}
    - {region: coal grid once cleaned, resource: electricity, price: 90, indirect_emission: 0.04}

assumptions:
  - item: Size and method settings
    origin: printed
    note: >-
      Granacher et al. (2023): 1,000 air-dried t of pulp a day, 85,000 inhabitants, four typical periods, three samples,
      seven points, a 1 % gap, the 5 % nearness, the ranges of both limits, the bounds on internal prices, and a social
      cost of 200 USD/t.
  - item: Yields, heat streams, sizes and investments
    origin: assumed
    note: >-
      Round values for each kind of unit. The paper's own are in a supplement that was not available, and nothing is
      adjusted to match its results. At most 30 % of the black liquor is gasified.
  - item: CO2, water, oxygen and heat losses
    origin: assumed
    note: >-
      They follow from the assumed yields by balances of carbon, hydrogen, oxygen and energy, on lower heating values.
      Dry wood is 50 % carbon and 6 % hydrogen, bark 52 % and 6 %, pulp is cellulose, and syngas is CO + 2 H2. The lime
      loop is closed, so its carbon leaves with the recovery boiler's.
  - item: Steam cycles
    origin: assumed
    note: Steam at 80 bar and 480 °C by IAPWS-IF97, with 82 % isentropic and 96 % generator efficiency.
  - item: Prices, fees and emission factors
    origin: assumed
    note: >-
      Without taxes or subsidies. Exported power earns the grid's emission factor. Biogenic CO2 counts as zero, also
      when it is stored: a direct_emission of -1 on "stored biogenic CO2" credits it. Fossil CO2 is never made into fuel.
  - item: The town
    origin: assumed
    note: >-
      Per inhabitant and year, 5.5 MWh of heat, 2.2 of power, 0.3 for electric vehicles and 5 of road fuel. Heating is
      about 55 % gas, 15 % oil, 15 % direct electric and 15 % heat pumps. A network serves whole buildings, so its load
      follows the demand.
  - item: Hourly series
    origin: assumed
    note: A made-up temperate year, written by make_hourly.py.
  - item: Ranges of the samples, guide prices and regions
    origin: assumed
    note: The regions are made up and stand for no country.
