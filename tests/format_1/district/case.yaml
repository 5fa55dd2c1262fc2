kind: district
name: village
inhabitants: 1000.0
annuity: {years: 10.0, interest: 0.0}
periods:
- {name: year, hours: 8000.0}
owners:
- {name: mill, role: mill}
- {name: operator, role: operator}
- {name: town, role: town}
resources:
- {name: gas, price: 50.0}
- {name: power, price: 80.0}
- {name: pulp, unit: t, price: 125.0}
- {name: waste heat, boundary: released}
- {name: heat, service: heat}
units:
- {name: digester, owner: mill, max_size: 1.0, existing: true, min_load: 1.0}
- {name: boiler, owner: town, max_size: 10.0, existing: true, direct_emission: 0.2}
- {name: heater, owner: town, max_size: 10.0, existing: true}
- {name: network, owner: operator, max_size: 10.0, investment: 1000000.0, supplies: heat}
flows:
- {unit: digester, resource: pulp, amount: 1.0}
- {unit: digester, resource: waste heat, amount: 6.0}
- {unit: boiler, resource: gas, amount: -1.0}
- {unit: boiler, resource: heat, amount: 1.0}
- {unit: heater, resource: power, amount: -1.0}
- {unit: heater, resource: heat, amount: 1.0}
- {unit: network, resource: waste heat, amount: -1.0}
- {unit: network, resource: heat, amount: 1.0}
demands:
- {owner: town, resource: heat, yearly: 80.0, per_inhabitant: true}
markets:
- {owner: town, resource: gas}
- {owner: town, resource: power}
- {owner: mill, resource: pulp, direction: sell}
exchanges:
- {resource: waste heat, seller: mill, buyer: operator, price: wholesale}
- {resource: heat, seller: operator, buyer: town, price: retail}
search: {samples: 0, points: 3, gap: 0.0}
pricing:
  payback: 5.0
  paybacks: [2.0, 5.0]
  mill_changes: [0.0]
