kind: stochastic
name: mill-stochastic
description: >-
  A pulp mill raises its production by 25 % and chooses steam savings, turbines, lignin extraction and district heating
  under six price futures (Svensson, Strömberg and Patriksson, Chalmers preprint 2008:29).

interest: 0.093
stage_years: 5
last_purchase_stage: 4
hours: 7800
analysis: standard  # "exact" proves the breakpoints and the risk frontier; "none" gives the plan alone

blocks:  # EUR/MWh
  I: {electricity: 38.6, certificate: 21.7, lignin: 19.5, heat: 21.3}
  II: {electricity: 57.3, certificate: 16.0, lignin: 22.9, heat: 25.3}
  III: {electricity: 60.8, certificate: 10.6, lignin: 26.9, heat: 29.5}
  IV: {electricity: 61.9, certificate: 5.3, lignin: 31.0, heat: 33.7}

paths:
  - {name: BAU, probability: 1/6, blocks: [I, II, II, II, II, II]}
  - {name: M1, probability: 1/6, blocks: [I, II, II, III, III, III]}
  - {name: M2, probability: 1/6, blocks: [I, III, III, III, III, III]}
  - {name: S1, probability: 1/6, blocks: [III, III, III, III, IV, IV]}
  - {name: S2, probability: 1/6, blocks: [III, III, IV, IV, IV, IV]}
  - {name: E, probability: 1/6, blocks: [IV, IV, IV, IV, IV, IV]}

headers: [HP, MP, LP]
valves: [Let-down valves]

measures:  # EUR and t/h, numbered as in the paper
  - {name: Three-stage flash (1), cost: 3500000, savings: {LP: 3.1, MP: 16.1}}
  - {name: Hot water system (2), cost: 600000, savings: {LP: 12.5}}
  - {name: Wood yard (3), savings: {LP: 2.6}}
  - {name: Shoe press (4), cost: 6000000, savings: {LP: 11.8}}
  - {name: Blow out (5), savings: {LP: 13.9}}
  - {name: Blow down (6), savings: {LP: -78.4, MP: -39.5, HP: 102.5}}
  - {name: Convap (7), cost: 9300000, savings: {LP: 59.5, MP: -19.3, HP: 9.3}}
  - {name: Convap for lignin (8), cost: 9700000, savings: {LP: 59.5, MP: -19.3, HP: 9.3}}
  - {name: PIvap (9), cost: 11700000, savings: {LP: 63.9, MP: -14.3, HP: 9.3}}
  - {name: PIvap for lignin (10), cost: 10900000, savings: {LP: 63.9, MP: -14.3, HP: 9.3}}
  - {name: Least-cost evaporator (11), cost: 4400000}
  - {name: Recovery boiler upgrade (12), cost: 29800000, last_stage: 1}
  - {name: District heating pipe (13), cost: 6600000}

# The breakpoints are the paper's own. Without them a curve is linearised to its "tolerance".
technologies:
  - name: Back-pressure turbine
    cost: {reference_cost: 1090000, exponent: 0.6, minimum: 274000,
           breakpoints: [0.1, 0.2, 0.5, 1.4, 3.7, 7.8, 14.3, 23.9, 37.3]}
    max_size: 50
    earns: {electricity: 1, certificate: 1}
    free_output: 1.3
    replaces: 24.7
    fixed_extraction: true
  - name: Condensing turbine
    cost: {reference_cost: 1960000, exponent: 0.6, minimum: 746000, breakpoints: [0.2, 0.5, 1.3, 2.7, 5, 8.4, 13.2]}
    max_size: 19
    earns: {electricity: 1, certificate: 1}
    operation: seasonal
  - name: Lignin extraction
    cost: {reference_cost: 882000, exponent: 0.6, minimum: 882000, breakpoints: [1, 2, 5, 10, 18, 30, 47, 70, 100]}
    max_size: 125
    earns: {lignin: 1, electricity: -0.0162}
    operating_cost: 5.72
    designed_with: [Convap for lignin (8), PIvap for lignin (10)]
  - name: Heat pump on 60 °C heat
    cost: {reference_cost: 109000}
    max_size: 100
    earns: {heat: 1, electricity: -0.357}
    free_output: 83.6
    operation: district_heat
  - name: Heater on 100 °C heat
    cost: {fixed: 400000}
    max_size: 16.3
    earns: {heat: 1}
    free_output: 16.3
    operation: district_heat
  - name: Heater on LP steam
    cost: {fixed: 570000, reference_cost: 30000}
    max_size: 125
    earns: {heat: 1}
    operation: district_heat

steam_uses:  # output in MW per t/h
  - {user: Back-pressure turbine, inlet: HP, outlet: MP, output: 0.0976, gain: 1.040, present_flow: 201}
  - {user: Back-pressure turbine, inlet: MP, outlet: LP, output: 0.0406, gain: 1.010, present_flow: 157}
  - {user: Let-down valves, inlet: HP, outlet: MP, gain: 1.174}
  - {user: Let-down valves, inlet: MP, outlet: LP, gain: 1.027}
  - {user: Condensing turbine, inlet: LP, output: 0.1243}
  - {user: Lignin extraction, inlet: HP, output: 0.811}
  - {user: Heater on LP steam, inlet: LP, output: 0.647}

heat_demand: heat-demand.csv

obligations:
  - {technology: Lignin extraction, output: 53.6, unless: [Recovery boiler upgrade (12)]}

rules:
  - name: one evaporation plant
    rule: one_of
    items: &evaporators
      [Convap (7), Convap for lignin (8), PIvap (9), PIvap for lignin (10), Least-cost evaporator (11)]
  - {name: new evaporation plant, rule: buy, items: *evaporators, stage: 1}
  - {rule: requires, items: [PIvap (9), PIvap for lignin (10)], others: [Hot water system (2)]}
  - {rule: one_of, items: [Three-stage flash (1), PIvap (9), PIvap for lignin (10)]}
  - {rule: excludes, items: [PIvap (9), PIvap for lignin (10)], others: [Heat pump on 60 °C heat, Heater on 100 °C heat]}
  - {rule: excludes, items: [Three-stage flash (1)], others: [Heater on 100 °C heat]}
  - rule: requires
    items: [Heat pump on 60 °C heat, Heater on 100 °C heat, Heater on LP steam]
    others: [District heating pipe (13)]

assumptions:
  - {item: "Prices, measures, cost curves, yields, demand, rules and finance", origin: printed, note: "Tables 1 to 5 and section 3."}
  - item: Scenario tree
    origin: calibrated
    note: The paper's figure was not available. The paths are reconstructed and were fitted to its Table 6, so matching that table is no validation.
  - item: Certificates
    origin: calibrated
    note: Power sold earns the electricity price and the certificate; power used costs the bare price. The printed revenue omits the certificate, and then no path gives the paper's design A.
  - item: Heat pump cost
    origin: calibrated
    note: 109 kEUR/MW. The printed formula takes the size of the steam heater's interval, which is read as a misprint.
  - {item: Last purchase, origin: assumed, note: "At the start of stage 4, after 15 years. The paper does not say."}
