kind: feasibility
name: A growing town, a third owner and a contract
first_year: 2027
years: 12
build_years: [2027, 2032]
interest: 5 %
co2_price: 80
electricity: {price: 70, fee: 15, peak_fee: 20000}
trends:
  co2_price: {2027: 1, 2035: 1.5}
  town.demand: 1 %
town:
  demand: [60, 56, 46, 32, 18, 12, 10, 11, 18, 32, 46, 57]
  supply_temperature: 85
  return_temperature: 45
  plants:
    - {name: gas, type: boiler, fuel: gas, size: 80, fuel_price: 45, fuel_tax: 8}
    - {name: chips, type: boiler, fuel: wood, size: 20, fuel_price: 28, min_load: 30 %, last_year: 2031}
    - {name: electric, type: electric_boiler, build: true}
    - {name: pit, type: store, form: pit, build: true}
    - {name: cooler, type: cooler, size: 5}
site: {ready_heat: 25, ready_heat_cost: 6, last_year: 2045}
pipeline: {length: 6 km, owner: Pipe Co}
heat_price: [40, 40, 35, 30, 20, 15, 15, 15, 20, 30, 35, 40]
contract: {years: 12, take_or_pay: 70 %, capacity_fee: 200000, indexation: 1 %}
finance:
  inflation: 2 %
  site: {hurdle: 8 %, grant: 10 %, debt: {share: 60 %, rate: 5 %, years: 10}}
