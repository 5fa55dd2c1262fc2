kind: steam
description: >-
  A kraft pulp mill after an 80 % expansion weighs lignin extraction against new turbines. The equipment and costs are
  from Svensson, Edland, Langner and Harvey (2020), doi:10.1515/npprj-2020-0034. The year is synthetic, not mill data.

period_length: 24 h

# For real prices: --set "spot_price={file: elspot_2018.csv, column: SE4}"
# For the paper's 2017 cases: --set "spot_price.column=spot 2017" --set certificates=null
spot_price: {file: synthetic-year.csv, column: spot 2018, step: 24 h}
certificates:
  price: {file: synthetic-year.csv, column: certificate 2018, step: 24 h}
  baseline: 800 GWh

headers:  # bar, kJ/kg, kg/s
  - {name: HP, pressure: 61, enthalpy: 3362}
  - {name: MP27, pressure: 27, enthalpy: 2803, demand: 12}
  - {name: MP18, pressure: 18, enthalpy: 2796, demand: 4}
  - {name: MP12, pressure: 12, enthalpy: 2784, demand: 60}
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
    min_flow: 160
    max_flow: 285
    reference_steam: {file: synthetic-year.csv, column: recovery steam, step: 24 h}
boilers:
  - {name: bark, header: HP, efficiency: 0.88, min_flow: 12, max_flow: 30, fuel_price: 12.8}

lignin: {value: 20, investment: lignin plant, max_yield: 0.723, steam_use: 0.0234}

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
    stages:
      - {outlet: condenser, slope: 1.0421}
  - name: new back-pressure
    investment: back-pressure turbine
    inlet: HP
    min_load: 0.5
    size_slope: -0.1057
    stages:
      - {outlet: MP27, slope: 0.2838, enthalpy: 3239}
      - {outlet: MP12, slope: 0.1735, enthalpy: 3057}
      - {outlet: LP, slope: 0.1726, enthalpy: 2876}
  - name: new condensing
    investment: condensing turbine
    inlet: LP
    min_load: 0.25
    size_slope: -0.0554
    intercept: -0.0605
    stages:
      - {outlet: condenser, slope: 0.6344}
  - name: combined front
    investment: combined turbine
    inlet: HP
    min_load: 0.5
    size_slope: -0.1057
    stages:
      - {outlet: MP27, slope: 0.2838, enthalpy: 3239}
      - {outlet: MP12, slope: 0.1735, enthalpy: 3057}
      - {outlet: LP, slope: 0.1726, enthalpy: 2876}
  - name: combined tail
    investment: combined turbine
    tail_of: combined front
    inlet: LP
    min_load: 0.25
    size_slope: -0.0554
    intercept: -0.0605
    stages:
      - {outlet: condenser, slope: 0.6344}

annuity_factor: 0.2
investments:  # MW; the cost is reference_cost x size^exponent, straight between the breakpoints
  - name: lignin plant
    min_size: 33
    max_size: 216
    cost: {reference_cost: 3000000, exponent: 0.6, breakpoints: [73, 113, 153]}
  - name: back-pressure turbine
    min_size: 10
    max_size: 82
    cost: {reference_cost: 1300000, exponent: 0.6, breakpoints: [28, 46, 64]}
  - name: condensing turbine
    min_size: 4
    max_size: 20
    cost: {reference_cost: 2300000, exponent: 0.6, breakpoints: [8, 12, 16]}
  - name: combined turbine
    min_size: 10
    max_size: 106
    cost: {reference_cost: 2300000, exponent: 0.6, breakpoints: [34, 58, 82]}

assumptions:
  - item: Turbine lines, boiler limits and efficiencies, investment costs, lignin yield and steam use, certificate baseline
    origin: printed
    note: Tables A.1, B.1 and B.2 and appendices B and C of the paper. The two recovery boilers are taken as one.
  - item: Daily steam demand and prices
    origin: assumed
    note: Synthetic, since the paper's series are not published. The prices only resemble those of Sweden's area SE4.
  - item: Daily recovery steam
    origin: calibrated
    note: >-
      Synthetic. The rhythm of three weeks' softwood and one week's hardwood is printed. The mean of 279.8 kg/s and the
      peak of 297.618 are worked back from Table 1, and the spread was set with that table in view.
  - item: Mean demands of 60 kg/s at 12 bar and 149 kg/s at 4 bar
    origin: calibrated
    note: Fitted to one single-period row of Table 1 (2018, lignin at 25, smallest lignin plant).
  - item: Live steam at 3,362 kJ/kg, bark at 12.8 EUR/MWh, lignin at 6.861 MWh/t
    origin: calibrated
    note: Worked back from Table 1.
  - item: The other demands, the 18 and 4.5 bar headers, saturated steam below 61 bar, the valves, 40 kg/s of condensate
    origin: assumed
    note: Not printed in the paper.
