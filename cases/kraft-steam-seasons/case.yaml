kind: steam
description: >-
  The kraft mill before its expansion, with a bark store, seasonal shutdowns, bought power and certificates that cannot
  go negative. The equipment is from Svensson et al. (2020), doi:10.1515/npprj-2020-0034. The year is synthetic.

period_length: 24 h
seasons: 6
clusters: 60

spot_price: {file: synthetic-year.csv, column: spot, step: 24 h}
own_use: {file: synthetic-year.csv, column: own use, step: 24 h}
purchase_fee: 8
certificates:
  price: {file: synthetic-year.csv, column: certificate, step: 24 h}
  baseline: 800 GWh
  never_negative: true

headers:  # bar, kJ/kg, kg/s
  - {name: HP, pressure: 61, enthalpy: 3362, demand: 6.67}
  - {name: MP27, pressure: 27, enthalpy: 2803}
  - {name: MP18, pressure: 18, enthalpy: 2796, demand: 4}
  - {name: MP12, pressure: 12, enthalpy: 2784, demand: 33.33}
  - {name: LP45, pressure: 4.5, enthalpy: 2743, demand: 20}
  - name: LP
    pressure: 4
    enthalpy: 2738
    demand: {file: synthetic-year.csv, column: LP demand, step: 24 h}
feedwater_enthalpy: 504
condensate_heating: {enthalpy: 88, reference_flow: 40}

recovery_boilers:
  - name: recovery
    header: HP
    efficiency: 0.92
    min_flow: 100
    max_flow: 180
    reference_steam: {file: synthetic-year.csv, column: recovery steam, step: 24 h}
boilers:
  - name: bark
    header: HP
    efficiency: 0.88
    min_flow: 12
    max_flow: 30
    start_cost: 30000
    fuel_price: {file: synthetic-year.csv, column: bark price, step: 24 h}
    store:
      supply: 70 MW
      capacity: 35 GWh
      daily_loss: 0.1 %
      max_sales: {file: synthetic-year.csv, column: bark market, step: 24 h}
      purchase_price: 22

turbines:  # slopes in MW per kg/s through the stage
  - name: T3
    inlet: HP
    max_flow: 42
    min_load: 0.61
    intercept: -5.4536
    stages:
      - {outlet: MP12, slope: 0.4902, enthalpy: 3033, max_extraction: 15.7}
      - {outlet: LP45, slope: 0.1638, enthalpy: 2872, max_extraction: 28}
  - name: T4
    inlet: HP
    max_flow: 50.8
    min_load: 0.54
    intercept: -5.8090
    stages:
      - {outlet: MP27, slope: 0.2726, enthalpy: 3231, max_extraction: 6.2}
      - {outlet: LP, slope: 0.3714, enthalpy: 2871, max_extraction: 46.3}
  - name: T5
    inlet: HP
    max_flow: 56.4
    min_load: 0.79
    intercept: -7.1326
    stages:
      - {outlet: MP18, slope: 0.3936, enthalpy: 3105, max_extraction: 7.4}
      - {outlet: MP12, slope: 0.0791, enthalpy: 3027, max_extraction: 11.2}
      - {outlet: LP, slope: 0.1712, enthalpy: 2859, max_extraction: 42.5}
  - name: T6
    inlet: HP
    max_flow: 52.1
    min_load: 0.23
    intercept: -2.6924
    start_cost: 20000
    stages:
      - {outlet: condenser, slope: 1.0421}
  - name: new condensing
    investment: condensing turbine
    inlet: LP
    min_load: 0.25
    size_slope: -0.0554
    intercept: -0.0605
    stages:
      - {outlet: condenser, slope: 0.6344}

annuity_factor: 0.2
investments:
  - name: condensing turbine
    min_size: 4
    max_size: 20
    cost: {reference_cost: 2300000, exponent: 0.6, breakpoints: [8, 12, 16]}

assumptions:
  - item: Turbine lines, boiler limits and efficiencies, investment cost, certificate baseline
    origin: printed
    note: Tables A.1, B.1 and B.2 and appendix C of the paper.
  - item: Daily recovery steam and steam demand
    origin: assumed
    note: The synthetic year of the case kraft-steam, less the paper's 80 % expansion.
  - item: Live steam at 3,362 kJ/kg
    origin: calibrated
    note: Worked back from the paper's Table 1.
  - item: All prices, own use, purchase fee, start costs, and the supply, store and market of bark
    origin: assumed
    note: Invented to show these features. The paper's mill never stops its bark boiler.
