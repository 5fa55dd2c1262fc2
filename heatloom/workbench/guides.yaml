# The guided questions, by kind.
#   start      what a new case holds, besides its defaults
#   defaults   one with an `item` is written into a new case and its assumptions; one that is `offered` waits for a click
#   steps      `fields` are keys of the case, and `columns` those that a table or a row's form starts with.
#              `preview` names a chart. A `wide` step gets more room, and may edit what it `also_holds`.
#   wording    replaces a field's label, hint or unit. A `widget` is one of fields.js. A field may wait until the case has
#              the key that it `needs`. A `folded` part shows only what is set.

feasibility:
  title: Sell heat to a town
  text: Does selling waste heat to district heating pay, what should be built, and at what price do both sides gain?
  name: Heat sale
  picture: town
  action: Run the study
  start:
    town.plants: [{name: gas boiler, type: boiler, fuel: gas}]
    site.streams: []
    pipeline: {}
  defaults: {}
  steps:
    - id: load
      title: The town's load
      text: Give a year of hourly district heating load, as the heating company exports it. Without one, give the yearly total and a weather file.
      fields: [town.demand, town.yearly_demand, town.outdoor_temperature]
      preview: load
      wide: true
      wording:
        town.demand: {label: Heat load, hint: "What the town's plants send out, hour by hour."}
        town.yearly_demand: {label: Or the yearly total, hint: "The weather spreads it over the hours. You may type 300 GWh."}
        town.outdoor_temperature: {hint: "Needed only for a yearly total, or for a supply curve in the next step."}
    - id: temperatures
      title: Its temperatures
      text: The colder the district heating water, the more of the waste heat it can take without a heat pump.
      fields: [town.supply_temperature, town.return_temperature, town.supply_curve]
    - id: plants
      title: Its plants
      text: >-
        What heats the town today, and what it could build instead. The waste heat must beat the best of these.
        Give each plant that exists its size, and set Build to yes for a candidate.
      fields: [town.plants]
      bare: true
      preview: plants
      wide: true
      columns:  # by type
        town.plants: [size, build]
        town.plants boiler: [size, build, fuel, fuel_price, efficiency, last_year]
        town.plants chp: [size, build, fuel, fuel_price, efficiency, power_to_heat, power_loss, min_load, last_year]
        town.plants heat_pump: [size, build, source, cop, source_temperature]
        town.plants store: [size, build, form]
      wording:
        town.plants.size: {unit: MW, hint: The heat that it can give today. Leave it empty for a candidate.}
        town.plants.size store: {unit: MWh, hint: What it holds today. Leave it empty for a candidate.}
        town.plants.size cooler: {unit: MW, hint: The heat that it can throw away today.}
        town.plants.build: {hint: "Whether it may be built, or extended. The study chooses the size."}
    - id: site
      title: The site's heat
      text: List the warm streams that could be cooled. If you know only how much waste heat is on offer, give that instead.
      fields: [site.streams, site.ready_heat, site.heat_pump, site.min_approach, site.stops]
      columns: {site.streams: [name, medium, t_in, t_out, cp, duty]}
      wording:
        site.streams:
          label: Warm streams
          asks_for: {key: medium, text: "No column gives the medium, so the streams count as water. Edit the cells to choose it."}
          hint: "Each may be cooled as far as its target, and need not be. Give its CP or its duty, and choose its medium: a gas needs far more exchanger area than water."
        site.streams.medium: {prompt: "Choose…"}
        site.stops: {hint: "When the site gives nothing. Write dates as 2025-09-08."}
        site.ready_heat: {label: Or heat on offer, hint: "At the town's supply temperature."}
    - id: steam
      title: Its steam
      text: Leave this out unless the site has a steam plant that could heat the district heating water further.
      wide: true
      fields: [site.plant, site.steam_heaters, site.steam_build, site.fuel, site.fuel_price, site.plant_load]
      wording:
        site.plant: {widget: site_plant, label: Steam plant, hint: ""}
        site.steam_heaters: {widget: heaters, needs: site.plant, hint: "Those that may heat the town. The study sets their duty, hour by hour."}
        site.steam_build: {label: Build the heaters, needs: site.plant, hint: "Not set, they stand already."}
        site.plant_load: {widget: plant_load, label: Loads that change by the hour, needs: site.plant, hint: "Such as the process's steam, which leaves less to spare in winter."}
        site.fuel: {needs: site.plant}
        site.fuel_price: {needs: site.plant}
    - id: pipeline
      title: Pipeline
      text: Its size, heat loss, pumping and CAPEX follow from its length.
      fields: [pipeline.length, pipeline.ground, pipeline.delivers, pipeline.station_cost, pipeline.life, estimate]
      wording:
        pipeline.length: {required: true}
        estimate: {label: The rest of the CAPEX, folded: true, hint: "Each quotation that you give narrows the range of the estimate."}
    - id: prices
      title: Prices
      text: Electricity runs the heat pumps and the pipeline's pumps. A year of hourly spot prices shows when they pay.
      fields: [electricity.price, electricity.fee, electricity.peak_fee, co2_price, interest]
      wording:
        electricity.price: {label: Electricity price}
        electricity.fee: {label: Electricity fee}
    - id: years
      title: The years
      text: This may be left out, and one year then repeats. With trends and closing dates, the plan is built in stages.
      fields: [years, first_year, build_years, site.last_year, trends]
      wording:
        site.last_year: {label: The site's last year}
        trends: {widget: trends, hint: "How a number changes: a real rate a year, such as 2 %, or factors by year with straight lines between."}
    - id: contract
      title: Contract
      text: This may be left out. Under a contract, the town dispatches its own plants against the heat that it buys.
      fields: [heat_price, contract.years, contract.capacity_fee, contract.indexation, contract.take_or_pay, contract.residual_value]
      preview: cash_flow
      wide: true
      wording:
        heat_price: {details: By month or temperature, hint: "In the first year. Left out, the price that splits the gain evenly."}
        contract.years: {label: Term, unit: years}
    - id: financing
      title: Financing
      text: This may be left out. Say who owns each part of the link, and how each party pays for its share. You may type a share as 70 %.
      fields: [pipeline.owner, site.exchanger_cost.owner, site.heat_pump.owner, site.steam_owner, finance]
      preview: cash_flow
      wide: true
      wording:
        pipeline.owner: {label: Pipeline's owner, hint: "Type site, town, or a third party's name."}
        site.exchanger_cost.owner: {label: Exchangers' owner, needs: site.streams, hint: ""}
        site.heat_pump.owner: {label: Heat pump's owner, needs: site.streams, hint: ""}
        site.steam_owner: {label: Steam heaters' owner, needs: site.steam_build, hint: ""}
        finance: {widget: parties, bare: true}
        finance.site.debt: &loan {label: Loan}
        finance.town.debt: *loan
    - id: report
      title: Report
      text: These head the report, and name the two parties in it.
      fields: [name, description, author, date, revision, site.name, town.name, society]
      wording:
        name: {label: Title, hint: ""}
        site.name: {label: The site's name, hint: ""}
        town.name: {label: The town's name, hint: ""}
        society: {label: For the statutory cost-benefit analysis, folded: true, hint: This may be left out.}

target:
  title: Find my heat targets
  text: How little heating and cooling could the plant manage with, and where is the pinch?
  name: Heat targets
  picture: curves
  action: Find the targets
  start: {streams: []}
  defaults:
    min_approach: &approach
      value: 10
      item: Minimum approach of 10 K
      source: Assumed, as a common first guess between liquids. Gases need more, and plate exchangers less.
  steps:
    - id: streams
      title: Streams
      text: &streams_text >-
        List each stream that must be heated or cooled. Give its CP (mass flow times specific heat) or its duty.
        A number may carry its own unit, such as 2.5 MW or 180 °F.
      fields: [streams]
      bare: true
      preview: curves
      columns: {streams: [name, t_in, t_out, cp, duty]}
    - id: approach
      title: Approach
      text: The closer the curves may come, the more heat is recovered, and the more exchanger area it takes.
      fields: [min_approach]
      preview: curves
    - id: utilities
      title: Utilities and town
      text: Both may be left out. With them, the report also places each utility, and says what a town could get.
      fields: [utilities, district]
      columns: {utilities: [name, kind, t_in, t_out, pressure, cost]}
    - &report
      id: report
      title: Report
      text: These head the report.
      fields: [name, description]
      wording: {name: {label: Title, hint: ""}}

hen:
  title: Design or retrofit a network
  text: Which heat exchangers should be built, or changed in the plant that stands today?
  name: Exchanger network
  picture: network
  action: Find the network
  start: {streams: []}
  defaults:
    min_approach: *approach
    utilities:
      value:
        - {name: steam, kind: hot, t_in: 250, t_out: 250, cost: 320, h: 5}
        - {name: cooling water, kind: cold, t_in: 10, t_out: 20, cost: 16, h: 2}
      item: Utilities
      source: Assumed. Steam at 40 EUR/MWh and cooling at 2 EUR/MWh, both for 8,000 hours a year.
    exchanger_cost:
      value: {fixed: 33330, area_coeff: 666.7}
      item: "Exchanger cost of 33,330 EUR and 666.7 EUR/m²"
      origin: printed
      source: Tveit, Aaltola, Laukkanen, Laihanen and Fogelholm (2006), for a pulp mill, in the euros of that time. Use a quotation if you have one.
    annuity:
      value: {years: 10, interest: 8 %}
      item: Annuity
      source: Assumed. Ten years at 8 %.
    U:
      value: 0.5
      offered: true
      item: Overall coefficient of 0.5 kW/m²K
      source: Assumed, for liquids in shell-and-tube units. Gases have about a tenth of it, and water in plate exchangers several times as much.
  steps:
    - id: streams
      title: Streams
      text: *streams_text
      fields: [streams, U]
      preview: curves
      columns: {streams: [name, t_in, t_out, cp, duty, h]}
      wording:
        streams: {bare: true}
        streams.h:
          hint: "Type it, or pick a rough, assumed value for the stream's medium from the cell's list."
          suggestions: {water: 4, condensing steam: 8, "effluent, milk or another watery liquid": 2, oil: 0.5, "air or flue gas": 0.05}
        U: {hint: "Needed only if the streams have no film coefficients. It then holds for every unit."}
    - id: utilities
      title: Utilities
      text: What heats and cools where recovery cannot. The cost is per kW used all year, which is the price per MWh times the hours, over 1,000.
      fields: [utilities]
      bare: true
      columns: {utilities: [name, kind, t_in, t_out, cost, h]}
    - id: costs
      title: Costs and rules
      text: The search weighs the cost of each exchanger against the utilities that it saves.
      fields: [min_approach, splits, exchanger_cost, annuity]
    - id: today
      title: Today's network
      text: For a retrofit, list the exchangers, heaters and coolers that stand today. For a new design, leave this empty.
      fields: [existing, retrofit.today, retrofit.max_changes, retrofit.move_cost, retrofit.split_cost, retrofit.enlarge_cost]
      columns: {existing: [name, hot, cold, area]}
      wording:
        existing: {bare: true}
        retrofit.today: {widget: unit_order, label: Their order, hint: "Each stream's units, from its supply to its target. Give a split stream's branches under All inputs."}
        retrofit.max_changes: {label: Most changes}
        retrofit.enlarge_cost: {label: Fixed cost of enlarging, hint: "Where area is added to a unit. Left out, it is that of a new unit."}
    - *report

simulate:
  title: Model my steam plant
  text: What power and heat does it give, from how much fuel, at design and at part load?
  name: Steam plant
  picture: plant
  action: Solve the plant
  start: {}
  defaults: {}
  steps:
    - id: flowsheet
      title: Flowsheet
      wide: true
      bare: true
      fields: [components]
      also_holds: [streams, plant]
      wording: {components: {widget: flowsheet}}
    - id: part-load
      title: Part load
      text: >-
        This may be left out. The flowsheet is the design point, which sizes the turbines and exchangers.
        Here the plant as built is run at other values.
      bare: true
      fields: [part_load]
      wording: {part_load: {widget: part_load}}
    - id: log
      title: Fit to a log
      text: >-
        This may be left out. Give an export from the historian, with a row for each hour or other steady state.
        The run then estimates the efficiencies that you tick, and a heat sale with this plant uses them.
      bare: true
      fields: [measurements]
      also_holds: [fit]
    - <<: *report
      offers_sale: true
